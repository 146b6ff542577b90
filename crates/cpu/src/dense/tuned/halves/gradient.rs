//! The gradient with respect to the binary rules, and the counts that follow from it.

use std::ops::Range;

use spanwise_chart::AlignedBuffer;
use spanwise_simd::Real;

use super::shape::Side;
use crate::dense::tuned::layout::Layout;

/// One of the tables that turn a cell into a matrix.
#[derive(Clone)]
pub(super) struct Table {
    pub(super) side: Side,
    /// Whether its cells are words that are kept apart.
    pub(super) is_word: bool,
    /// The symbols of those cells, and the number of rows of their matrices.
    pub(super) children: Range<usize>,
    pub(super) siblings: usize,
}

impl Table {
    pub(super) fn new(layout: &Layout, side: Side, width: usize) -> Self {
        let is_word = layout.words_apart && width == 1;
        let children = if is_word { layout.lexical.clone() } else { 0..layout.symbols };
        Self { side, is_word, children, siblings: side.matrix_rows(layout, width) }
    }

    /// In order of [`number`](Self::number).
    pub(super) fn all(layout: &Layout) -> impl Iterator<Item = Self> {
        let widths = [2, 1].into_iter().take(1 + usize::from(layout.words_apart));
        widths.flat_map(move |width| Side::BOTH.map(|side| Self::new(layout, side, width)))
    }

    pub(super) fn number(&self) -> usize {
        2 * usize::from(self.is_word) + self.side as usize
    }

    /// How far apart neighbouring children are, and siblings, among a parent's `m²` rules.
    pub(super) fn steps(&self, m: usize) -> (usize, usize) {
        if self.side == Side::Left { (m, 1) } else { (1, m) }
    }
}

/// For each [`Table`], by child, sibling and parent.
#[derive(Default)]
pub(in crate::dense) struct RuleGradient<T> {
    pub(super) tables: Vec<AlignedBuffer<T>>,
}

impl RuleGradient<f64> {
    pub(in crate::dense) fn add<T: Real>(&mut self, other: &RuleGradient<T>) {
        if self.tables.is_empty() {
            self.tables =
                other.tables.iter().map(|table| AlignedBuffer::filled(0.0, table.len())).collect();
        }
        for (totals, values) in self.tables.iter_mut().zip(&other.tables) {
            totals
                .iter_mut()
                .zip(values.iter())
                .for_each(|(total, value)| *total += value.to_f64());
        }
    }
}
