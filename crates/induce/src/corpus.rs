//! The sentences to induce a grammar from.

use std::ops::Range;

use serde::Serialize;
use spanwise_grammar::Names;

use crate::text::{Gap, Text, normal};
use crate::vocabulary::Vocabulary;

/// A sentence without its punctuation.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Sentence {
    pub(crate) words: Vec<u32>,
    /// Before each word, and after the last.
    pub(crate) gaps: Vec<Gap>,
    pub(crate) groups: Vec<Range<usize>>,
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
        words.iter().for_each(|&word| self.counts[word as usize] += 1);
        if !words.is_empty() {
            self.sentences.push(Sentence { words, groups: text.groups(), gaps: text.gaps });
        }
    }

    pub(crate) fn vocabulary(&self) -> Vocabulary {
        Vocabulary::new(&self.words, &self.counts)
    }

    /// With each word numbered as in this vocabulary.
    pub(crate) fn into_sentences(mut self, vocabulary: &Vocabulary) -> Vec<Sentence> {
        let numbers: Vec<u32> = self.words.iter().map(|word| vocabulary.number(word)).collect();
        self.sentences
            .iter_mut()
            .flat_map(|it| &mut it.words)
            .for_each(|word| *word = numbers[*word as usize]);
        self.sentences
    }
}
