//! Which spans the first pass has cells for, and where those are.

use std::ops::Range;

use crate::parse::edge::Span;

/// Cells are stored by start and then end, so a span's left halves are adjacent.
///
/// Only spans that begin the sentence may be wider than `widest`. Rules are binarised to the left, so
/// those still make a tree of any number of narrower constituents.
#[derive(Debug, Clone, Default)]
pub(in crate::parse) struct Layout {
    words: u32,
    widest: u32,
    /// By start, the number of its first cell; then the number of all cells.
    first_cells: Vec<usize>,
}

impl Layout {
    pub(in crate::parse) fn new(words: usize, widest: usize) -> Self {
        let mut first_cells = vec![0, words];
        for start in 1..words {
            first_cells.push(first_cells[start] + widest.min(words - start));
        }
        Self { words: words as u32, widest: widest.min(words) as u32, first_cells }
    }

    pub(super) fn words(&self) -> usize {
        self.words as usize
    }

    pub(super) fn whole(&self) -> Span {
        Span::new(0, self.words)
    }

    pub(in crate::parse) fn cells(&self) -> usize {
        self.first_cells[self.words()]
    }

    #[inline]
    pub(super) fn cell(&self, span: Span) -> usize {
        self.first_cells[span.start as usize] + span.width as usize - 1
    }

    /// The spans that have cells, narrower ones first.
    pub(super) fn spans(&self) -> impl DoubleEndedIterator<Item = Span> + use<> {
        let widest = self.widest;
        Span::all(self.words).filter(move |span| span.start == 0 || span.width <= widest)
    }

    /// The splits of a span at which both halves have cells.
    #[inline]
    pub(super) fn splits(&self, span: Span) -> Range<u32> {
        (span.start + 1).max(span.end().saturating_sub(self.widest))..span.end()
    }
}

#[test]
fn every_span_has_a_cell_of_its_own_and_so_have_its_halves() {
    for widest in 1..=7 {
        let layout = Layout::new(6, widest);
        let spans: Vec<Span> = layout.spans().collect();
        let mut cells: Vec<usize> = spans.iter().map(|&span| layout.cell(span)).collect();
        cells.sort_unstable();
        assert_eq!(cells, Vec::from_iter(0..layout.cells()));
        for &span in &spans {
            let has_halves =
                |&split: &u32| span.halves(split).iter().all(|half| spans.contains(half));
            assert!(layout.splits(span).eq(span.splits().filter(has_halves)));
        }
    }
}
