//! The two sides of a sentence, and which of its cells a set of strips has.

use crate::dense::inside_chart::Span;
use crate::dense::tuned::layout::Layout;

/// Between matrices, so that those written together fall in different sets of the cache.
const GAP: usize = 16;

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

/// Which strips these are: `first`, `first + step`, … Methods count them by `index`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Shape {
    pub(super) words: usize,
    pub(super) side: Side,
    first: usize,
    pub(super) step: usize,
    pub(super) count: usize,
    pub(super) stride: usize,
    pub(super) words_apart: bool,
}

impl Shape {
    pub(super) fn new(
        layout: &Layout,
        words: usize,
        side: Side,
        first: usize,
        step: usize,
    ) -> Self {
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

    pub(super) fn widths(&self) -> impl Iterator<Item = usize> {
        (1..).take_while(|&width| self.with_matrix(width) > 0)
    }
}
