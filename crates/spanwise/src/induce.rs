//! Inducing a grammar from words alone.
//!
//! [`Grammar::induce`] runs to the end. A [`Trainer`] goes a round at a time, and also takes held-out
//! sentences and checkpoints.

use std::path::Path;

use spanwise_induce::ENOUGH_WORDS;
pub use spanwise_induce::{
    Corpus, DEFAULT_NONTERMINALS, DEFAULT_PRETERMINALS, MAX_GRAMMARS, MAX_SYMBOLS, MAX_WORDS,
    ROUNDS, TrainOptions, Trainer,
};

use crate::io::FileError;
use crate::model::check_ensemble_format;
use crate::{Error, ErrorKind, Format, Grammar, Result};

impl Grammar {
    /// Induces a grammar, or an ensemble of several, from these sentences.
    pub fn induce<S: AsRef<[T]>, T: AsRef<str>>(
        sentences: &[S],
        options: &TrainOptions,
    ) -> Result<Self> {
        let mut corpus = Corpus::new();
        sentences.iter().for_each(|tokens| corpus.add(tokens.as_ref()));
        let mut trainer = Trainer::new(corpus, Corpus::new(), options)?;
        while trainer.step(|_| {}).is_some() {}
        grammar_of(&trainer)
    }
}

/// A trainer's grammars so far.
pub fn grammar_of(trainer: &Trainer) -> Result<Grammar> {
    trainer
        .grammar()
        .map(Grammar::from)
        .ok_or_else(|| Error::new(ErrorKind::Training, "no round has run"))
}

/// What to tell the user if a trainer's corpus is too small to learn from.
pub fn warning_of_size(trainer: &Trainer) -> Option<String> {
    let words = Some(trainer.words()).filter(|&words| words < ENOUGH_WORDS)?;
    Some(format!(
        "its sentences of 2 to {MAX_WORDS} words have {words} in all; with fewer than {ENOUGH_WORDS}, expect trees \
         little better than chance"
    ))
}

/// Fails if the format of this path cannot hold so many grammars, so that no training need be spent before
/// that comes out.
pub fn check_format(path: impl AsRef<Path>, grammars: usize) -> Result<()> {
    let checked = check_ensemble_format(grammars, Format::for_path(&path)?);
    Ok(checked.map_err(|error| FileError::io(&path.as_ref().display().to_string(), &error))?)
}
