//! A tokeniser and sentence splitter that is learnt from a treebank.
//!
//! Three classifiers run in turn, each from left to right: [`boundaries`] between characters,
//! [`splitter`] between tokens, and [`multiword`] on each token. Saved models depend on all their features.

mod boundaries;
mod classifier;
mod dictionary;
mod letters;
mod multiword;
mod passages;
mod splitter;

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use spanwise_corpus::conll;

use crate::Sentence;
use boundaries::Boundaries;
use dictionary::Dictionary;
use multiword::Multiwords;
use splitter::Splitter;

/// How a treebank divides its text, for a [`Tokenizer`](crate::Tokenizer).
#[derive(Serialize, Deserialize)]
pub struct Model {
    dictionary: Dictionary,
    boundaries: Boundaries,
    splitter: Splitter,
    multiwords: Multiwords,
}

impl Model {
    /// Learns from sentences in the order of their text, by their `# text` lines or `SpaceAfter=No`.
    /// `None` if they have neither, or if their text has been tokenised already.
    pub fn train(sentences: &[conll::Sentence], seed: u64) -> Option<Self> {
        let passages = passages::of(sentences)?;
        let dictionary = Dictionary::new(&passages);
        Some(Self {
            boundaries: Boundaries::train(&passages, &dictionary, seed),
            splitter: Splitter::train(&passages, &dictionary, seed),
            multiwords: Multiwords::train(&passages, &dictionary, seed),
            dictionary,
        })
    }

    pub(crate) fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        self.boundaries.tokens(text, self.dictionary.whole())
    }

    /// For each token, whether a sentence ends after it.
    pub(crate) fn sentence_ends(&self, text: &str, tokens: &[Range<usize>]) -> Vec<bool> {
        self.splitter.sentence_ends(text, tokens, self.dictionary.whole())
    }

    pub(crate) fn expand_tokens(&self, sentence: &mut Sentence) {
        self.multiwords.expand(sentence, self.dictionary.whole());
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").finish_non_exhaustive()
    }
}
