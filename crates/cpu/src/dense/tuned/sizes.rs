//! Choosing the size of a register tile, and getting from that choice to compiled code.

use std::ops::Range;

use spanwise_simd::{Lanes, Real};

/// Work on one tile, whose size must be known at compile time to stay in registers.
pub(super) trait TileJob {
    /// Bit `r` is set if the job uses tiles of `r` rows. No code is made for the others.
    const HEIGHTS: u32 = u32::MAX;

    fn run<const ROWS: usize, const VECTORS: usize>(self);
}

/// The most vectors in a row of a tile.
pub(super) const MAX_VECTORS: usize = 3;

/// The most rows of any tile.
pub(super) const MAX_ROWS: usize = 12;

/// The most rows of a tile: three quarters of the registers hold sums, the rest operands.
pub(super) const fn max_rows(registers: usize, vectors: usize) -> usize {
    let rows = registers * 3 / 4 / vectors;
    if rows < MAX_ROWS { rows } else { MAX_ROWS }
}

/// Runs `job` with a size from [`panels`] and [`even_parts`] of [`max_rows`].
#[inline(always)]
#[allow(clippy::collapsible_match, reason = "`if const` keeps unused sizes from being compiled")]
pub(super) fn with_size<T: Real, S: Lanes<T>, J: TileJob>(rows: usize, vectors: usize, job: J) {
    macro_rules! by_rows {
        ($vectors:literal: $($rows:literal)*) => {
            match rows {
                $($rows => if const { $rows <= max_rows(S::REGISTERS, $vectors) && J::HEIGHTS >> $rows & 1 == 1 } {
                    return job.run::<$rows, $vectors>();
                })*
                _ => {}
            }
        };
    }
    match vectors {
        1 => by_rows!(1: 1 2 3 4 5 6 7 8 9 10 11 12),
        2 => by_rows!(2: 1 2 3 4 5 6 7 8 9 10 11 12),
        _ => by_rows!(3: 1 2 3 4 5 6 7 8),
    }
    unreachable!("no tile of {rows} rows and {vectors} vectors");
}

/// Cuts a row of vectors into panels of two, the last of three if one would be left over.
pub(super) fn panels(vectors: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    let count = (vectors / 2).max(vectors.min(1));
    (0..count).map(move |panel| 2 * panel..if panel + 1 == count { vectors } else { 2 * panel + 2 })
}

/// Cuts `0..total` into the fewest parts of at most `most`, of nearly equal size: a thin tile
/// loads as much as a full one for less arithmetic.
#[inline(always)]
pub(super) fn even_parts(total: usize, most: usize) -> impl ExactSizeIterator<Item = Range<usize>> {
    let parts = total.div_ceil(most);
    let size = total.div_ceil(parts.max(1));
    let full = parts - (size * parts - total);
    let edge = move |part: usize| part * size - part.saturating_sub(full);
    (0..parts).map(move |part| edge(part)..edge(part + 1))
}

/// The tallest of `heights`, as in [`TileJob::HEIGHTS`], with at most this many rows.
pub(super) fn tallest(heights: u32, rows: usize) -> usize {
    (heights & ((2 << rows) - 1)).ilog2() as usize
}
