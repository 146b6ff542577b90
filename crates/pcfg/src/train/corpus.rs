//! The sentences to train on.

use std::ops::Range;

use spanwise_engine::Example;
use spanwise_grammar::Word;

use super::TrainError;
use crate::{Failure, Parser};

/// Sentences, each with a count and perhaps brackets.
#[derive(Debug, Clone, Default)]
pub struct Corpus {
    sentences: Vec<Tokens>,
}

#[derive(Debug, Clone)]
struct Tokens {
    /// Each token is ended by a NUL.
    text: String,
    count: f64,
    brackets: Vec<Range<usize>>,
}

impl Corpus {
    /// No sentences.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a sentence that occurs `count` times. Only trees in which no constituent crosses one of
    /// the `brackets` count for it (Pereira and Schabes).
    pub fn add(
        &mut self,
        tokens: &[impl AsRef<str>],
        count: f64,
        brackets: &[Range<usize>],
    ) -> Result<(), TrainError> {
        let crosses = |a: &Range<usize>| {
            brackets.iter().any(|b| a.start < b.start && b.start < a.end && a.end < b.end)
        };
        if !(0.0..=1e9).contains(&count) {
            return Err(TrainError::Invalid(format!(
                "a sentence's count must be between 0 and 10^9, but is {count}"
            )));
        } else if brackets.iter().any(|bracket| bracket.end > tokens.len() || crosses(bracket)) {
            return Err(TrainError::Invalid(
                "brackets must lie within their sentence and not cross".into(),
            ));
        } else if tokens.iter().any(|token| token.as_ref().contains('\0')) {
            return Err(TrainError::Invalid("a token contains a NUL".into()));
        }
        let binding = brackets.iter().filter(|bracket| (2..tokens.len()).contains(&bracket.len()));
        self.sentences.push(Tokens {
            text: tokens.iter().flat_map(|token| [token.as_ref(), "\0"]).collect(),
            count,
            brackets: binding.cloned().collect(),
        });
        Ok(())
    }

    /// The number of sentences added.
    pub fn len(&self) -> usize {
        self.sentences.len()
    }

    /// Whether none was added.
    pub fn is_empty(&self) -> bool {
        self.sentences.is_empty()
    }

    pub(super) fn look_up(self, parser: &Parser) -> IndexedCorpus {
        let prepare = |Tokens { text, count, brackets }| Sentence {
            words: parser.words(&text.split_terminator('\0').collect::<Vec<_>>()),
            count,
            brackets,
        };
        IndexedCorpus(self.sentences.into_iter().map(prepare).collect())
    }
}

#[derive(Debug)]
pub(super) struct Sentence {
    pub(super) words: Result<Vec<Word>, Failure>,
    pub(super) count: f64,
    pub(super) brackets: Vec<Range<usize>>,
}

impl Sentence {
    pub(super) fn example(&self) -> Result<Example<'_>, Failure> {
        Ok(Example::new(self.words.as_ref().map_err(Failure::clone)?, self.count, &self.brackets))
    }

    /// The number of words, times the count.
    pub(super) fn tokens(&self) -> f64 {
        self.count * self.words.as_ref().map_or(0, Vec::len) as f64
    }
}

/// A corpus in one grammar's words.
#[derive(Debug)]
pub(super) struct IndexedCorpus(pub(super) Vec<Sentence>);

impl IndexedCorpus {
    /// A sum over the sentences, so that the hashes of shares add up to that of the whole.
    pub(super) fn hash(&self, is_ordered: bool) -> u32 {
        let hash = |(position, Sentence { words, count, brackets }): (usize, &Sentence)| {
            let words = words.iter().flatten().map(|word| word.index());
            let brackets = brackets.iter().flat_map(|bracket| [bracket.start, bracket.end]);
            let numbers = words.chain(brackets).chain(is_ordered.then_some(position));
            let mix = |hash: u64, number| {
                (hash.rotate_left(29) ^ number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            };
            (mix(numbers.fold(count.to_bits(), mix), 0) >> 32) as u32
        };
        self.0.iter().enumerate().map(hash).fold(0, u32::wrapping_add)
    }
}
