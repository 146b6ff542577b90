//! The splits: each cell's matrix times its siblings, added to their parents' sums.
//!
//! ```text
//! sum_parent[a] ⊕= 2^(e_child + e_sibling − e_sum) · ⊕_c cell_sibling[c] ⊗ M_child[c, a]
//! ```
//!
//! A sum's exponent `e_sum` is the largest of its terms' so far, and the sum is rescaled when that
//! rises. The siblings of one child are evenly spaced in the chart, along a row on the left side and
//! a column on the right, so several of them are the rows of one tile. So are their parents' sums.

use std::ops::Range;

use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

use super::strips::{Side, Strips};
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::{InsideChart, Span};
use crate::dense::tuned::kernel::Kernel;
use crate::dense::tuned::micro::{Order, Scalars, Tile, Vectors};
use crate::dense::tuned::sizes::{self, TileJob};

/// Siblings are a variable distance apart, so each row of a tile takes an address register.
const MAX_ROWS: usize = 8;

/// Tiles per visit to a matrix: enough to hide its fetch from memory.
const MAX_TILES: usize = 4;

impl<T: Real, S: Lanes<T>, R: Semiring> Kernel<'_, T, S, R> {
    /// Completes the strips' sums for one diagonal, and works ahead on wider ones.
    pub(in crate::dense::tuned) fn apply(
        &self,
        inside: &InsideChart<T>,
        strips: &mut Strips<T>,
        width: usize,
    ) {
        self.apply_wide(inside, strips, width);
        self.apply_children(inside, strips, width, 1..MAX_ROWS + 1);
    }

    /// The first part of [`Self::apply`], which reads no sibling from the previous diagonal.
    pub(super) fn apply_wide(&self, inside: &InsideChart<T>, strips: &mut Strips<T>, width: usize) {
        self.apply_children(inside, strips, width, MAX_ROWS + 1..width);
    }

    /// Matrices that have served this diagonal already are passed over.
    fn apply_children(
        &self,
        inside: &InsideChart<T>,
        strips: &mut Strips<T>,
        width: usize,
        children: Range<usize>,
    ) {
        let last_panel =
            sizes::panels(self.layout.stride / S::LANES).next_back().map_or(1, |panel| panel.len());
        let most = sizes::max_rows(S::REGISTERS, last_panel).min(MAX_ROWS);
        let shape = strips.shape;
        for child in children.start..children.end.min(strips.due.len() + 1) {
            if strips.due[child - 1] != width {
                continue;
            }
            let rows = child.min(most);
            let batch =
                if child <= 2 * most { rows } else { rows * ((child - 1) / most).min(MAX_TILES) };
            strips.due[child - 1] += batch;
            let count = shape.with_matrix(child).min(shape.with_parent(width));
            let full = count.min(shape.with_parent(width + batch - 1));
            let mut run = |indices, parents, rows| {
                let job = Splits { kernel: self, inside, strips, child, indices, parents };
                sizes::with_size::<T, S, _>(rows, last_panel, job);
            };
            if full > 0 {
                run(0..full, width..width + batch, rows);
            }
            // These strips end before the batch does.
            for index in full..count {
                let (mut first, end) = (width, shape.words + 1 - shape.strip(index));
                while first < end {
                    let rows = most.min(end - first);
                    run(index..index + 1, first..first + rows, rows);
                    first += rows;
                }
            }
        }
    }
}

/// For each of some strips, the splits with a child of one width under parents of several.
struct Splits<'a, T, S, R> {
    kernel: &'a Kernel<'a, T, S, R>,
    inside: &'a InsideChart<T>,
    strips: &'a mut Strips<T>,
    child: usize,
    indices: Range<usize>,
    parents: Range<usize>,
}

impl<T: Real, S: Lanes<T>, R: Semiring> TileJob for Splits<'_, T, S, R> {
    const HEIGHTS: u32 = (2 << MAX_ROWS) - 1;

    /// `VECTORS` is the width of the last panel.
    #[inline(always)]
    fn run<const ROWS: usize, const VECTORS: usize>(self) {
        let Self { kernel, inside, strips, child, indices, parents } = self;
        kernel.simd.enter(
            #[inline(always)]
            move || {
                let (simd, layout, shape, chart) =
                    (kernel.simd, kernel.layout, strips.shape, &inside.chart);
                let (stride, pitch) = (layout.stride, shape.matrix_pitch(layout, child));
                let matrix_rows = shape.side.matrix_rows(layout, child);
                let matrices = &strips.matrices[strips.offsets[child - 1]..];
                let (sums, sum_exponents) = (&mut *strips.sums.values, &mut *strips.sums.exponents);
                let two_words = layout.words_apart && parents.start == 2;
                let symbols = if two_words { layout.lexical.clone() } else { 0..layout.symbols };
                for index in indices {
                    let Span { start, end } = shape.span(index, child);
                    let (exponent, matrix) =
                        (chart.exponent(start, end), &matrices[index * pitch..]);
                    let mut narrowest = parents.start;
                    while narrowest < parents.end {
                        // Rows go by position: a left strip's widen, a right strip's narrow.
                        let widest = narrowest + ROWS - 1;
                        let (mut values, pitch, exponents, row) = match shape.side {
                            Side::Left => (
                                chart.values_from(end, start + narrowest),
                                stride,
                                chart.exponents_from(end, start + narrowest),
                                shape.sum_row(index, narrowest),
                            ),
                            Side::Right => (
                                chart.values_from(end - widest, start),
                                chart.column_stride(),
                                chart.exponents_from(start, end - widest),
                                shape.sum_row(index, widest),
                            ),
                        };
                        if two_words {
                            values = &inside.leaves[end * kernel.weights.padded + symbols.start..];
                        }
                        let scales =
                            rescale::<T, R, ROWS>(exponent, exponents, &mut sum_exponents[row..]);
                        let step = Step::<T, S, ROWS> {
                            simd,
                            siblings: Scalars { values, pitch, step: 1 },
                            symbols: symbols.clone(),
                            scales: &scales,
                            stride,
                        };
                        let (out, mut column) = (&mut sums[row * stride..], 0);
                        let tail = if VECTORS == 2 { 0 } else { VECTORS * S::LANES };
                        while column + tail < stride {
                            step.panel::<R, 2>(&matrix[column * matrix_rows..], &mut out[column..]);
                            column += 2 * S::LANES;
                        }
                        if VECTORS != 2 {
                            step.panel::<R, VECTORS>(
                                &matrix[column * matrix_rows..],
                                &mut out[column..],
                            );
                        }
                        narrowest += ROWS;
                    }
                }
            },
        );
    }
}

/// Raises each sum's exponent to its new term's if that is larger. Returns the factors for the
/// old sums and for the terms.
#[inline(always)]
fn rescale<T: Real, R: Semiring, const ROWS: usize>(
    child: i32,
    siblings: &[i32],
    sum_exponents: &mut [i32],
) -> [[T; ROWS]; 2] {
    let mut scales = [[T::ZERO; ROWS]; 2];
    if R::SUMS {
        // Copies, so that the compiler sees no overlap and uses one vector for each.
        let (mut old, mut new) = ([0; ROWS], [0; ROWS]);
        old.copy_from_slice(&sum_exponents[..ROWS]);
        new.copy_from_slice(&siblings[..ROWS]);
        for r in 0..ROWS {
            let top = old[r].max(child + new[r]);
            (scales[0][r], scales[1][r]) = (R::scale(old[r] - top), R::scale(child + new[r] - top));
            sum_exponents[r] = top;
        }
    }
    scales
}

struct Step<'a, T, S, const ROWS: usize> {
    simd: S,
    siblings: Scalars<'a, T>,
    /// The matrix's rows that the siblings' values belong to.
    symbols: Range<usize>,
    scales: &'a [[T; ROWS]; 2],
    stride: usize,
}

impl<T: Real, S: Lanes<T>, const ROWS: usize> Step<'_, T, S, ROWS> {
    #[inline(always)]
    fn panel<R: Semiring, const VECTORS: usize>(&self, matrix: &[T], out: &mut [T]) {
        let (simd, step) = (self.simd, VECTORS * S::LANES);
        let matrix = Vectors { values: &matrix[self.symbols.start * step..], step };
        let tile = Tile::<T, S, ROWS, VECTORS>::product::<R>(
            simd,
            Order::Interleaved,
            self.symbols.len(),
            self.siblings,
            matrix,
        );
        // Left to itself the compiler holds the scales in registers, which the tile needs.
        let [old_scales, new_scales] = std::hint::black_box(self.scales);
        tile.merge(
            out,
            self.stride,
            #[inline(always)]
            |r, old, new| {
                if !R::SUMS {
                    return R::lane_plus(simd, old, new);
                }
                let old = R::lane_times(simd, old, simd.splat(old_scales[r]));
                R::accumulate(simd, old, new, simd.splat(new_scales[r]))
            },
        );
    }
}
