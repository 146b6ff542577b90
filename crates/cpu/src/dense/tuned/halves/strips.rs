//! The memory of one side of a sentence: its cells' matrices and its running sums.

use spanwise_chart::AlignedBuffer;
use spanwise_engine::Semiring;
use spanwise_simd::Real;

use super::schedule::{MAX_ROWS, Schedules};
use super::shape::{Shape, Side};
use crate::dense::arithmetic::Arithmetic;
use crate::dense::tuned::kernel::Sums;
use crate::dense::tuned::layout::Layout;

/// The exponent of a sum without terms.
pub(super) const EMPTY: i32 = i32::MIN / 2;

/// Some strips of one side. Strip `r` of the left is the cells that start at `r`, and of the
/// right those that end `r` before the last word does. A strip's matrices yield sums for its own
/// cells alone, so strips can go to different threads.
#[derive(Default)]
pub(in crate::dense::tuned) struct Strips<T> {
    pub(super) shape: Shape,
    /// By width, then by strip.
    pub(super) matrices: AlignedBuffer<T>,
    /// Where the matrices of each width begin.
    pub(super) offsets: Vec<usize>,
    pub(super) schedules: Schedules,
    /// By strip, then in the order of the chart's row or column.
    pub(super) sums: Sums<T>,
}

/// What one side's splits add to a cell: `values · 2^exponent`.
#[derive(Clone, Copy)]
pub(in crate::dense::tuned) struct PartialSum<'a, T> {
    pub(super) values: &'a [T],
    pub(super) exponent: i32,
}

impl<T: Real> Strips<T> {
    /// The bytes that both sides of a sentence need.
    pub(in crate::dense::tuned) fn bytes(layout: &Layout, words: usize) -> u64 {
        let side = |side| {
            let shape = Shape::new(layout, words, side, 0, 1);
            let matrices = shape
                .widths()
                .map(|width| (shape.with_matrix(width) * shape.matrix_pitch(layout, width)) as u64);
            matrices.sum::<u64>() + (shape.count * words) as u64 * (layout.stride as u64 + 1)
        };
        Side::BOTH.map(side).iter().sum::<u64>() * size_of::<T>() as u64
    }

    /// Takes on strips `first`, `first + step`, … of a sentence.
    pub(in crate::dense::tuned) fn begin<R: Semiring>(
        &mut self,
        layout: &Layout,
        words: usize,
        side: Side,
        first: usize,
        step: usize,
    ) {
        let shape = Shape::new(layout, words, side, first, step);
        self.shape = shape;
        self.offsets.clear();
        let mut total = 0;
        for width in shape.widths() {
            self.offsets.push(total);
            total += shape.with_matrix(width) * shape.matrix_pitch(layout, width);
        }
        self.matrices.reset(total);
        let rows = shape.count * (words - 1);
        self.sums.values.reset(rows * layout.stride);
        self.sums.values.fill(R::zero());
        self.sums.exponents.clear();
        self.sums.exponents.resize(rows + MAX_ROWS, if R::SUMS { EMPTY } else { 0 });
    }

    /// The place of one strip's matrix.
    #[inline(always)]
    pub(super) fn matrix_mut(&mut self, layout: &Layout, index: usize, width: usize) -> &mut [T] {
        let pitch = self.shape.matrix_pitch(layout, width);
        &mut self.matrices[self.offsets[width - 1] + index * pitch..][..pitch]
    }

    pub(in crate::dense::tuned) fn capacity(&self) -> usize {
        self.matrices.capacity()
    }

    /// How many of the strips have a cell of this width.
    pub(in crate::dense::tuned) fn with_parent(&self, width: usize) -> usize {
        self.shape.with_parent(width)
    }

    /// How many have a matrix of this width.
    pub(in crate::dense::tuned) fn with_matrix(&self, width: usize) -> usize {
        self.shape.with_matrix(width)
    }

    /// The finished sums for the current diagonal.
    #[inline(always)]
    pub(in crate::dense::tuned) fn diagonal(&self, width: usize) -> DiagonalSums<'_, T> {
        let Shape { words, stride, .. } = self.shape;
        DiagonalSums {
            values: &self.sums.values,
            exponents: &self.sums.exponents,
            count: self.shape.with_parent(width),
            first_row: self.shape.sum_row(0, width),
            rows_apart: words - 1,
            stride,
        }
    }
}

/// Some strips' sums for one diagonal, in evenly spaced rows.
#[derive(Clone, Copy)]
pub(in crate::dense::tuned) struct DiagonalSums<'a, T> {
    values: &'a [T],
    exponents: &'a [i32],
    count: usize,
    first_row: usize,
    rows_apart: usize,
    stride: usize,
}

impl<'a, T> DiagonalSums<'a, T> {
    /// `None` for a strip that does not exist.
    #[inline(always)]
    pub(in crate::dense::tuned) fn get(&self, index: usize) -> Option<PartialSum<'a, T>> {
        if index >= self.count {
            return None;
        }
        let row = self.first_row + index * self.rows_apart;
        let values = &self.values[row * self.stride..][..self.stride];
        Some(PartialSum { values, exponent: self.exponents[row] })
    }
}
