//! The chart of scaled cells.

use crate::{AlignedBuffer, Triangle};

/// One vector per span, each standing for its values times `2^exponent`.
///
/// Cells lie in the upper half of a square, a row per start, so that both those with one start and
/// those with one end are evenly spaced: a span's left and right children are two matrices.
#[derive(Debug, Default)]
pub struct Chart<T> {
    words: usize,
    side: usize,
    stride: usize,
    values: AlignedBuffer<T>,
    /// Mirrored into the lower half, so that a column's exponents are adjacent too.
    exponents: Vec<i32>,
}

/// After the last exponent, so that a kernel can read a whole vector from any of them.
const SPARE_EXPONENTS: usize = 8;

/// Odd, so that the cells of a column fall in different sets of the cache.
fn side(words: usize) -> usize {
    (words + 1) | 1
}

impl<T: Copy + Default> Chart<T> {
    /// The bytes that [`reset`](Self::reset) needs.
    pub fn bytes(words: usize, stride: usize) -> u64 {
        let cell = stride * size_of::<T>() + size_of::<i32>();
        (side(words) as u64).saturating_pow(2).saturating_mul(cell as u64)
    }

    /// Makes room for a sentence, with `stride` values per cell. Cells keep stale content.
    pub fn reset(&mut self, words: usize, stride: usize) {
        (self.words, self.side, self.stride) = (words, side(words), stride);
        self.values.reset(self.side * self.side * stride);
        self.exponents.resize(self.side * self.side + SPARE_EXPONENTS, 0);
    }

    /// The spans.
    #[inline(always)]
    pub fn triangle(&self) -> Triangle {
        Triangle::new(self.words)
    }

    /// The number of values in a cell, and the distance to the cell that is one word longer.
    #[inline(always)]
    pub fn stride(&self) -> usize {
        self.stride
    }

    /// The distance from a cell to the one with the same end that starts a word later.
    #[inline(always)]
    pub fn column_stride(&self) -> usize {
        self.side * self.stride
    }

    /// The cells in a row of the square: span `(i, k)` is number `i · side + k`.
    ///
    /// Hidden, like the next three, because only the dense kernels need to know the layout.
    #[doc(hidden)]
    #[inline(always)]
    pub fn side(&self) -> usize {
        self.side
    }

    /// The same for any sentence.
    #[doc(hidden)]
    #[inline(always)]
    pub fn side_for(words: usize) -> usize {
        side(words)
    }

    /// The values of the whole square.
    #[doc(hidden)]
    #[inline(always)]
    pub fn values(&self) -> &[T] {
        &self.values
    }

    /// The values and the exponents of the whole square. An exponent must be set in both halves.
    #[doc(hidden)]
    #[inline(always)]
    pub fn parts_mut(&mut self) -> (&mut [T], &mut [i32]) {
        (&mut self.values, &mut self.exponents)
    }

    /// All values from those of one span on.
    #[inline(always)]
    pub fn values_from(&self, start: usize, end: usize) -> &[T] {
        debug_assert!(start < end && end <= self.words);
        &self.values[(start * self.side + end) * self.stride..]
    }

    /// The same, to be changed.
    #[inline(always)]
    pub fn values_from_mut(&mut self, start: usize, end: usize) -> &mut [T] {
        &mut self.values[(start * self.side + end) * self.stride..]
    }

    /// The values of one span.
    #[inline(always)]
    pub fn cell(&self, start: usize, end: usize) -> &[T] {
        &self.values_from(start, end)[..self.stride]
    }

    /// The exponent of one span.
    #[inline(always)]
    pub fn exponent(&self, start: usize, end: usize) -> i32 {
        self.exponents[start * self.side + end]
    }

    /// The exponents of the spans between `fixed` and `moving`, `moving + 1`, and so on.
    #[inline(always)]
    pub fn exponents_from(&self, fixed: usize, moving: usize) -> &[i32] {
        &self.exponents[fixed * self.side + moving..]
    }

    /// Sets a span's exponent and returns its values, to be written.
    #[inline(always)]
    pub fn set(&mut self, start: usize, end: usize, exponent: i32) -> &mut [T] {
        debug_assert!(start < end && end <= self.words);
        self.exponents[start * self.side + end] = exponent;
        self.exponents[end * self.side + start] = exponent;
        &mut self.values[(start * self.side + end) * self.stride..][..self.stride]
    }

    /// For each split point of a span, the sum of its two children's exponents.
    #[inline(always)]
    pub fn split_exponents(&self, start: usize, end: usize) -> impl Iterator<Item = i32> {
        let [left, right] =
            [start, end].map(|fixed| &self.exponents_from(fixed, start + 1)[..end - start - 1]);
        left.iter().zip(right).map(|(left, right)| left + right)
    }
}
