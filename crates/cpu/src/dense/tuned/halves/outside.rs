//! The outside pass, as the derivative of [`halves`](super) taken backwards.
//!
//! Gradients are of the log probability with respect to the cells as they are stored, so a value
//! times its gradient is a posterior, and no gradient needs an exponent. Each step of the inside
//! pass becomes two matrix products of the same size.

use std::f64::consts::LN_2;

use spanwise_engine::{Inside, crosses};
use spanwise_simd::{Lanes, Real};

use super::gradient::{RuleGradient, Table};
use super::outside_state::{Outside, OutsideSpace};
use super::product::{Merge, Product};
use super::siblings::Siblings;
use super::strips::{Side, Strips};
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::InsideChart;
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
    fn pass_through_matrices(&mut self, side: Side, width: usize) {
        let Kernel { simd, weights, layout, .. } = self.kernel;
        let OutsideSpace { inside, sides, scratch, of_cells, of_words, of_sums, scales, .. } =
            &mut *self.space;
        let Strips { shape, matrices, offsets, .. } = &mut sides[side as usize];
        let Some(&offset) = offsets.get(width - 1) else { return };
        let (table, stride, chart) =
            (Table::new(layout, side, width), layout.stride, &inside.chart);
        let (count, pitch, matrices) =
            (shape.with_matrix(width), shape.matrix_pitch(layout, width), &mut matrices[offset..]);
        scratch.scaled.reset(shape.words * stride);
        for (index, matrix) in matrices.chunks_mut(pitch).take(count).enumerate() {
            let (span, beyond) = (shape.span(index, width), shape.words + 1 - index - width);
            let phrases = (1 + usize::from(layout.words_apart)..beyond, 0..layout.symbols);
            let word = (
                1..if table.is_word && side == Side::Left { 2 } else { 1 },
                layout.lexical.clone(),
            );
            if layout.words_apart {
                matrix.fill(T::ZERO);
            }
            for (widths, symbols) in [phrases, word].into_iter().filter(|part| !part.0.is_empty()) {
                let is_word = layout.words_apart && widths.start == 1;
                let siblings = Siblings::new(chart, side, span, widths);
                let Siblings { count, sibling, parent, pitch } = siblings;
                let (parents, scaled) =
                    (of_sums.values_from(parent.0, parent.1), &mut *scratch.scaled);
                simd.enter(
                    #[inline(always)]
                    || {
                        let scales = siblings.scales(
                            side,
                            chart.exponent(span.0, span.1),
                            (chart, of_sums),
                            scales,
                        );
                        for (row, (out, &scale)) in
                            scaled.chunks_exact_mut(stride).zip(scales).enumerate()
                        {
                            for (out, parent) in out
                                .chunks_exact_mut(S::LANES)
                                .zip(parents[row * pitch..].chunks_exact(S::LANES))
                            {
                                simd.store(
                                    Inside::lane_times(simd, simd.load(parent), simd.splat(scale)),
                                    out,
                                );
                            }
                        }
                    },
                );
                let values = if is_word {
                    &inside.leaves[sibling.0 * weights.padded + symbols.start..]
                } else {
                    chart.values_from(sibling.0, sibling.1)
                };
                Product {
                    rows: symbols.len(),
                    depth: count,
                    columns: stride,
                    left: Scalars { values, pitch: 1, step: pitch },
                    right: Vectors { values: scaled, step: stride },
                    out: &mut matrix[symbols.start * stride..],
                    pitch: stride,
                    merge: if layout.words_apart { Merge::Add } else { Merge::Replace },
                }
                .run(simd);
            }
        }
        let columns = if table.is_word { weights.padded } else { stride };
        scratch.rows.reset(count * columns);
        Product {
            rows: count,
            depth: table.siblings * stride,
            columns,
            left: Scalars { values: matrices, pitch, step: 1 },
            right: Vectors { values: &self.tables.0[table.number()], step: columns },
            out: &mut scratch.rows,
            pitch: columns,
            merge: Merge::Replace,
        }
        .run(simd);
        for (index, row) in scratch.rows.chunks(columns).enumerate() {
            let (start, end) = shape.span(index, width);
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
            for ((start, end), out) in widths.flat_map(spans).zip(scratch.rows.chunks_mut(rows)) {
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
