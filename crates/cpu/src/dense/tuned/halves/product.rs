//! The matrix product and transposition of the outside pass, on plain row-major operands.

use spanwise_engine::Inside;
use spanwise_simd::{Lanes, Real};

use crate::dense::tuned::micro::{Order, Scalars, Tile, Vectors};
use crate::dense::tuned::sizes::{self, TileJob};

/// The rows of the left factor are a variable distance apart, and each takes an address register.
pub(super) const MAX_ROWS: usize = 8;

/// Sums restart after this many terms, and the right factor's share of them stays in cache.
const CHAIN: usize = 256;

/// What becomes of the values that a product is written over.
#[derive(Clone, Copy)]
pub(super) enum Merge<'a, T> {
    Replace,
    Add,
    /// Each row of the product is first multiplied by its scale.
    AddScaled(&'a [T]),
}

/// `out[r·pitch + c] ← Σₖ left[r, k] · right[k, c]`. `columns` is a whole number of vectors.
pub(super) struct Product<'a, T> {
    pub(super) rows: usize,
    pub(super) depth: usize,
    pub(super) columns: usize,
    pub(super) left: Scalars<'a, T>,
    pub(super) right: Vectors<'a, T>,
    pub(super) out: &'a mut [T],
    pub(super) pitch: usize,
    pub(super) merge: Merge<'a, T>,
}

impl<T: Real> Product<'_, T> {
    #[inline(always)]
    pub(super) fn run<S: Lanes<T>>(mut self, simd: S) {
        let last =
            sizes::panels(self.columns / S::LANES).next_back().map_or(1, |panel| panel.len());
        let most = sizes::max_rows(S::REGISTERS, last).min(MAX_ROWS);
        let mut done = 0;
        while done < self.rows {
            // Two middling tiles beat a full one and a thin one.
            let rest = self.rows - done;
            let (rows, tiles) = match rest {
                _ if rest <= most => (rest, 1),
                _ if rest < most + most / 2 => (rest.div_ceil(2), 1),
                _ => (most, (rest - most / 2) / most + usize::from(rest.is_multiple_of(most))),
            };
            let (first, end) = (done, done + rows * tiles);
            sizes::with_size::<T, S, _>(rows, last, Tiles { simd, product: &mut self, first, end });
            done = end;
        }
    }

    /// Does the rows from `first` to `end` in tiles of `ROWS`; the last panel has `VECTORS`.
    #[inline(always)]
    pub(super) fn tiles<S: Lanes<T>, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        (first, end): (usize, usize),
    ) {
        let (mut column, tail) = (0, if VECTORS == 2 { 0 } else { VECTORS * S::LANES });
        while column + tail < self.columns {
            self.panel::<S, ROWS, 2>(simd, (first, end), column);
            column += 2 * S::LANES;
        }
        if VECTORS != 2 {
            self.panel::<S, ROWS, VECTORS>(simd, (first, end), column);
        }
    }

    #[inline(always)]
    fn panel<S: Lanes<T>, const ROWS: usize, const VECTORS: usize>(
        &mut self,
        simd: S,
        (first, end): (usize, usize),
        column: usize,
    ) {
        let (left, right, pitch) = (self.left, self.right, self.pitch);
        let mut k = 0;
        while k < self.depth {
            let right = Vectors { values: &right.values[k * right.step + column..], ..right };
            let mut row = first;
            while row < end {
                let left =
                    Scalars { values: &left.values[row * left.pitch + k * left.step..], ..left };
                let tile = Tile::<T, S, ROWS, VECTORS>::product::<Inside>(
                    simd,
                    Order::Interleaved,
                    CHAIN.min(self.depth - k),
                    left,
                    right,
                );
                let out = &mut self.out[row * pitch + column..];
                match self.merge {
                    Merge::Replace if k == 0 => tile.merge(out, pitch, |_, _, new| new),
                    Merge::Replace | Merge::Add => tile.merge(
                        out,
                        pitch,
                        #[inline(always)]
                        |_, old, new| simd.add(old, new),
                    ),
                    Merge::AddScaled(scales) => {
                        let scales = &scales[row..row + ROWS];
                        tile.merge(
                            out,
                            pitch,
                            #[inline(always)]
                            |r, old, new| simd.mul_add(new, simd.splat(scales[r]), old),
                        );
                    }
                }
                row += ROWS;
            }
            k += CHAIN;
        }
    }
}

struct Tiles<'a, 'p, T, S> {
    simd: S,
    product: &'a mut Product<'p, T>,
    first: usize,
    end: usize,
}

impl<T: Real, S: Lanes<T>> TileJob for Tiles<'_, '_, T, S> {
    const HEIGHTS: u32 = (2 << MAX_ROWS) - 1;

    /// `VECTORS` is the width of the last panel.
    #[inline(always)]
    fn run<const ROWS: usize, const VECTORS: usize>(self) {
        let Self { simd, product, first, end } = self;
        simd.enter(
            #[inline(always)]
            move || {
                product.tiles::<S, ROWS, VECTORS>(simd, (first, end));
            },
        );
    }
}

/// Transposes a packed matrix of `rows` by `columns` into a row-major one whose rows are `rows`
/// rounded up to whole vectors. Only the first `kept` columns become rows.
#[inline(always)]
pub(super) fn transpose<T: Real, S: Lanes<T>>(
    simd: S,
    packed: &[T],
    (rows, columns, kept): (usize, usize, usize),
    out: &mut [T],
) {
    let pitch = rows.next_multiple_of(S::LANES);
    for panel in sizes::panels(columns / S::LANES) {
        let (values, step) = (&packed[panel.start * S::LANES * rows..], panel.len() * S::LANES);
        for (vector, first_row) in (0..panel.len())
            .flat_map(|vector| (0..rows).step_by(S::LANES).map(move |row| (vector, row)))
        {
            let mut block = [simd.splat(T::ZERO); 16];
            for (row, slot) in block.iter_mut().enumerate().take(S::LANES) {
                if first_row + row < rows {
                    *slot = simd.load(&values[(first_row + row) * step + vector * S::LANES..]);
                }
            }
            transpose_block(simd, &mut block);
            let first_column = (panel.start + vector) * S::LANES;
            for (column, &values) in block.iter().enumerate().take(S::LANES) {
                if first_column + column < kept {
                    simd.store(values, &mut out[(first_column + column) * pitch + first_row..]);
                }
            }
        }
    }
}

/// Transposes the first `LANES` vectors: a perfect shuffle, once per bit of the lane number.
#[inline(always)]
pub(super) fn transpose_block<T: Real, S: Lanes<T>>(simd: S, block: &mut [S::Vector; 16]) {
    for _ in 0..S::LANES.ilog2() {
        let old = *block;
        for row in 0..S::LANES / 2 {
            [block[2 * row], block[2 * row + 1]] =
                simd.interleave(old[row], old[row + S::LANES / 2]);
        }
    }
}
