//! The outside pass from parents to the children that have no matrix: [`apply`](super::apply)
//! backwards.

use std::ops::Range;

use spanwise_chart::Chart;
use spanwise_simd::{Lanes, Real};

use super::outside_state::{SideGradients, SidePass};
use super::product::{MAX_ROWS, Merge, Product, transpose};
use super::shape::{Side, narrowest_sibling};
use super::strips::Strips;
use crate::dense::inside_chart::Span;
use crate::dense::tuned::kernel::Kernel;
use crate::dense::tuned::micro::{Scalars, Vectors};
use crate::dense::tuned::sizes::{self, TileJob};

/// A run of siblings of one cell, and their parents, in order of position.
pub(super) struct Siblings {
    pub(super) count: usize,
    /// The spans of the first of each.
    pub(super) sibling: Span,
    pub(super) parent: Span,
    /// The distance from one to the next in a chart.
    pub(super) pitch: usize,
}

impl Siblings {
    /// Those of the cell over `start..end` whose widths are in a range.
    #[inline(always)]
    pub(super) fn new<T: Real>(
        chart: &Chart<T>,
        side: Side,
        Span { start, end }: Span,
        widths: Range<usize>,
    ) -> Self {
        let count = widths.len();
        match side {
            Side::Left => Self {
                count,
                sibling: Span::new(end, end + widths.start),
                parent: Span::new(start, end + widths.start),
                pitch: chart.stride(),
            },
            Side::Right => {
                let first = start + 1 - widths.end;
                Self {
                    count,
                    sibling: Span::new(first, start),
                    parent: Span::new(first, end),
                    pitch: chart.column_stride(),
                }
            }
        }
    }

    /// The factor that each of these splits had in its parent's sum.
    #[inline(always)]
    pub(super) fn scales<'s, T: Real>(
        &self,
        side: Side,
        exponent: i32,
        cells: &'s Chart<T>,
        sums: &'s Chart<T>,
        scales: &'s mut [T],
    ) -> &'s [T] {
        // Left siblings share their start, and right ones their end.
        let along = |chart: &'s Chart<T>, Span { start, end }| match side {
            Side::Left => chart.exponents_from(start, end),
            Side::Right => chart.exponents_from(end, start),
        };
        let exponents = along(cells, self.sibling).iter().zip(along(sums, self.parent));
        for (scale, (sibling, top)) in scales[..self.count].iter_mut().zip(exponents) {
            *scale = T::pow2(exponent + sibling - top);
        }
        &scales[..self.count]
    }
}

impl<T: Real, S: Lanes<T>> SidePass<'_, T, S> {
    /// Completes what one side's matrices give to siblings of this width, and works ahead on
    /// narrower ones: a matrix `u` words wide has the parents of its next `u` siblings. So the
    /// matrices of this very width can finish, and make way for their gradients.
    pub(super) fn pass_to_siblings(&mut self, width: usize, of_sums: &Chart<T>) {
        let strips = &*self.strips;
        let (shape, widest_child) = (strips.shape, strips.offsets.len());
        let most = self.tile_rows(self.kernel.layout.stride).0;
        for child in 1..=widest_child.min(width) {
            // Batches end at multiples of their size, or else at the sentence's edge.
            let batch = if child < 2 * most { child.min(most) } else { 2 * most };
            let rest = (width as u32 % batch as u32) as usize;
            // A strip has begun if it has a sibling wider than this.
            let (count, at_edge) =
                (shape.with_matrix(child), shape.words.checked_sub(child + width));
            let begun = at_edge.unwrap_or(0).min(count);
            if child == width {
                self.serve(of_sums, child, 0..begun, 1..width + 1 - rest);
                for index in begun..count {
                    self.transpose(child, index);
                    self.serve(
                        of_sums,
                        child,
                        index..index + 1,
                        1..shape.words + 1 - child - index,
                    );
                }
                continue;
            }
            let end = begun + usize::from(at_edge.is_some_and(|index| index < count));
            if end > begun {
                self.transpose(child, begun);
            }
            match rest {
                0 => self.serve(of_sums, child, 0..end, width + 1 - batch..width + 1),
                _ => self.serve(of_sums, child, begun..end, width + 1 - rest..width + 1),
            }
        }
    }

    /// The most rows of a tile over this many columns, and the width of its last panel.
    fn tile_rows(&self, columns: usize) -> (usize, usize) {
        let last_panel =
            sizes::panels(columns / S::LANES).next_back().map_or(1, |panel| panel.len());
        (sizes::max_rows(S::REGISTERS, last_panel).min(MAX_ROWS), last_panel)
    }

    /// Passes gradients through some strips' matrices of one width to siblings of several.
    #[inline(always)]
    fn serve(
        &mut self,
        of_sums: &Chart<T>,
        child: usize,
        indices: Range<usize>,
        widths: Range<usize>,
    ) {
        let (Kernel { weights, layout, .. }, side) = (self.kernel, self.strips.shape.side);
        let mut first = widths.start.max(narrowest_sibling(layout.words_apart, side, child));
        while !indices.is_empty() && first < widths.end {
            let columns =
                if layout.words_apart && first == 1 { weights.padded } else { layout.stride };
            let (most, last_panel) = self.tile_rows(columns);
            let rows = most.min(widths.end - first);
            let end = first + if widths.end - first >= 2 * rows { 2 * rows } else { rows };
            let job = ToSiblings {
                pass: self,
                of_sums,
                child,
                indices: indices.clone(),
                widths: first..end,
                columns,
            };
            sizes::with_size::<T, S, _>(rows, last_panel, job);
            first = end;
        }
    }

    fn transpose(&mut self, child: usize, index: usize) {
        let (Kernel { simd, layout, .. }, scratch) = (self.kernel, &mut self.own.scratch);
        let Strips { shape, matrices, offsets, .. } = &mut *self.strips;
        let matrix =
            &mut matrices[offsets[child - 1] + index * shape.matrix_pitch(layout, child)..];
        let rows = shape.side.matrix_rows(layout, child);
        // The next strip's matrix follows in memory, and is the next of this width to be needed.
        let next = matrix.as_ptr().wrapping_add(shape.matrix_pitch(layout, child));
        (0..rows * layout.stride)
            .step_by(64 / size_of::<T>())
            .for_each(|line| simd.prefetch(next.wrapping_add(line)));
        scratch.rows.reset(layout.symbols * rows.next_multiple_of(S::LANES));
        let (simd, out, size) = (*simd, &mut *scratch.rows, (rows, layout.stride, layout.symbols));
        simd.enter(
            #[inline(always)]
            move || {
                transpose(simd, matrix, size, out);
                matrix[..out.len()].copy_from_slice(out);
            },
        );
    }
}

/// For each of some strips, the splits with a child of one width and siblings of several.
struct ToSiblings<'a, 'p, T, S> {
    pass: &'a mut SidePass<'p, T, S>,
    of_sums: &'a Chart<T>,
    child: usize,
    indices: Range<usize>,
    widths: Range<usize>,
    columns: usize,
}

impl<T: Real, S: Lanes<T>> TileJob for ToSiblings<'_, '_, T, S> {
    const HEIGHTS: u32 = (2 << MAX_ROWS) - 1;

    #[inline(always)]
    fn run<const ROWS: usize, const VECTORS: usize>(self) {
        let Self { pass, of_sums, child, indices, widths, columns } = self;
        let (simd, layout, side) = (pass.kernel.simd, pass.kernel.layout, pass.strips.shape.side);
        simd.enter(
            #[inline(always)]
            move || {
                let SideGradients { of_cells, of_words, .. } = &mut *pass.own;
                let (Strips { shape, matrices, offsets, .. }, chart) =
                    (&*pass.strips, &pass.inside.chart);
                let (matrices, matrix_pitch) =
                    (&matrices[offsets[child - 1]..], shape.matrix_pitch(layout, child));
                let step = side.matrix_rows(layout, child).next_multiple_of(S::LANES);
                for index in indices {
                    let (span, mut first) = (shape.span(index, child), widths.start);
                    while first < widths.end {
                        let siblings = Siblings {
                            count: ROWS,
                            ..Siblings::new(chart, side, span, first..first + ROWS)
                        };
                        let (Siblings { sibling, parent, pitch, .. }, mut scales) =
                            (&siblings, [T::ZERO; ROWS]);
                        siblings.scales(
                            side,
                            chart.exponent(span.start, span.end),
                            chart,
                            of_sums,
                            &mut scales,
                        );
                        let out = match layout.words_apart && first == 1 {
                            true => &mut of_words[sibling.start * columns..],
                            false => of_cells.values_from_mut(sibling.start, sibling.end),
                        };
                        Product {
                            rows: ROWS,
                            depth: layout.symbols,
                            columns,
                            left: Scalars {
                                values: of_sums.values_from(parent.start, parent.end),
                                pitch: *pitch,
                                step: 1,
                            },
                            right: Vectors { values: &matrices[index * matrix_pitch..], step },
                            out,
                            pitch: *pitch,
                            merge: Merge::AddScaled(std::hint::black_box(&scales)),
                        }
                        .tiles::<S, ROWS, VECTORS>(simd, (0, ROWS));
                        first += ROWS;
                    }
                }
            },
        );
    }
}
