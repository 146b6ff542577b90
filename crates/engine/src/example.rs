//! Sentences with counts and brackets.

use std::ops::Range;

use spanwise_grammar::Word;

/// A sentence to learn from.
#[derive(Debug, Clone, Copy)]
pub struct Example<'a> {
    words: &'a [Word],
    count: f64,
    brackets: &'a [Range<usize>],
}

impl<'a> Example<'a> {
    /// A sentence that occurs `count` times, in trees where no constituent crosses one of the
    /// `brackets`. Those must not cross one another, and need a grammar without empty rules.
    pub fn new(words: &'a [Word], count: f64, brackets: &'a [Range<usize>]) -> Self {
        Self { words, count, brackets }
    }

    /// The words.
    pub fn words(&self) -> &'a [Word] {
        self.words
    }

    /// How often it occurs.
    pub fn count(&self) -> f64 {
        self.count
    }

    /// The spans that no constituent may [cross](crosses).
    pub fn brackets(&self) -> &'a [Range<usize>] {
        self.brackets
    }
}

/// Whether a span overlaps one of the brackets without either holding the other.
#[inline]
pub fn crosses(brackets: &[Range<usize>], start: usize, end: usize) -> bool {
    let within = |at: usize, bracket: &Range<usize>| bracket.start < at && at < bracket.end;
    brackets.iter().any(|bracket| {
        within(start, bracket) && end > bracket.end || within(end, bracket) && start < bracket.start
    })
}
