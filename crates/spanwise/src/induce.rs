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
use crate::run::{self, Progress, Report};
use crate::train::Iteration;
use crate::{Error, ErrorKind, Format, Grammar, Result};

impl Grammar {
    /// Induces a grammar, or an ensemble of several, from these sentences.
    pub fn induce<S: AsRef<[T]>, T: AsRef<str>>(
        sentences: &[S],
        options: &TrainOptions,
    ) -> Result<Self> {
        let mut corpus = Corpus::new();
        for tokens in sentences {
            corpus.add(tokens.as_ref());
        }
        run::to_end(Trainer::new(corpus, Corpus::new(), options)?)
    }
}

impl run::Trainer for Trainer {
    type Output = Grammar;

    fn step(&mut self, progress: Progress<'_>) -> Result<Option<Report>> {
        Ok(Trainer::step(self, progress).map(|round| report(self, &round)))
    }

    fn is_done(&self) -> bool {
        self.history().len() >= self.planned_rounds()
    }

    fn position(&self) -> String {
        format!("{} of {} rounds", self.history().len(), self.planned_rounds())
    }

    fn reports(&self) -> Vec<Report> {
        self.history().iter().map(|round| report(self, round)).collect()
    }

    fn save_state(&self, path: &Path) -> Result<()> {
        Ok(self.save_checkpoint(path)?)
    }

    fn result(&self) -> Result<Grammar> {
        grammar_of(self)
    }
}

fn report(trainer: &Trainer, round: &Iteration) -> Report {
    Report::of_iteration(round, trainer.planned_rounds() > ROUNDS)
}

/// Fails if sentences that were given to be held out include none that can be scored.
pub fn check_held_out(held_out: &Corpus) -> Result<()> {
    if held_out.usable_sentences() == 0 {
        let cause = format!(
            "no held-out sentence has from 2 to {MAX_WORDS} words besides its punctuation, so there is nothing to score"
        );
        return Err(Error::new(ErrorKind::Training, cause));
    }
    Ok(())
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
    let words = trainer.words();
    if words >= ENOUGH_WORDS {
        return None;
    }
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
