#![doc = include_str!("../README.md")]

mod batch;
mod cells;
mod hash;
mod index;
mod key_map;
mod learner;
mod logistic;
mod table;
mod vectorised;

pub use batch::Batch;
pub use hash::{HashFunction, Hasher, combine, feature_keys, hash_text};
pub use index::IndexTable;
pub use key_map::KeyMap;
pub use learner::{PassiveAggressive, Update};
pub use logistic::Logistic;
pub use spanwise_simd::Backend;

pub use table::{Table, Weight};
pub use vectorised::{Vectorised, add_row};

/// The weights in a row.
pub const WIDTH: usize = 32;

/// The scores of that many labels, which are called slots.
pub type Row = [f32; WIDTH];

/// The lowest bits of a key number its template, of which there may be this many.
pub const MAX_TEMPLATES: u64 = 1 << 10;

/// The next bits number its block of [`WIDTH`] slots, of which there may be this many.
pub const MAX_BLOCKS: usize = 1 << 6;

/// The key of a feature's row for the slots from `block * WIDTH` on.
#[inline]
pub fn in_block(key: u64, block: usize) -> u64 {
    key.wrapping_add(block as u64 * MAX_TEMPLATES)
}

/// Where features find their weights.
pub trait Weights: Sync {
    /// Appends the sum of each list, and empties the batch.
    fn sum(&self, backend: Backend, batch: &mut Batch, rows: &mut Vec<Row>);
}
