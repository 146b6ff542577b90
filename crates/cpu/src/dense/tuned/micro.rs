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

/// [`Scalars`] and [`Vectors`] without their bounds.
#[derive(Clone, Copy)]
pub(super) struct Factors<T> {
    pub(super) scalars: *const T,
    pub(super) pitch: usize,
    pub(super) scalar_step: usize,
    pub(super) vectors: *const T,
    pub(super) vector_step: usize,
}

/// How the terms of one sum are combined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    /// By `k` whatever the tile's size, so that results do not depend on how cells are grouped.
    Serial,
    /// A tile with too few sums to hide the latency of a multiply-add deals the steps out to several
    /// sets of them. For tiles whose size the sentence alone decides, and not the number of threads.
    Interleaved,
}

/// `ROWS` by `VECTORS` sums, held in registers.
#[derive(Clone, Copy)]
pub(super) struct Tile<T: Real, S: Lanes<T>, const ROWS: usize, const VECTORS: usize> {
    simd: S,
    sums: [[S::Vector; VECTORS]; ROWS],
}

impl<T: Real, S: Lanes<T>, const ROWS: usize, const VECTORS: usize> Tile<T, S, ROWS, VECTORS> {
    pub(super) const WIDTH: usize = VECTORS * S::LANES;

    /// Steps per turn of the loop. A turn costs an instruction for each row's address, and with
    /// those the decoder is slower than the arithmetic. With twice these steps the tiles no longer fit
    /// the cache of decoded instructions. The fallbacks are not worth the code.
    const UNROLLED: usize = match ROWS * VECTORS {
        _ if size_of::<T>() > 4 || S::LANES < 8 => 1,
        ..=6 => 4,
        _ => 2,
    };

    /// The sets of sums for [`Order::Interleaved`]: enough for eight multiply-adds in flight.
    const SETS: usize = match ROWS * VECTORS {
        _ if Self::UNROLLED == 1 => 1,
        ..=3 => 4,
        4..=6 => 2,
        _ => 1,
    };

    /// `sums[r][v] = ⊕ₖ scalars[r, k] ⊗ vectors[k, v]` over `k < depth`.
    #[inline(always)]
    pub(super) fn product<R: Semiring>(
        simd: S,
        order: Order,
        depth: usize,
        scalars: Scalars<'_, T>,
        vectors: Vectors<'_, T>,
    ) -> Self {
        Self::product_with::<R>(simd, order, depth, scalars, vectors, |_, _| {})
    }

    /// [`Self::product`], where `prepare(k, vectors)` sees each step's vectors before their use.
    #[inline(always)]
    pub(super) fn product_with<R: Semiring>(
        simd: S,
        order: Order,
        depth: usize,
        scalars: Scalars<'_, T>,
        vectors: Vectors<'_, T>,
        prepare: impl FnMut(usize, &mut [S::Vector; VECTORS]),
    ) -> Self {
        let factors = Self::checked(depth, scalars, vectors);
        // SAFETY: they have just been checked.
        unsafe { Self::product_unchecked::<R>(simd, order, depth, factors, prepare) }
    }

    /// # Safety
    ///
    /// Both factors must be readable for `depth` steps.
    #[inline(always)]
    pub(super) unsafe fn product_unchecked<R: Semiring>(
        simd: S,
        order: Order,
        depth: usize,
        mut factors: Factors<T>,
        mut prepare: impl FnMut(usize, &mut [S::Vector; VECTORS]),
    ) -> Self {
        let sets = if R::SUMS && order == Order::Interleaved { Self::SETS } else { 1 };
        let mut tiles = [Self::seeded::<R>(simd); 4];
        let mut k = 0;
        if const { Self::UNROLLED > 1 } {
            for _ in 0..depth / Self::UNROLLED {
                for turn in 0..Self::UNROLLED {
                    // SAFETY: this is step `k`, which is below `depth`.
                    unsafe { tiles[turn % sets].step::<R>(k, &mut factors, &mut prepare) };
                    k += 1;
                }
            }
        }
        let mut tile = tiles[0];
        for other in &tiles[1..sets] {
            for (sum, &part) in
                tile.sums.as_flattened_mut().iter_mut().zip(other.sums.as_flattened())
            {
                *sum = simd.add(*sum, part);
            }
        }
        while k < depth {
            // SAFETY: as above.
            unsafe { tile.step::<R>(k, &mut factors, &mut prepare) };
            k += 1;
        }
        tile
    }

    #[inline(always)]
    fn seeded<R: Semiring>(simd: S) -> Self {
        Self { simd, sums: [[simd.splat(R::seed()); VECTORS]; ROWS] }
    }

    /// The factors, which are readable for `depth` steps: the last step and row have the largest indices.
    #[inline(always)]
    fn checked(depth: usize, scalars: Scalars<'_, T>, vectors: Vectors<'_, T>) -> Factors<T> {
        assert!(depth > 0);
        assert!((ROWS - 1) * scalars.pitch + (depth - 1) * scalars.step < scalars.values.len());
        assert!((depth - 1) * vectors.step + Self::WIDTH <= vectors.values.len());
        Factors {
            scalars: scalars.values.as_ptr(),
            pitch: scalars.pitch,
            scalar_step: scalars.step,
            vectors: vectors.values.as_ptr(),
            vector_step: vectors.step,
        }
    }

    /// Adds the step that `factors` begin with, which must be readable, and moves them on.
    #[inline(always)]
    unsafe fn step<R: Semiring>(
        &mut self,
        k: usize,
        factors: &mut Factors<T>,
        prepare: &mut impl FnMut(usize, &mut [S::Vector; VECTORS]),
    ) {
        let simd = self.simd;
        // SAFETY: the caller's promise.
        let values = unsafe { std::slice::from_raw_parts(factors.vectors, Self::WIDTH) };
        let mut loaded = self.sums[0];
        for (v, vector) in loaded.iter_mut().enumerate() {
            *vector = simd.load(&values[v * S::LANES..]);
        }
        prepare(k, &mut loaded);
        for (r, sums) in self.sums.iter_mut().enumerate() {
            // SAFETY: the caller's promise.
            let scalar = unsafe { *factors.scalars.add(r * factors.pitch) };
            for (sum, &vector) in sums.iter_mut().zip(&loaded) {
                *sum = R::accumulate(simd, *sum, simd.splat(scalar), vector);
            }
        }
        factors.vectors = factors.vectors.wrapping_add(factors.vector_step);
        factors.scalars = factors.scalars.wrapping_add(factors.scalar_step);
        // Or the compiler loads the next step's operands early, and spills sums to make room.
        std::sync::atomic::compiler_fence(std::sync::atomic::Ordering::SeqCst);
    }

    /// The sums of one row.
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> &[S::Vector; VECTORS] {
        &self.sums[row]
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
