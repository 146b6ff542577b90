//! Features on their way to a table.

use crate::in_block;

/// Lists of features, each to be summed to a [`Row`](crate::Row). They are looked up together, so
/// that memory can be asked for well ahead.
#[derive(Debug, Default)]
pub struct Batch {
    pub(crate) keys: Vec<u64>,
    /// Where each finished list ends in `keys`.
    pub(crate) ends: Vec<usize>,
}

impl Batch {
    /// The keys of all the lists. Those that are pushed here join the current one.
    #[inline(always)]
    pub fn keys(&mut self) -> &mut Vec<u64> {
        &mut self.keys
    }

    /// Ends the current list, and adds copies of it until there are lists for that many blocks.
    #[inline(always)]
    pub fn end_list(&mut self, blocks: usize) {
        let list = self.ends.last().copied().unwrap_or(0)..self.keys.len();
        self.ends.push(list.end);
        for block in 1..blocks {
            let start = self.keys.len();
            self.keys.extend_from_within(list.clone());
            self.keys[start..].iter_mut().for_each(|key| *key = in_block(*key, block));
            self.ends.push(self.keys.len());
        }
    }

    /// How many lists have been ended.
    #[inline]
    pub fn lists(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn clear(&mut self) {
        self.keys.clear();
        self.ends.clear();
    }
}
