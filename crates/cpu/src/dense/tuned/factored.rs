//! Johnson's factored algorithm as two matrix products: `BC = Leftᵀ · Right` for each cell of a
//! group, then `cells = BC · Rules` for them all.
//!
//! It does up to twice the work of [`halves`](super::halves) but needs no memory beyond the chart,
//! so it takes the sentences that are too long for that.
//!
//! ```text
//! BC_cell[b, c] = ⊕_j cell(i, j)[b] ⊗ scale_j · cell(j, k)[c]
//! sum_cell[a]   = ⊕_b,c BC_cell[b, c] ⊗ R[a, b, c]
//! ```
//!
//! Each cell's `BC` is one row of a scratch matrix, made for a block of values of `b` at a time.

use std::ops::Range;

use spanwise_chart::Chart;
use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

use super::division::Division;
use super::kernel::{Kernel, Scratch, Sums};
use super::layout::Layout;
use super::micro::{Order, Scalars, Tile, Vectors};
use super::packed::Packed;
use super::sizes::{self, TileJob};
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::{InsideChart, Span};

/// The most pairs of children in a block of rules. A group's share of `BC` then stays in L2.
const BLOCK_PAIRS: usize = 1024;

/// The distance between the rows of a group's `BC`. The extra cache line takes a last row's
/// padding, and keeps the rows in different sets of the cache.
const PITCH: usize = BLOCK_PAIRS + 16;

/// Cells per pass over the rules.
const GROUP: usize = 48;

/// Tiles of 1, 4, 6 and 8 rows are enough where diagonals are long.
const HEIGHTS: u32 = 0b1_0101_0010;

/// Sums restart after this many terms, which bounds their rounding error.
const CHAIN: usize = 256;

/// The left children of each block of rules.
fn blocks(layout: &Layout) -> impl Iterator<Item = Range<usize>> + use<> {
    sizes::even_parts(layout.symbols, BLOCK_PAIRS / layout.symbols)
}

pub(super) fn roundings(layout: &Layout) -> usize {
    let chains = blocks(layout).map(|rows| (rows.len() * layout.symbols).div_ceil(CHAIN));
    CHAIN.min(layout.symbols * layout.symbols) + chains.sum::<usize>()
}

/// For each block, the table from pairs of children to parents.
pub(super) fn pack<T: Real, S: Lanes<T>, R: Semiring>(
    kernel: &Kernel<'_, T, S, R>,
) -> Vec<Packed<T>> {
    let Layout { symbols, stride, .. } = *kernel.layout;
    let block = |rows: Range<usize>| {
        Packed::new::<S>(rows.len() * symbols, stride, |pair, parent| {
            kernel.weights.rule::<R>(parent, rows.start + pair / symbols, pair % symbols)
        })
    };
    blocks(kernel.layout).map(block).collect()
}

/// Gives each worker a run of adjacent cells of every diagonal.
pub(super) struct Factored<'a, T, S, R> {
    pub(super) kernel: &'a Kernel<'a, T, S, R>,
    pub(super) blocks: &'a [Packed<T>],
    pub(super) workers: usize,
}

impl<T: Real, S: Lanes<T>, R: Semiring> Factored<'_, T, S, R> {
    fn starts(&self, inside: &InsideChart<T>, width: usize, share: usize) -> Range<usize> {
        let cells = inside.chart.triangle().diagonal(width);
        cells * share / self.workers..cells * (share + 1) / self.workers
    }

    fn sum_group(&self, group: &Group<'_, T>, out: &mut [T], scratch: &mut Scratch<T>) {
        let Kernel { simd, layout, .. } = *self.kernel;
        let count = group.starts.len();
        scratch.rows.reset(count * PITCH);
        scratch.scaled.reset(group.width * sizes::MAX_VECTORS * S::LANES);
        for (rows, rules) in blocks(layout).zip(self.blocks) {
            // A row's padding spills into the next row, so the panel that has it goes first.
            for panel in sizes::panels(layout.stride / S::LANES).rev() {
                let tile_rows = sizes::tallest(
                    HEIGHTS,
                    rows.len().min(sizes::max_rows(S::REGISTERS, panel.len())),
                );
                let column = panel.start * S::LANES;
                let job = Pairs { kernel: self.kernel, group, rows: rows.clone(), column, scratch };
                sizes::with_size::<T, S, _>(tile_rows, panel.len(), job);
            }
            for panel in sizes::panels(layout.stride / S::LANES) {
                let column = panel.start * S::LANES;
                let (mut done, most) = (0, sizes::max_rows(S::REGISTERS, panel.len()));
                while done < count {
                    let part = done..done + sizes::tallest(HEIGHTS, most.min(count - done));
                    done = part.end;
                    let job = Parents {
                        simd,
                        kernel: self.kernel,
                        depth: rules.depth,
                        pairs: &scratch.rows[part.start * PITCH..],
                        rules: &rules.values[column * rules.depth..],
                        out: &mut out[part.start * layout.stride + column..],
                    };
                    sizes::with_size::<T, S, _>(part.len(), panel.len(), job);
                }
            }
        }
    }
}

impl<T: Real, S: Lanes<T>, R: Semiring> Division<T> for Factored<'_, T, S, R> {
    fn compute(
        &self,
        inside: &InsideChart<T>,
        width: usize,
        share: usize,
        scratch: &mut Scratch<T>,
        sums: &mut Sums<T>,
    ) {
        let (starts, stride) = (self.starts(inside, width, share), self.kernel.layout.stride);
        sums.exponents.clear();
        sums.values.reset(starts.len() * stride);
        sums.values.fill(R::zero());
        for part in sizes::even_parts(starts.len(), GROUP) {
            let starts = starts.start + part.start..starts.start + part.end;
            scratch.scales.clear();
            for start in starts.clone() {
                let top = inside.top_exponent::<R>(start, start + width);
                let exponents = inside.chart.split_exponents(start, start + width);
                scratch.scales.extend(exponents.map(|exponent| R::scale::<T>(exponent - top)));
                sums.exponents.push(top);
            }
            let group = Group { chart: &inside.chart, starts, width };
            self.sum_group(&group, &mut sums.values[part.start * stride..], scratch);
        }
    }

    fn store(&self, inside: &mut InsideChart<T>, width: usize, shares: &[&Sums<T>]) {
        let Kernel { simd, weights, layout, .. } = *self.kernel;
        let rows =
            shares.iter().flat_map(|sums| sums.values.chunks(layout.stride).zip(&sums.exponents));
        simd.enter(
            #[inline(always)]
            || {
                for (start, (values, &top)) in rows.enumerate() {
                    inside.store::<S, R>(
                        simd,
                        weights,
                        Span::new(start, start + width),
                        top,
                        #[inline(always)]
                        |lane| simd.load(&values[lane..]),
                    );
                }
            },
        );
    }
}

/// Adjacent cells of one diagonal.
struct Group<'a, T> {
    chart: &'a Chart<T>,
    starts: Range<usize>,
    width: usize,
}

/// Some rows of one panel of `Leftᵀ · Right`, for each cell of a group.
struct Pairs<'a, T, S, R> {
    kernel: &'a Kernel<'a, T, S, R>,
    group: &'a Group<'a, T>,
    rows: Range<usize>,
    column: usize,
    scratch: &'a mut Scratch<T>,
}

impl<T: Real, S: Lanes<T>, R: Semiring> TileJob for Pairs<'_, T, S, R> {
    const HEIGHTS: u32 = HEIGHTS;

    #[inline(always)]
    fn run<const ROWS: usize, const VECTORS: usize>(self) {
        let Self { kernel, group: Group { chart, starts, width }, rows, column, scratch } = self;
        let (simd, Layout { symbols, stride, .. }) = (kernel.simd, kernel.layout.clone());
        let (pairs, scaled, scales) = (&mut *scratch.rows, &mut *scratch.scaled, &*scratch.scales);
        simd.enter(
            #[inline(always)]
            move || {
                let (splits, step) = (width - 1, VECTORS * S::LANES);
                for (index, start) in starts.clone().enumerate() {
                    let right = chart.values_from(start + 1, start + width)[column..]
                        .chunks(chart.column_stride());
                    let copies =
                        scaled.chunks_exact_mut(step).zip(&scales[index * splits..][..splits]);
                    for (right, (copy, &scale)) in right.zip(copies) {
                        for lane in (0..step).step_by(S::LANES) {
                            let values =
                                R::lane_times(simd, simd.load(&right[lane..]), simd.splat(scale));
                            simd.store(values, &mut copy[lane..]);
                        }
                    }
                    let left = &chart.values_from(start, start + 1)[rows.start..];
                    for done in (0..rows.len()).step_by(ROWS) {
                        // The last tile steps back over rows that are done, to keep its size.
                        let row = done.min(rows.len() - ROWS);
                        let left = Scalars { values: &left[row..], pitch: 1, step: stride };
                        let right = Vectors { values: scaled, step };
                        let tile = Tile::<T, S, ROWS, VECTORS>::product::<R>(
                            simd,
                            Order::Serial,
                            splits,
                            left,
                            right,
                        );
                        tile.merge(
                            &mut pairs[index * PITCH + row * symbols + column..],
                            symbols,
                            |_, _, sum| sum,
                        );
                    }
                }
            },
        );
    }
}

/// One tile of `out ⊕= BC · Rules`.
struct Parents<'a, T, S, R> {
    simd: S,
    kernel: &'a Kernel<'a, T, S, R>,
    depth: usize,
    pairs: &'a [T],
    rules: &'a [T],
    out: &'a mut [T],
}

impl<T: Real, S: Lanes<T>, R: Semiring> TileJob for Parents<'_, T, S, R> {
    const HEIGHTS: u32 = HEIGHTS;

    #[inline(always)]
    fn run<const ROWS: usize, const VECTORS: usize>(self) {
        let Self { simd, kernel, depth, pairs, rules, out } = self;
        simd.enter(
            #[inline(always)]
            move || {
                let step = VECTORS * S::LANES;
                for k in (0..depth).step_by(CHAIN) {
                    let pairs = Scalars { values: &pairs[k..], pitch: PITCH, step: 1 };
                    let rules = Vectors { values: &rules[k * step..], step };
                    let tile = Tile::<T, S, ROWS, VECTORS>::product::<R>(
                        simd,
                        Order::Serial,
                        CHAIN.min(depth - k),
                        pairs,
                        rules,
                    );
                    tile.merge(
                        out,
                        kernel.layout.stride,
                        #[inline(always)]
                        |_, old, sum| R::lane_plus(simd, old, sum),
                    );
                }
            },
        );
    }
}
