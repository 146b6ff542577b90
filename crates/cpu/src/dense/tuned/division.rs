//! Sharing a diagonal among threads.

use super::kernel::{Scratch, Sums};
use crate::dense::inside_chart::InsideChart;

/// A way of cutting the work on a diagonal into one share per worker.
pub(super) trait Division<T>: Sync {
    /// The part of a share that does not need the other shares of the previous diagonal, and so
    /// can be done while they arrive. A share's diagonals come in order, though not all on the
    /// same thread.
    fn prepare(
        &self,
        _sheet: &mut InsideChart<T>,
        _width: usize,
        _share: usize,
        _: &mut Scratch<T>,
    ) {
    }

    /// The rest, once `inside` has all narrower cells.
    fn compute(
        &self,
        inside: &InsideChart<T>,
        width: usize,
        share: usize,
        scratch: &mut Scratch<T>,
        sums: &mut Sums<T>,
    );

    /// Fills a diagonal from all its shares.
    fn store(&self, inside: &mut InsideChart<T>, width: usize, shares: &[&Sums<T>]);
}
