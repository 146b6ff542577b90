//! A number for each symbol over each span of one sentence.

use std::ops::Range;

/// Laid out by start, end and symbol.
pub(super) struct Spans {
    values: Vec<f64>,
    pub(super) words: usize,
    symbols: usize,
}

impl Spans {
    pub(super) fn filled(value: f64, words: usize, symbols: usize) -> Self {
        Self { values: vec![value; words * (words + 1) * symbols], words, symbols }
    }

    /// The spans of two words or more, narrowest first.
    pub(super) fn bottom_up(words: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
        (2..=words).flat_map(move |width| (width..=words).map(move |end| end - width..end))
    }

    fn range(&self, span: Range<usize>) -> Range<usize> {
        let start = (span.start * (self.words + 1) + span.end) * self.symbols;
        start..start + self.symbols
    }

    pub(super) fn cell(&self, span: Range<usize>) -> &[f64] {
        &self.values[self.range(span)]
    }

    pub(super) fn cell_mut(&mut self, span: Range<usize>) -> &mut [f64] {
        let range = self.range(span);
        &mut self.values[range]
    }
}
