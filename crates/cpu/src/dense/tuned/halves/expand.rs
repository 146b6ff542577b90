//! The rule products: from cells to their matrices.
//!
//! ```text
//! M_cell[c, a] = ⊕_b cell[b] ⊗ R[a, b, c]    (R[a, c, b] on the right side)
//! ```
//!
//! The cells of a diagonal are the rows of the left factor. The right factor is a table with a row
//! for each `b`, whose columns are the pairs `(c, a)` in the [packed order](super::super::packed)
//! of a matrix. Each row of the product is thus a matrix, ready for [`apply`](super::apply).

use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

use super::shape::Side;
use super::strips::Strips;
use super::tables::Tables;
use super::word_matrices::Found;
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::{InsideChart, Span};
use crate::dense::tuned::kernel::{Kernel, Scratch};
use crate::dense::tuned::micro::{Order, Scalars, Tile, Vectors};
use crate::dense::tuned::packed::Packed;
use crate::dense::tuned::sizes::{self, TileJob};

/// The distance between the cells of one product. A constant lets one register address a whole
/// tile, and the extra cache line keeps the cells in different sets of the cache.
const PITCH: usize = 1024 + 16;

/// The values of a table that every tile of cells reads before the next are fetched; two fit in L2.
const RUN: usize = 32 << 10;

impl<T: Real, S: Lanes<T>, R: Semiring> Kernel<'_, T, S, R> {
    /// Beside its operands, a maximum of sums needs a register for the sum and one for the factor 1 of
    /// its multiply-add. The tallest tile of 16 registers would spill, so Viterbi takes a row less.
    #[inline(always)]
    fn cells_per_tile(vectors: usize) -> usize {
        let others = vectors + if R::SUMS { 1 } else { 3 };
        sizes::max_rows(S::REGISTERS, vectors).min((S::REGISTERS - others) / vectors)
    }

    /// Makes one side's matrices for a diagonal.
    pub(in crate::dense::tuned) fn expand(
        &self,
        tables: &Tables<T>,
        side: Side,
        inside: &InsideChart<T>,
        strips: &mut Strips<T>,
        width: usize,
        scratch: &mut Scratch<T>,
    ) {
        let Some(&offset) = strips.offsets.get(width - 1) else { return };
        let (layout, shape) = (self.layout, strips.shape);
        let table = &tables.phrases[side as usize];
        let (count, pitch) = (shape.with_matrix(width), shape.matrix_pitch(layout, width));
        if width == 1 && (layout.words_apart || tables.known[side as usize].is_used())
            || table.values.len() > RUN
            || !table.width.is_multiple_of(2 * S::LANES)
        {
            return self.expand_all(tables, side, [(inside, strips, width)], scratch);
        }
        // A small table is a single run, and then gathering the cells of all tiles would show.
        let mut matrices = &mut strips.matrices[offset..];
        scratch.rows.reset(sizes::MAX_ROWS * PITCH);
        let (simd, cells, stride) = (self.simd, &mut *scratch.rows, layout.stride);
        simd.enter(
            #[inline(always)]
            move || {
                for part in sizes::even_parts(count, Self::cells_per_tile(2)) {
                    let mut tile: [&mut [T]; sizes::MAX_ROWS] = Default::default();
                    for (row, index) in part.clone().enumerate() {
                        let Span { start, end } = shape.span(index, width);
                        let (cell, copy) =
                            (inside.chart.cell(start, end), &mut cells[row * PITCH..][..stride]);
                        // The maximum changes nothing, but keeps this from becoming a call.
                        for (from, to) in
                            cell.chunks_exact(S::LANES).zip(copy.chunks_exact_mut(S::LANES))
                        {
                            simd.store(simd.max(simd.load(from), simd.splat(R::zero())), to);
                        }
                        (tile[row], matrices) = std::mem::take(&mut matrices).split_at_mut(pitch);
                    }
                    let matrices = &mut tile[..part.len()];
                    let job = Product {
                        kernel: self,
                        cells,
                        table,
                        columns: 0..table.width,
                        matrices,
                        ahead: 0,
                        pace: 0,
                    };
                    sizes::with_size::<T, S, _>(part.len(), 2, job);
                }
            },
        );
    }

    /// The same for a diagonal of each of several sentences, in one pass over the rules.
    pub(in crate::dense::tuned) fn expand_all<'s>(
        &self,
        tables: &Tables<T>,
        side: Side,
        diagonals: impl IntoIterator<Item = (&'s InsideChart<T>, &'s mut Strips<T>, usize)>,
        scratch: &mut Scratch<T>,
    ) {
        let (mut phrases, mut words) = (Batch::default(), Batch::default());
        let known = &tables.known[side as usize];
        for (inside, Strips { shape, matrices, offsets, .. }, width) in diagonals {
            let Some(&offset) = offsets.get(width - 1) else { continue };
            let is_word = self.layout.words_apart && width == 1;
            let (batch, count) =
                (if is_word { &mut words } else { &mut phrases }, shape.with_matrix(width));
            batch.cells.reserve(count);
            batch.matrices.reserve(count);
            let matrices = matrices[offset..].chunks_mut(shape.matrix_pitch(self.layout, width));
            for (index, matrix) in matrices.take(count).enumerate() {
                let cell = match shape.span(index, width) {
                    Span { start, .. } if is_word => {
                        &inside.leaves[start * self.weights.padded..][self.layout.lexical.clone()]
                    }
                    Span { start, end } => inside.chart.cell(start, end),
                };
                match if width == 1 { known.find(cell) } else { Found::Nothing } {
                    Found::Matrix(kept) => {
                        matrix[..kept.len()].copy_from_slice(kept);
                        continue;
                    }
                    Found::Wanted => batch.wanted.push(batch.cells.len()),
                    Found::Nothing => {}
                }
                batch.cells.push(cell);
                batch.matrices.push(matrix);
            }
        }
        let words = tables.words.as_ref().map(|tables| (words, &tables[side as usize]));
        for (mut batch, table) in
            [(phrases, &tables.phrases[side as usize])].into_iter().chain(words)
        {
            scratch.rows.reset(batch.cells.len() * PITCH);
            for (row, cell) in scratch.rows.chunks_mut(PITCH).zip(&batch.cells) {
                row[..cell.len()].copy_from_slice(cell);
            }
            self.multiply(&scratch.rows, &mut batch.matrices, table);
            for index in batch.wanted {
                known.keep(batch.cells[index], &batch.matrices[index][..table.width]);
            }
        }
    }

    /// There is a cell for each of the matrices, [`PITCH`] apart.
    fn multiply(&self, cells: &[T], matrices: &mut [&mut [T]], table: &Packed<T>) {
        if matrices.is_empty() {
            return;
        }
        let mut column = 0;
        while column < table.width {
            // Only the last panel can be other than two vectors wide.
            let (vectors, panels) = match (table.width - column) / S::LANES {
                rest @ (1 | 3) => (rest, 1),
                rest => (2, (rest / 2 - rest % 2).min((RUN / (2 * S::LANES * table.depth)).max(1))),
            };
            let columns = column..column + panels * vectors * S::LANES;
            let parts = sizes::even_parts(matrices.len(), Self::cells_per_tile(vectors));
            let pace = if columns.end == table.width {
                0
            } else {
                (vectors * S::LANES).div_ceil(parts.len())
            };
            for (index, part) in parts.enumerate() {
                let job = Product {
                    kernel: self,
                    cells: &cells[part.start * PITCH..],
                    table,
                    columns: columns.clone(),
                    matrices: &mut matrices[part.clone()],
                    ahead: if pace == 0 {
                        0
                    } else {
                        (columns.end + index * pace * panels) * table.depth
                    },
                    pace,
                };
                sizes::with_size::<T, S, _>(part.len(), vectors, job);
            }
            column = columns.end;
        }
    }
}

#[derive(Default)]
struct Batch<'a, T> {
    cells: Vec<&'a [T]>,
    matrices: Vec<&'a mut [T]>,
    /// The places of words whose matrices are to be kept.
    wanted: Vec<usize>,
}

/// Some columns of the matrices of one tile of cells.
struct Product<'a, 'm, T, S, R> {
    kernel: &'a Kernel<'a, T, S, R>,
    cells: &'a [T],
    table: &'a Packed<T>,
    columns: std::ops::Range<usize>,
    matrices: &'a mut [&'m mut [T]],
    /// This tile's share of the table's next run, to be prefetched at `pace` values per step.
    ahead: usize,
    pace: usize,
}

impl<T: Real, S: Lanes<T>, R: Semiring> TileJob for Product<'_, '_, T, S, R> {
    #[inline(always)]
    fn run<const ROWS: usize, const VECTORS: usize>(self) {
        let Self { kernel, cells, table, columns, matrices, ahead, pace } = self;
        let (simd, depth, rules) = (kernel.simd, table.depth, &*table.values);
        simd.enter(
            #[inline(always)]
            move || {
                let step = VECTORS * S::LANES;
                let mut ahead = rules.as_ptr().wrapping_add(ahead);
                let Some(matrices) = matrices.first_chunk_mut::<ROWS>() else {
                    unreachable!("a tile has a matrix for each row")
                };
                // Equal lengths let one check serve all rows.
                let mut rows = matrices.each_mut().map(|matrix| &mut matrix[..columns.end]);
                let mut column = columns.start;
                while column + step <= columns.end {
                    for row in &rows {
                        for line in (step..2 * step).step_by(64 / size_of::<T>()) {
                            simd.prefetch(row.as_ptr().wrapping_add(column + line));
                        }
                    }
                    let cells = Scalars { values: cells, pitch: PITCH, step: 1 };
                    let rules = Vectors { values: &rules[column * depth..], step };
                    let tile = if pace == 0 {
                        Tile::<T, S, ROWS, VECTORS>::product::<R>(
                            simd,
                            Order::Serial,
                            depth,
                            cells,
                            rules,
                        )
                    } else {
                        Tile::<T, S, ROWS, VECTORS>::product_with::<R>(
                            simd,
                            Order::Serial,
                            depth,
                            cells,
                            rules,
                            #[inline(always)]
                            |_, _| {
                                simd.prefetch(ahead);
                                ahead = ahead.wrapping_add(pace);
                            },
                        )
                    };
                    tile.scatter(&mut rows, column);
                    column += step;
                }
            },
        );
    }
}
