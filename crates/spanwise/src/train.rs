//! Estimating a grammar's probabilities from sentences.
//!
//! [`Grammar::train`] runs to the end. A [`Trainer`] goes a pass at a time, and also takes counts,
//! brackets, held-out sentences and checkpoints.
//!
//! ```
//! use spanwise::train::{Corpus, Method, TrainOptions, Trainer};
//! use spanwise::Parser;
//!
//! let mut corpus = Corpus::new();
//! corpus.add(&["a", "a", "b"], 1.0, &[])?;
//! let (grammar, options) = ("S -> S S | 'a' | 'b'".parse()?, TrainOptions::new(Method::Em));
//! let mut trainer = Trainer::new(grammar, corpus, Corpus::new(), options, Parser::options())?;
//! while let Some(iteration) = trainer.step()? {
//!     println!("{}", iteration.negative_log_likelihood);
//! }
//! assert!((trainer.grammar()?.backbone().weights()[2] - 0.2).abs() < 1e-6);
//! # Ok::<(), spanwise::Error>(())
//! ```

use std::path::Path;

use spanwise_pcfg::Failure;

pub use spanwise_pcfg::train::{
    Corpus, HeldOut, Iteration, Method, Ranks, Share, Snapshot, TrainOptions,
};

use crate::run::{self, Progress, Report};
use crate::{Error, Grammar, ParserOptions, Result};

/// Trains one grammar, a pass at a time. Results do not depend on the number of threads.
#[derive(Debug)]
pub struct Trainer(spanwise_pcfg::train::Trainer);

/// A sentence that a pass could not parse.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Unparsed {
    /// Its place in its corpus.
    pub index: usize,
    /// Why.
    pub cause: Error,
}

fn unparsed(failures: &[(usize, Failure)]) -> impl Iterator<Item = Unparsed> {
    failures
        .iter()
        .map(|(index, failure)| Unparsed { index: *index, cause: failure.clone().into() })
}

impl Trainer {
    /// Prepares to train a grammar, which is normalised first. `dev` may be empty. `parser` gives
    /// the engine, threads and limits, whatever `options` has for them.
    pub fn new(
        grammar: Grammar,
        corpus: Corpus,
        dev: Corpus,
        options: TrainOptions,
        parser: ParserOptions,
    ) -> Result<Self> {
        parser.check()?;
        let grammar = grammar.into_context_free()?;
        parser.check_device(&grammar)?;
        let options = options.parser(parser.weighted().machine(&parser.start_machine()?));
        Ok(Self(options.build(grammar, corpus, dev)?))
    }

    /// Goes on from a [checkpoint](Snapshot::save) of the same grammar, corpora and options. The
    /// numbers of iterations and restarts and the tolerance may differ.
    pub fn resume(&mut self, path: impl AsRef<Path>) -> Result<()> {
        Ok(self.0.resume(path)?)
    }

    /// With several [`Ranks`], gives each the state of rank 0, which alone may have resumed.
    pub fn follow_leader(&mut self) -> Result<()> {
        Ok(self.0.follow_leader()?)
    }

    /// Makes one pass over the corpus and updates the weights; `None` when all runs are done.
    pub fn step(&mut self) -> Result<Option<Iteration>> {
        Ok(self.0.step()?)
    }

    /// The best run's grammar so far, without the rules of probability 0.
    pub fn grammar(&self) -> Result<Grammar> {
        Ok(self.snapshot().grammar()?.into())
    }

    /// The state after the last pass, with its history.
    pub fn snapshot(&self) -> Snapshot {
        self.0.snapshot()
    }

    /// The sentences that the last pass could not parse.
    pub fn failures(&self) -> impl Iterator<Item = Unparsed> {
        unparsed(self.0.failures())
    }

    /// The same among the held-out sentences.
    pub fn dev_failures(&self) -> impl Iterator<Item = Unparsed> {
        unparsed(self.0.dev_failures())
    }

    fn report(&self, iteration: &Iteration) -> Report {
        Report::of_iteration(iteration, self.0.planned_restarts() > 1)
    }
}

impl run::Trainer for Trainer {
    type Output = Grammar;

    fn step(&mut self, progress: Progress<'_>) -> Result<Option<Report>> {
        let iteration = self.0.step()?;
        progress(self.0.share_done());
        Ok(iteration.map(|iteration| self.report(&iteration)))
    }

    fn is_done(&self) -> bool {
        self.0.share_done() == 1.0
    }

    fn position(&self) -> String {
        format!("{} iterations", self.snapshot().history().len())
    }

    fn reports(&self) -> Vec<Report> {
        self.snapshot().history().iter().map(|iteration| self.report(iteration)).collect()
    }

    fn save_state(&self, path: &Path) -> Result<()> {
        Ok(self.snapshot().save(path)?)
    }

    fn result(&self) -> Result<Grammar> {
        self.grammar()
    }
}

impl Grammar {
    /// The same rules, with probabilities estimated from these sentences. A sentence that cannot be
    /// parsed is an error here; a [`Trainer`] lists those and goes on.
    pub fn train<S: AsRef<[T]>, T: AsRef<str>>(
        &self,
        sentences: &[S],
        options: TrainOptions,
    ) -> Result<Self> {
        let mut corpus = Corpus::new();
        sentences.iter().try_for_each(|tokens| corpus.add(tokens.as_ref(), 1.0, &[]))?;
        let mut trainer =
            Trainer::new(self.clone(), corpus, Corpus::new(), options, ParserOptions::new())?;
        loop {
            let step = trainer.step();
            if let Some(Unparsed { index, cause }) = trainer.failures().next() {
                let place = crate::Message::from(format!("the sentence at index {index}: "));
                return Err(Error::new(cause.kind(), place.then(cause.message().clone())));
            }
            if step?.is_none() {
                return trainer.grammar();
            }
        }
    }
}
