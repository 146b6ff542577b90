//! A cache of row numbers, in which a key pushes out whichever has its place.

#[derive(Debug, Clone, Copy, Default)]
struct Entry {
    key: u64,
    /// Entries of an earlier era count as absent, so clearing costs nothing.
    era: u32,
    row: u32,
}

pub(crate) struct Memo {
    entries: Box<[Entry; 1 << Memo::BITS]>,
    era: u32,
}

impl Default for Memo {
    fn default() -> Self {
        let entries =
            vec![Entry::default(); 1 << Self::BITS].try_into().expect("the length is right");
        Self { entries, era: 0 }
    }
}

impl Memo {
    const BITS: u32 = 13;

    pub(crate) fn clear(&mut self) {
        if self.era == u32::MAX {
            *self = Self::default();
        }
        self.era += 1;
    }

    #[inline(always)]
    pub(crate) fn get_or_insert(&mut self, key: u64, row: u32) -> u32 {
        let entry = &mut self.entries
            [(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - Self::BITS)) as usize];
        if entry.key != key || entry.era != self.era {
            *entry = Entry { key, era: self.era, row };
        }
        entry.row
    }
}
