//! The memory of one side of a sentence: its cells' matrices and its running sums.

use spanwise_chart::AlignedBuffer;
use spanwise_engine::Semiring;
use spanwise_simd::Real;

use super::schedule::{MAX_ROWS, Schedules};
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::Span;
use crate::dense::tuned::kernel::Sums;
use crate::dense::tuned::layout::Layout;

/// Between matrices, so that those written together fall in different sets of the cache.
const GAP: usize = 16;

/// The exponent of a sum without terms.
pub(super) const EMPTY: i32 = i32::MIN / 2;

/// Which child of a split has the matrix.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(in crate::dense::tuned) enum Side {
    #[default]
    Left,
    Right,
}

impl Side {
    pub(in crate::dense::tuned) const BOTH: [Self; 2] = [Self::Left, Self::Right];

    /// How many of the sentence's split points are this side's.
    fn reach(self, words: usize) -> usize {
        (words - self as usize) / 2
    }

    /// The symbols that a matrix of a cell this wide has rows for.
    pub(super) fn matrix_rows(self, layout: &Layout, width: usize) -> usize {
        // Two words meet in the matrix of the left one.
        if layout.words_apart && width == 1 && self == Self::Left {
            layout.lexical.end
        } else {
            layout.symbols
        }
    }
}

/// Where words are apart, only a word on the left takes a word as its sibling.
pub(super) fn narrowest_sibling(words_apart: bool, side: Side, child: usize) -> usize {
    1 + usize::from(words_apart && (child > 1 || side == Side::Right))
}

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

/// Which strips these are: `first`, `first + step`, … Methods count them by `index`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) words: usize,
    pub(super) side: Side,
    first: usize,
    pub(super) step: usize,
    count: usize,
    stride: usize,
    words_apart: bool,
}

impl Shape {
    fn new(layout: &Layout, words: usize, side: Side, first: usize, step: usize) -> Self {
        let Layout { stride, words_apart, .. } = *layout;
        let mut shape = Self { words, side, first, step, count: 0, stride, words_apart };
        shape.count = shape.with_matrix(1);
        shape
    }

    #[inline(always)]
    pub(super) fn strip(&self, index: usize) -> usize {
        self.first + index * self.step
    }

    #[inline(always)]
    fn below(&self, strip: usize) -> usize {
        let distance = strip.saturating_sub(self.first);
        if self.step == 1 { distance } else { distance.div_ceil(self.step) }
    }

    /// How many of the strips have a matrix of this width.
    #[inline(always)]
    pub(super) fn with_matrix(&self, width: usize) -> usize {
        let reach = if self.words_apart && width == 1 {
            self.words - 1
        } else {
            self.side.reach(self.words)
        };
        self.below((reach + 1).saturating_sub(width))
    }

    /// How many have a cell of this width.
    #[inline(always)]
    pub(super) fn with_parent(&self, width: usize) -> usize {
        self.below((self.words + 1).saturating_sub(width)).min(self.count)
    }

    /// The words of a strip's cell.
    #[inline(always)]
    pub(super) fn span(&self, index: usize, width: usize) -> Span {
        let strip = self.strip(index);
        match self.side {
            Side::Left => Span::new(strip, strip + width),
            Side::Right => Span::new(self.words - strip - width, self.words - strip),
        }
    }

    /// The row of [`Strips::sums`] for a strip's cell.
    #[inline(always)]
    pub(super) fn sum_row(&self, index: usize, width: usize) -> usize {
        let place = if self.side == Side::Left { width - 2 } else { self.words - width };
        index * (self.words - 1) + place
    }

    /// The distance between matrices of this width, which leaves room to transpose them.
    #[inline(always)]
    pub(super) fn matrix_pitch(&self, layout: &Layout, width: usize) -> usize {
        ((self.side.matrix_rows(layout, width) + layout.lanes - 1) & !(layout.lanes - 1))
            * self.stride
            + GAP
    }

    fn widths(&self) -> impl Iterator<Item = usize> {
        (1..).take_while(|&width| self.with_matrix(width) > 0)
    }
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
