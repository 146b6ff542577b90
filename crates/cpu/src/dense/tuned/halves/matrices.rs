//! The outside pass through the matrices, to their cells and to the rules: [`expand`](super::expand)
//! backwards.

use std::ops::Range;

use spanwise_chart::Chart;
use spanwise_engine::Inside;
use spanwise_simd::{Lanes, Real};

use super::gradient::{RuleGradient, Table};
use super::outside_state::{SideGradients, SidePass};
use super::product::{Merge, Product};
use super::shape::Side;
use super::siblings::Siblings;
use super::strips::Strips;
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::Span;
use crate::dense::tuned::kernel::Kernel;
use crate::dense::tuned::micro::{Scalars, Vectors};

impl<T: Real, S: Lanes<T>> SidePass<'_, T, S> {
    /// Computes the gradients of one side's matrices of this width, and passes them to their cells.
    ///
    /// Each `d M` takes the place of its `M`, which has served all its siblings by now. It is
    /// row-major, with a row of `stride` parents for each symbol of the sibling, and the matrices of
    /// one width are evenly spaced. Read as one long row each, they are the left factor of a single
    /// product with the rules.
    pub(super) fn pass_through_matrices(&mut self, width: usize, of_sums: &Chart<T>) {
        let (layout, strips, side) = (self.kernel.layout, &*self.strips, self.strips.shape.side);
        if width > strips.offsets.len() {
            return;
        }
        let (shape, table) = (strips.shape, Table::new(layout, side, width));
        self.own.scratch.scaled.reset(shape.words * layout.stride);
        for index in 0..shape.with_matrix(width) {
            let widest_sibling = shape.words - index - width;
            // Where words are apart, only a word on the left has one as its sibling, and a matrix
            // gets the rows of the two kinds from two products.
            let narrowest_phrase = 1 + usize::from(layout.words_apart);
            if layout.words_apart {
                self.strips.matrix_mut(layout, index, width).fill(T::ZERO);
            }
            if narrowest_phrase <= widest_sibling {
                self.matrix_gradient(of_sums, index, width, narrowest_phrase..widest_sibling + 1);
            }
            if table.is_word && side == Side::Left {
                self.matrix_gradient(of_sums, index, width, 1..2);
            }
        }
        self.pass_to_cells(&table, width);
    }

    /// `d M = Siblingsᵀ · (scale · d Sums)` for one strip's matrix, over the splits whose siblings
    /// have these widths. The splits are the inner dimension.
    #[inline(always)]
    fn matrix_gradient(
        &mut self,
        of_sums: &Chart<T>,
        index: usize,
        width: usize,
        sibling_widths: Range<usize>,
    ) {
        let Kernel { simd, weights, layout, .. } = *self.kernel;
        let Self { inside, strips, own: SideGradients { scratch, scales, .. }, .. } = self;
        let (side, chart, stride) = (strips.shape.side, &inside.chart, layout.stride);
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
        let Kernel { simd, weights, layout, .. } = *self.kernel;
        let SideGradients { scratch, of_cells, of_words, .. } = &mut *self.own;
        let Strips { shape, matrices, offsets, .. } = &*self.strips;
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

    /// After all diagonals: adds `count` times the rules' gradient.
    pub(super) fn add_rule_gradient(&mut self, count: f64, gradient: &mut RuleGradient<T>) {
        let Kernel { simd, weights, layout, .. } = *self.kernel;
        let (inside, scratch) = (self.inside, &mut self.own.scratch);
        let Strips { shape, matrices, offsets, .. } = &*self.strips;
        for table in Table::all(layout).filter(|table| table.side == shape.side) {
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
