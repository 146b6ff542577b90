//! The register tile: the one loop in which nearly all time is spent.

#![allow(unsafe_code)]

use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

use crate::dense::arithmetic::Arithmetic;

/// The factor whose entries are broadcast: row `r` at step `k` is `values[r·pitch + k·step]`.
#[derive(Clone, Copy)]
pub(super) struct Scalars<'a, T> {
    pub(super) values: &'a [T],
    pub(super) pitch: usize,
    pub(super) step: usize,
}

/// The factor that is read in vectors: those of step `k` begin at `values[k·step]`.
#[derive(Clone, Copy)]
pub(super) struct Vectors<'a, T> {
    pub(super) values: &'a [T],
    pub(super) step: usize,
}

/// `ROWS` by `VECTORS` sums, held in registers.
pub(super) struct Tile<T: Real, S: Lanes<T>, const ROWS: usize, const VECTORS: usize> {
    simd: S,
    sums: [[S::Vector; VECTORS]; ROWS],
}

impl<T: Real, S: Lanes<T>, const ROWS: usize, const VECTORS: usize> Tile<T, S, ROWS, VECTORS> {
    pub(super) const WIDTH: usize = VECTORS * S::LANES;

    /// `sums[r][v] = ⊕ₖ scalars[r, k] ⊗ vectors[k, v]` over `k < depth`.
    #[inline(always)]
    pub(super) fn product<R: Semiring>(
        simd: S,
        depth: usize,
        scalars: Scalars<'_, T>,
        vectors: Vectors<'_, T>,
    ) -> Self {
        Self::product_with::<R>(simd, depth, scalars, vectors, |_, _| {})
    }

    /// [`Self::product`], where `prepare(k, vectors)` sees each step's vectors before their use.
    ///
    /// The terms of one sum are combined in order of `k` whatever the tile's size, which is why
    /// results do not depend on how cells are grouped or shared among threads.
    #[inline(always)]
    pub(super) fn product_with<R: Semiring>(
        simd: S,
        depth: usize,
        scalars: Scalars<'_, T>,
        vectors: Vectors<'_, T>,
        mut prepare: impl FnMut(usize, &mut [S::Vector; VECTORS]),
    ) -> Self {
        let mut sums = [[simd.splat(R::seed()); VECTORS]; ROWS];
        assert!(depth > 0);
        assert!((ROWS - 1) * scalars.pitch + (depth - 1) * scalars.step < scalars.values.len());
        assert!((depth - 1) * vectors.step + Self::WIDTH <= vectors.values.len());
        for k in 0..depth {
            // SAFETY: the assertions cover the last step, whose indices are the largest.
            let values = unsafe {
                vectors.values.get_unchecked(k * vectors.step..k * vectors.step + Self::WIDTH)
            };
            let mut loaded = sums[0];
            for (v, vector) in loaded.iter_mut().enumerate() {
                *vector = simd.load(&values[v * S::LANES..]);
            }
            prepare(k, &mut loaded);
            for (r, sums) in sums.iter_mut().enumerate() {
                // SAFETY: the assertions cover the last step and row, whose index is the largest.
                let scalar =
                    unsafe { *scalars.values.get_unchecked(r * scalars.pitch + k * scalars.step) };
                for (sum, &vector) in sums.iter_mut().zip(&loaded) {
                    *sum = R::accumulate(simd, *sum, simd.splat(scalar), vector);
                }
            }
        }
        Self { simd, sums }
    }

    /// Replaces rows of `out`, `pitch` apart and first to last, by `merge(row, old, sum)`.
    #[inline(always)]
    pub(super) fn merge(
        self,
        out: &mut [T],
        pitch: usize,
        merge: impl Fn(usize, S::Vector, S::Vector) -> S::Vector,
    ) {
        assert!((ROWS - 1) * pitch + Self::WIDTH <= out.len());
        for (r, sums) in self.sums.iter().enumerate() {
            // SAFETY: the assertion covers the last row, whose indices are the largest.
            let row = unsafe { out.get_unchecked_mut(r * pitch..r * pitch + Self::WIDTH) };
            for (v, &sum) in sums.iter().enumerate() {
                let out = &mut row[v * S::LANES..];
                self.simd.store(merge(r, self.simd.load(out), sum), out);
            }
        }
    }

    /// Writes each row to a slice of its own, from `column` on.
    #[inline(always)]
    pub(super) fn scatter(self, rows: &mut [&mut [T]], column: usize) {
        for (sums, row) in self.sums.iter().zip(&mut rows[..ROWS]) {
            let row = &mut row[column..column + Self::WIDTH];
            for (v, &sum) in sums.iter().enumerate() {
                self.simd.store(sum, &mut row[v * S::LANES..]);
            }
        }
    }
}
