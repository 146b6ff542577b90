//! A cache of row numbers, in which a key pushes out whichever has its place.

use crate::features::Sharing;

#[derive(Debug, Clone, Copy, Default)]
struct Entry {
    circumstances: u64,
    words: u32,
    /// The row's number plus [`Memo::first`] at the time.
    serial: u32,
}

pub(crate) struct Memo {
    entries: Box<[Entry; 1 << Memo::BITS]>,
    /// Entries with a lower serial count as absent, so clearing costs nothing.
    first: u32,
}

impl Default for Memo {
    fn default() -> Self {
        let entries =
            vec![Entry::default(); 1 << Self::BITS].try_into().expect("the length is right");
        Self { entries, first: 1 }
    }
}

impl Memo {
    const BITS: u32 = 11;

    /// Forgets all rows, of which there were so many.
    pub(crate) fn clear(&mut self, rows: usize) {
        match u32::try_from(self.first as usize + rows) {
            Ok(first) if first < u32::MAX / 2 => self.first = first,
            _ => *self = Self::default(),
        }
    }

    #[inline(always)]
    pub(crate) fn get_or_insert(
        &mut self,
        Sharing { circumstances, words }: Sharing,
        row: u32,
    ) -> u32 {
        let hash = (circumstances ^ u64::from(words) << 3).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let entry = &mut self.entries[(hash >> (64 - Self::BITS)) as usize];
        let is_hit = (entry.circumstances == circumstances)
            & (entry.words == words)
            & (entry.serial >= self.first);
        if !is_hit {
            *entry = Entry { circumstances, words, serial: self.first + row };
        }
        entry.serial - self.first
    }
}
