//! What a cell holds, and what a sentence costs.

use std::ops::Range;

use spanwise_chart::Triangle;
use spanwise_grammar::DenseRules;

/// The length at which the two layouts' costs are compared.
const TYPICAL_WORDS: usize = 24;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Layout {
    /// Cells hold only phrasal symbols, and every split beside a word goes through a matrix of
    /// that word. Otherwise words are cells like any other.
    pub(super) words_apart: bool,
    /// The symbols in a cell.
    pub(super) symbols: usize,
    /// The same, rounded up to whole vectors.
    pub(super) stride: usize,
    /// All symbols, rounded up likewise: the size of a word's cell in full.
    pub(super) padded: usize,
    pub(super) lexical: Range<usize>,
    pub(super) lanes: usize,
}

impl Layout {
    pub(super) fn new(rules: &DenseRules, lanes: usize) -> Self {
        let layout = |words_apart, symbols: usize| {
            let symbols = symbols.max(1);
            Self {
                words_apart,
                symbols,
                stride: symbols.next_multiple_of(lanes),
                padded: rules.symbols().len().max(1).next_multiple_of(lanes),
                lexical: rules.lexical(),
                lanes,
            }
        };
        let (together, apart) =
            (layout(false, rules.symbols().len()), layout(true, rules.phrasal().len()));
        let possible = !rules.lexical().is_empty() && !rules.phrasal().is_empty();
        if possible && apart.cost(TYPICAL_WORDS) < together.cost(TYPICAL_WORDS) {
            apart
        } else {
            together
        }
    }

    /// The multiply-adds for a sentence, roughly.
    pub(super) fn cost(&self, words: usize) -> f64 {
        let (n, symbols) = (words as f64, self.symbols as f64);
        let phrases = symbols * (Triangle::new(words).splits() + symbols * n * n / 4.0);
        let per_word = self.lexical.len() * (self.lexical.end + self.symbols);
        self.stride as f64 * (phrases + if self.words_apart { n * per_word as f64 } else { 0.0 })
    }
}
