//! Rare and unseen words.

use spanwise_corpus::escape_brackets;
use spanwise_corpus::unicode::{composed, decomposed};

use crate::convention::Convention;
use crate::names::Names;
use crate::signature::{classes, disco_dop_number};
use crate::{Grammar, UNKNOWN_WORD, Word};

impl Grammar {
    /// The terminal that stands for the token at this position of a sentence: its own, or the
    /// same with accents or brackets spelled the other way (`(` and `-LRB-`), or else the most
    /// specific class of unknown words that the grammar has.
    pub fn word_for(&self, token: &str, position: usize) -> Option<Word> {
        self.find_stand_in(token, position, |text| self.word(text))
    }

    pub(crate) fn find_stand_in(
        &self,
        token: &str,
        position: usize,
        find: impl Fn(&str) -> Option<Word>,
    ) -> Option<Word> {
        let is_disco_dop = self.convention.is_disco_dop();
        let lowers = is_disco_dop || position == 0 && self.convention == Convention::Treebank;
        let lowered = || lowers.then(|| token.to_lowercase());
        let find_spelling = |text: &str| {
            find(text).or_else(|| find(&composed(text))).or_else(|| find(&decomposed(text)))
        };
        let number = is_disco_dop.then(|| find(disco_dop_number(token)?)).flatten();
        number
            .or_else(|| find_spelling(token))
            .or_else(|| find_spelling(&escape_brackets(token)))
            .or_else(|| find_spelling(&token.replace("-LRB-", "(").replace("-RRB-", ")")))
            .or_else(|| find_spelling(&lowered()?))
            .or_else(|| {
                let classes = classes(self.convention, token, position == 0, |text| {
                    self.word(text).is_some()
                });
                classes.iter().rev().find_map(|class| find(class))
            })
    }

    /// Whether tokens that the grammar does not list can be parsed.
    pub fn has_unknown_words(&self) -> bool {
        self.convention != Convention::Plain || self.word(UNKNOWN_WORD).is_some()
    }
}

/// How often each word of a corpus occurs.
#[derive(Debug, Clone, Default)]
pub struct WordCounts {
    words: Names,
    counts: Vec<f64>,
}

impl WordCounts {
    /// No words yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Records `count` occurrences of a word.
    pub fn add(&mut self, word: &str, count: f64) {
        let id = self.words.intern(word) as usize;
        self.counts.resize(self.words.len(), 0.0);
        self.counts[id] += count;
    }

    /// The words seen at least `min_count` times, in order of first appearance. A `min_count`
    /// above 1 adds [`UNKNOWN_WORD`] for the rest, and for words never seen.
    pub fn vocabulary(&self, min_count: u64) -> Vec<&str> {
        let counted = self.words.iter().zip(&self.counts);
        let frequent = counted.filter(|&(_, &count)| min_count <= 1 || count >= min_count as f64);
        let mut words: Vec<&str> = frequent.map(|(word, _)| word).collect();
        if min_count > 1 && !words.contains(&UNKNOWN_WORD) {
            words.push(UNKNOWN_WORD);
        }
        words
    }
}

impl<S: AsRef<str>> FromIterator<S> for WordCounts {
    fn from_iter<I: IntoIterator<Item = S>>(tokens: I) -> Self {
        let mut counts = Self::new();
        tokens.into_iter().for_each(|token| counts.add(token.as_ref(), 1.0));
        counts
    }
}
