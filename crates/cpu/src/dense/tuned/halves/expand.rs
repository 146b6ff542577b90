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

use super::strips::{Side, Strips};
use super::tables::Tables;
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
    /// Makes one side's matrices for a diagonal of each sentence, in one pass over the rules.
    pub(in crate::dense::tuned) fn expand<'s>(
        &self,
        tables: &Tables<T>,
        side: Side,
        diagonals: impl IntoIterator<Item = (&'s InsideChart<T>, &'s mut Strips<T>, usize)>,
        scratch: &mut Scratch<T>,
    ) {
        let (mut phrases, mut words) = (Batch::default(), Batch::default());
        for (inside, Strips { shape, matrices, offsets, .. }, width) in diagonals {
            let Some(&offset) = offsets.get(width - 1) else { continue };
            let is_word = self.layout.words_apart && width == 1;
            let (batch, count) =
                (if is_word { &mut words } else { &mut phrases }, shape.with_matrix(width));
            batch.matrices.extend(
                matrices[offset..].chunks_mut(shape.matrix_pitch(self.layout, width)).take(count),
            );
            batch.cells.extend((0..count).map(|index| match shape.span(index, width) {
                Span { start, .. } if is_word => {
                    &inside.leaves[start * self.weights.padded..][self.layout.lexical.clone()]
                }
                Span { start, end } => inside.chart.cell(start, end),
            }));
        }
        self.multiply(phrases, &tables.phrases[side as usize], scratch);
        if let Some(tables) = &tables.words {
            self.multiply(words, &tables[side as usize], scratch);
        }
    }

    fn multiply(
        &self,
        Batch { cells, mut matrices }: Batch<'_, T>,
        table: &Packed<T>,
        scratch: &mut Scratch<T>,
    ) {
        if cells.is_empty() {
            return;
        }
        scratch.rows.reset(cells.len() * PITCH);
        for (row, cell) in scratch.rows.chunks_mut(PITCH).zip(&cells) {
            row[..cell.len()].copy_from_slice(cell);
        }
        let mut column = 0;
        while column < table.width {
            // Only the last panel can be other than two vectors wide.
            let (vectors, panels) = match (table.width - column) / S::LANES {
                rest @ (1 | 3) => (rest, 1),
                rest => (2, (rest / 2 - rest % 2).min((RUN / (2 * S::LANES * table.depth)).max(1))),
            };
            let columns = column..column + panels * vectors * S::LANES;
            let parts = sizes::even_parts(cells.len(), sizes::max_rows(S::REGISTERS, vectors));
            let pace = if columns.end == table.width {
                0
            } else {
                (vectors * S::LANES).div_ceil(parts.len())
            };
            for (index, part) in parts.enumerate() {
                let job = Product {
                    kernel: self,
                    cells: &scratch.rows[part.start * PITCH..],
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
                for column in columns.step_by(step) {
                    for matrix in &matrices[..ROWS] {
                        for v in VECTORS..2 * VECTORS {
                            simd.prefetch(matrix.as_ptr().wrapping_add(column + v * S::LANES));
                        }
                    }
                    let cells = Scalars { values: cells, pitch: PITCH, step: 1 };
                    let rules = Vectors { values: &rules[column * depth..], step };
                    let tile = Tile::<T, S, ROWS, VECTORS>::product_with::<R>(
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
                    );
                    tile.scatter(matrices, column);
                }
            },
        );
    }
}
