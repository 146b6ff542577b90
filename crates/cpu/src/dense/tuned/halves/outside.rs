//! The outside pass, as the derivative of [`halves`](super) taken backwards.
//!
//! Gradients are of the log probability with respect to the cells as they are stored, so a value
//! times its gradient is a posterior, and no gradient needs an exponent. Each step of the inside
//! pass becomes two matrix products of the same size.
//!
//! For a split with a `child` that has a matrix, its `sibling` and their `parent`, and with `a`, `b`
//! and `c` the symbols of parent, child and sibling, the inside pass computes
//!
//! ```text
//! M_child[c, a]  = Σ_b cell_child[b] · R[a, b, c]
//! sum_parent[a] += scale · Σ_c cell_sibling[c] · M_child[c, a]
//! cell_parent[a] = sum_parent[a] · 2^−e, with e the rise of its exponent
//! ```
//!
//! where `scale` is the power of two that brings the split to its parent's largest. Writing `d` for
//! a gradient, each diagonal from the widest down takes these steps:
//!
//! ```text
//! pass_to_siblings       d cell_sibling[c] += scale · Σ_a d sum_parent[a] · M_child[c, a]
//! pass_through_matrices  d M_child[c, a]    = Σ_splits cell_sibling[c] · scale · d sum_parent[a]
//!                        d cell_child[b]   += Σ_c,a d M_child[c, a] · R[a, b, c]
//! pass_to_sums           d sum[a]           = d cell[a] · 2^−e
//! ```
//!
//! Last, `add_rule_gradient` has `d R[a, b, c] = Σ_children cell_child[b] · d M_child[c, a]`.

use std::f64::consts::LN_2;
use std::ops::Range;

use spanwise_engine::{Inside, crosses};
use spanwise_simd::{Lanes, Real};

use super::gradient::{RuleGradient, Table};
use super::outside_state::{Outside, OutsideSpace};
use super::product::{Merge, Product};
use super::siblings::Siblings;
use super::strips::{Side, Strips};
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::{InsideChart, Span};
use crate::dense::tuned::kernel::Kernel;
use crate::dense::tuned::micro::{Scalars, Vectors};

impl<T: Real, S: Lanes<T>> Outside<'_, T, S> {
    pub(in crate::dense) fn inside(&self) -> &InsideChart<T> {
        &self.space.inside
    }

    pub(in crate::dense) fn gradient(&self, start: usize, end: usize) -> &[T] {
        self.space.of_cells.cell(start, end)
    }

    pub(in crate::dense) fn word_gradient(&self, at: usize) -> &[T] {
        let padded = self.kernel.weights.padded;
        if self.kernel.layout.words_apart {
            &self.space.of_words[at * padded..][..padded]
        } else {
            self.gradient(at, at + 1)
        }
    }

    /// Computes all gradients, given the sentence's log probability. Returns a bound on the share
    /// of that probability which underflow in the inside pass can account for; NaN if they overflow.
    pub(in crate::dense) fn run(&mut self, log_probability: f64) -> f64 {
        let (n, mut total) = (self.space.inside.words(), 0.0);
        self.begin(log_probability);
        for width in (1..=n).rev() {
            for side in Side::BOTH {
                self.pass_to_siblings(side, width);
                self.pass_through_matrices(side, width);
            }
            if width > 1 {
                total += self.pass_to_sums(width);
            }
        }
        total * self.space.inside.underflow
    }

    fn begin(&mut self, log_probability: f64) {
        let Kernel { weights, layout, .. } = self.kernel;
        let OutsideSpace { inside, of_cells, of_words, of_sums, scales, .. } = &mut *self.space;
        let n = inside.words();
        of_cells.reset(n, layout.stride);
        of_sums.reset(n, layout.stride);
        of_words.reset(if layout.words_apart { n * weights.padded } else { 0 });
        of_words.fill(T::ZERO);
        scales.resize(n, T::ZERO);
        (0..n).for_each(|start| {
            of_cells.values_from_mut(start, start + 1)[..(n - start) * layout.stride].fill(T::ZERO)
        });
        let log_scale =
            f64::from(inside.chart.exponent(0, n)) * LN_2 + inside.offset - log_probability;
        for (gradient, root) in of_cells
            .values_from_mut(0, n)
            .iter_mut()
            .zip(&weights.rules.roots_of(self.words)[weights.rules.phrasal()])
        {
            *gradient = Inside::ratio((root.ln() + log_scale).exp(), 1.0);
        }
    }

    /// From a diagonal's cells to their sums. Returns the total of those gradients.
    fn pass_to_sums(&mut self, width: usize) -> f64 {
        let Kernel { simd, weights, .. } = self.kernel;
        let OutsideSpace { inside, of_cells, of_sums, .. } = &mut *self.space;
        simd.enter(
            #[inline(always)]
            || {
                let mut total = simd.splat(T::ZERO);
                for (start, end) in (0..=inside.words() - width).map(|start| (start, start + width))
                {
                    let top = inside.top_exponent::<Inside>(start, end);
                    let is_dead =
                        !inside.brackets.is_empty() && crosses(&inside.brackets, start, end);
                    let scale = simd.splat(if is_dead {
                        T::ZERO
                    } else {
                        T::pow2(top - inside.chart.exponent(start, end))
                    });
                    let lanes = of_cells
                        .cell(start, end)
                        .chunks_exact(S::LANES)
                        .zip(weights.lane_factors.chunks_exact(S::LANES));
                    for (out, (gradient, factors)) in
                        of_sums.set(start, end, top).chunks_exact_mut(S::LANES).zip(lanes)
                    {
                        let gradient = Inside::lane_times(
                            simd,
                            simd.mul(simd.load(gradient), simd.load(factors)),
                            scale,
                        );
                        total = simd.add(total, gradient);
                        simd.store(gradient, out);
                    }
                }
                simd.reduce_add(total).to_f64()
            },
        )
    }

    /// Computes the gradients of one side's matrices of this width, and passes them to their cells.
    ///
    /// Each `d M` takes the place of its `M`, which has served all its siblings by now. It is
    /// row-major, with a row of `stride` parents for each symbol of the sibling, and the matrices of
    /// one width are evenly spaced. Read as one long row each, they are the left factor of a single
    /// product with the rules.
    fn pass_through_matrices(&mut self, side: Side, width: usize) {
        let (layout, strips) = (self.kernel.layout, &self.space.sides[side as usize]);
        if width > strips.offsets.len() {
            return;
        }
        let (shape, table) = (strips.shape, Table::new(layout, side, width));
        self.space.scratch.scaled.reset(shape.words * layout.stride);
        for index in 0..shape.with_matrix(width) {
            let widest_sibling = shape.words - index - width;
            // Where words are apart, only a word on the left has one as its sibling, and a matrix
            // gets the rows of the two kinds from two products.
            let narrowest_phrase = 1 + usize::from(layout.words_apart);
            if layout.words_apart {
                self.space.sides[side as usize].matrix_mut(layout, index, width).fill(T::ZERO);
            }
            if narrowest_phrase <= widest_sibling {
                self.matrix_gradient(side, index, width, narrowest_phrase..widest_sibling + 1);
            }
            if table.is_word && side == Side::Left {
                self.matrix_gradient(side, index, width, 1..2);
            }
        }
        self.pass_to_cells(&table, width);
    }

    /// `d M = Siblingsᵀ · (scale · d Sums)` for one strip's matrix, over the splits whose siblings
    /// have these widths. The splits are the inner dimension.
    #[inline(always)]
    fn matrix_gradient(
        &mut self,
        side: Side,
        index: usize,
        width: usize,
        sibling_widths: Range<usize>,
    ) {
        let Kernel { simd, weights, layout, .. } = self.kernel;
        let OutsideSpace { inside, sides, scratch, of_sums, scales, .. } = &mut *self.space;
        let (strips, chart, stride) = (&mut sides[side as usize], &inside.chart, layout.stride);
        let child = strips.shape.span(index, width);
        let sibling_is_word = layout.words_apart && sibling_widths.start == 1;
        let siblings = Siblings::new(chart, side, child, sibling_widths);
        let Siblings { count, sibling, parent, pitch } = siblings;
        let (of_parents, scaled) =
            (of_sums.values_from(parent.start, parent.end), &mut *scratch.scaled);
        simd.enter(
            #[inline(always)]
            || {
                let exponent = chart.exponent(child.start, child.end);
                let scales = siblings.scales(side, exponent, chart, of_sums, scales);
                for (split, (row, &scale)) in
                    scaled.chunks_exact_mut(stride).zip(scales).enumerate()
                {
                    let of_parent = of_parents[split * pitch..].chunks_exact(S::LANES);
                    for (out, gradient) in row.chunks_exact_mut(S::LANES).zip(of_parent) {
                        simd.store(
                            Inside::lane_times(simd, simd.load(gradient), simd.splat(scale)),
                            out,
                        );
                    }
                }
            },
        );
        let (symbols, values) = if sibling_is_word {
            let first = sibling.start * weights.padded + layout.lexical.start;
            (layout.lexical.clone(), &inside.leaves[first..])
        } else {
            (0..layout.symbols, chart.values_from(sibling.start, sibling.end))
        };
        Product {
            rows: symbols.len(),
            depth: count,
            columns: stride,
            left: Scalars { values, pitch: 1, step: pitch },
            right: Vectors { values: scaled, step: stride },
            out: &mut strips.matrix_mut(layout, index, width)[symbols.start * stride..],
            pitch: stride,
            merge: if layout.words_apart { Merge::Add } else { Merge::Replace },
        }
        .run(simd);
    }

    /// `d Cells += d M · R` for all of a table's cells of this width.
    #[inline(always)]
    fn pass_to_cells(&mut self, table: &Table, width: usize) {
        let Kernel { simd, weights, layout, .. } = self.kernel;
        let OutsideSpace { sides, scratch, of_cells, of_words, .. } = &mut *self.space;
        let Strips { shape, matrices, offsets, .. } = &sides[table.side as usize];
        let cells = shape.with_matrix(width);
        let columns = if table.is_word { weights.padded } else { layout.stride };
        scratch.rows.reset(cells * columns);
        Product {
            rows: cells,
            depth: table.siblings * layout.stride,
            columns,
            left: Scalars {
                values: &matrices[offsets[width - 1]..],
                pitch: shape.matrix_pitch(layout, width),
                step: 1,
            },
            right: Vectors { values: &self.tables.0[table.number()], step: columns },
            out: &mut scratch.rows,
            pitch: columns,
            merge: Merge::Replace,
        }
        .run(simd);
        for (index, row) in scratch.rows.chunks(columns).enumerate() {
            let Span { start, end } = shape.span(index, width);
            let out = if table.is_word {
                &mut of_words[start * columns..]
            } else {
                of_cells.values_from_mut(start, end)
            };
            out.iter_mut().zip(row).for_each(|(out, &gradient)| *out = *out + gradient);
        }
    }

    /// After [`run`](Self::run): adds `count` times the rules' gradient.
    pub(in crate::dense) fn add_rule_gradient(
        &mut self,
        count: f64,
        gradient: &mut RuleGradient<T>,
    ) {
        let Kernel { simd, weights, layout, .. } = self.kernel;
        let OutsideSpace { inside, sides, scratch, .. } = &mut *self.space;
        for table in Table::all(layout) {
            let Strips { shape, matrices, offsets, .. } = &sides[table.side as usize];
            let first = if layout.words_apart && !table.is_word { 2 } else { 1 };
            let widths = first..=offsets.len().min(if table.is_word { 1 } else { usize::MAX });
            let spans =
                |width| (0..shape.with_matrix(width)).map(move |index| shape.span(index, width));
            let (depth, rows) = (
                widths.clone().map(|width| shape.with_matrix(width)).sum::<usize>(),
                table.children.len(),
            );
            scratch.rows.reset(depth * rows);
            for (Span { start, end }, out) in
                widths.flat_map(spans).zip(scratch.rows.chunks_mut(rows))
            {
                let cell = if table.is_word {
                    &inside.leaves[start * weights.padded..]
                } else {
                    inside.chart.cell(start, end)
                };
                out.iter_mut()
                    .zip(&cell[table.children.clone()])
                    .for_each(|(out, &value)| *out = value * T::from_f64(count));
            }
            let (columns, out) =
                (table.siblings * layout.stride, &mut gradient.tables[table.number()]);
            if depth > 0 {
                let left = Scalars { values: &scratch.rows, pitch: 1, step: rows };
                let right = Vectors {
                    values: &matrices[offsets[first - 1]..],
                    step: shape.matrix_pitch(layout, first),
                };
                Product {
                    rows,
                    depth,
                    columns,
                    left,
                    right,
                    out,
                    pitch: columns,
                    merge: Merge::Add,
                }
                .run(simd);
            }
        }
    }
}
