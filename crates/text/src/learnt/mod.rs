//! A tokeniser and sentence splitter that is learnt from a treebank.
//!
//! Three classifiers run in turn, each from left to right: [`boundaries`] between characters,
//! [`splitter`] between tokens, and [`multiword`] on each token. Saved models depend on all their features.
//! The first two give way to [shapes](crate::shapes) and [cues](crate::cues), as far as the [`policies`] allow.

mod boundaries;
mod classifier;
mod dictionary;
mod letters;
mod multiword;
mod passages;
mod policies;
mod splitter;

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use spanwise_corpus::conll;

use crate::Sentence;
use crate::cues::Tokens;
use crate::shapes::{Shape, Shaped, impose, shaped_tokens};
use boundaries::Boundaries;
use dictionary::Dictionary;
use multiword::Multiwords;
use policies::Policies;
use splitter::Splitter;

/// How a treebank divides its text, for a [`Tokenizer`](crate::Tokenizer).
#[derive(Serialize, Deserialize)]
pub struct Model {
    dictionary: Dictionary,
    policies: Policies,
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
        let policies =
            Policies::new(boundaries::policies_of_classes(&passages, &dictionary), &passages);
        Some(Self {
            boundaries: Boundaries::train(&passages, &dictionary, &policies, seed),
            splitter: Splitter::train(&passages, &dictionary, seed),
            multiwords: Multiwords::train(&passages, &dictionary, seed),
            dictionary,
            policies,
        })
    }

    pub(crate) fn tokens(&self, text: &str) -> Vec<Range<usize>> {
        let tokens = self.boundaries.tokens(text, self.dictionary.whole(), &self.policies);
        let mut shaped = shaped_tokens(text);
        shaped.retain(|shaped| {
            self.policies.keeps(shaped.shape) && !self.knows_better(text, shaped, &tokens)
        });
        impose(tokens, &shaped, text)
    }

    /// Whether the treebank has evidence against this one shaped token, of a shape that it keeps.
    fn knows_better(&self, text: &str, shaped: &Shaped, tokens: &[Range<usize>]) -> bool {
        let entry = |word: &str| self.dictionary.whole().get(letters::hash(word));
        let is_common = |word: &str| entry(word).commonness() > 1;
        let form = &text[shaped.bytes.clone()];
        let first = tokens.partition_point(|token| token.end <= shaped.bytes.start);
        let classified = &tokens[first];
        match shaped.shape {
            // In another language it may be a word, as `al` is in Spanish.
            Shape::Abbreviation => {
                let word = form.trim_end_matches('.');
                word.chars().count() > 1
                    && is_common(word)
                    && entry(form).commonness() == 0
                    && entry(word).is_usually_in_lower_case()
            }
            // At the start of a sentence, its capital does not show a name.
            Shape::Name => {
                let before = text[..shaped.bytes.start].trim_end();
                classified.end >= shaped.bytes.end || !before.ends_with(char::is_alphanumeric)
            }
            // `1 000,5` may be one token.
            _ => text[classified.clone()].contains(crate::white_space::is_space),
        }
    }

    /// For each token, whether a sentence ends after it.
    pub(crate) fn sentence_ends(&self, text: &str, tokens: &[Range<usize>]) -> Vec<bool> {
        let cue_after = |at| {
            Tokens { text, spans: tokens }.cue_after(at).filter(|&cue| self.policies.follows(cue))
        };
        self.splitter.sentence_ends(text, tokens, self.dictionary.whole(), cue_after)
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
