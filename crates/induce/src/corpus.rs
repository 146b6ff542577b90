//! The sentences to induce a grammar from.

use std::ops::Range;

use serde::Serialize;
use spanwise_grammar::Names;

use crate::text::{Gap, Text, normal};
use crate::vocabulary::Vocabulary;

/// The most words in a sentence that is learnt from. Longer ones cost much and tell no more.
pub const MAX_WORDS: usize = 30;

/// A sentence without its punctuation.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Sentence {
    pub(crate) words: Vec<u32>,
    /// Before each word, and after the last.
    pub(crate) gaps: Vec<Gap>,
    pub(crate) groups: Vec<Range<usize>>,
}

impl Sentence {
    pub(crate) fn is_learnt_from(&self) -> bool {
        (2..=MAX_WORDS).contains(&self.words.len())
    }
}

/// Sentences for a [`Trainer`](crate::Trainer).
#[derive(Debug, Clone, Default)]
pub struct Corpus {
    words: Names,
    counts: Vec<u64>,
    sentences: Vec<Sentence>,
}

impl Corpus {
    /// No sentences yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a sentence as people write it, with its capitals, numbers and punctuation.
    pub fn add(&mut self, tokens: &[impl AsRef<str>]) {
        let text = Text::new(tokens);
        let words: Vec<u32> =
            text.places.iter().map(|&at| self.words.intern(&normal(tokens[at].as_ref()))).collect();
        self.counts.resize(self.words.len(), 0);
        for &word in &words {
            self.counts[word as usize] += 1;
        }
        if !words.is_empty() {
            self.sentences.push(Sentence { words, groups: text.groups(), gaps: text.gaps });
        }
    }

    /// How many of its sentences training can use: those of 2 to [`MAX_WORDS`] words.
    pub fn usable_sentences(&self) -> usize {
        self.sentences.iter().filter(|sentence| sentence.is_learnt_from()).count()
    }

    pub(crate) fn vocabulary(&self) -> Vocabulary {
        Vocabulary::new(&self.words, &self.counts)
    }

    /// With each word numbered as in this vocabulary.
    pub(crate) fn into_sentences(mut self, vocabulary: &Vocabulary) -> Vec<Sentence> {
        let numbers: Vec<u32> = self.words.iter().map(|word| vocabulary.number(word)).collect();
        for word in self.sentences.iter_mut().flat_map(|sentence| &mut sentence.words) {
            *word = numbers[*word as usize];
        }
        self.sentences
    }
}
