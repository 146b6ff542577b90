//! The hash kernel: a feature's 64-bit key leads straight to its weights.
//!
//! A key is hashed once, to the start of a row of adjacent weights, one per label. Rows begin
//! anywhere and overlap, so that every cell of the table is equally likely to be used.

mod hash;
mod index;
mod learner;
mod table;

pub use hash::HashFunction;
pub use hash::{Hasher, combine, hash_text};
pub use index::IndexTable;
pub use learner::{Learner, Update};
pub use spanwise_simd::Backend;
use spanwise_simd::{Simd, Visitor};

pub use table::Table;

/// The weights in a row.
pub const WIDTH: usize = 32;

pub type Row = [f32; WIDTH];

/// The lowest bits of a key number its template, and the next ones its block of labels.
pub const MAX_TEMPLATES: u64 = 1 << 10;
pub const MAX_BLOCKS: usize = 1 << 6;

/// The key of a feature's row for the slots from `block * WIDTH` on.
pub fn in_block(key: u64, block: usize) -> u64 {
    key.wrapping_add(block as u64 * MAX_TEMPLATES)
}

/// Lists of features, each to be summed to a row. They are looked up together, so that memory can
/// be asked for well ahead.
#[derive(Default)]
pub struct Batch {
    pub keys: Vec<u64>,
    ends: Vec<usize>,
}

impl Batch {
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

    pub fn lists(&self) -> usize {
        self.ends.len()
    }

    fn clear(&mut self) {
        self.keys.clear();
        self.ends.clear();
    }
}

/// Where features find their weights.
pub trait Weights: Sync {
    /// Appends the sum of each list, and empties the batch.
    fn sum(&self, backend: Backend, batch: &mut Batch, rows: &mut Vec<Row>);
}

#[inline(always)]
pub fn add_row(sum: &mut Row, row: &Row) {
    for lane in 0..WIDTH {
        sum[lane] += row[lane];
    }
}

/// Code that is compiled for each back end, for the compiler to vectorise. `run`, and all that it
/// calls, must be `#[inline(always)]`.
pub trait Vectorised: Sized {
    fn run(self);

    fn run_on(self, backend: Backend) {
        struct Enter<V>(V);
        impl<V: Vectorised> Visitor for Enter<V> {
            type Output = ();

            fn visit<S: Simd>(self, simd: S) {
                simd.enter(
                    #[inline(always)]
                    || self.0.run(),
                );
            }
        }
        backend.visit(Enter(self));
    }
}
