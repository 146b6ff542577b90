//! What a run has come to.

use std::path::Path;
use std::sync::Arc;

use spanwise_grammar::Grammar;

use super::checkpoint::{EarlierRun, State};
use super::{Iteration, TrainError};

/// A trainer's state after some pass. It is cheap to take, and stays as it is.
#[derive(Debug, Clone)]
pub struct Snapshot {
    pub(super) grammar: Arc<Grammar>,
    pub(super) state: Arc<State>,
}

/// Less is better: first fewer sentences lost, then the held-out or else the training likelihood.
fn badness(iteration: &Iteration) -> (usize, f64) {
    iteration.dev.map_or((iteration.unparsable, iteration.negative_log_likelihood), |dev| {
        (dev.unparsable, dev.negative_log_likelihood)
    })
}

pub(super) struct BestRun<'a> {
    /// Where its last iteration is in the history.
    pub(super) at: usize,
    pub(super) weights: &'a [f64],
}

impl State {
    /// The best run so far, the current one included.
    pub(super) fn best_run(&self) -> BestRun<'_> {
        let current = self.history.len().saturating_sub(1);
        match &self.best {
            Some(EarlierRun { at, weights })
                if badness(&self.history[*at]) <= badness(&self.history[current]) =>
            {
                BestRun { at: *at, weights }
            }
            _ => BestRun { at: current, weights: &self.weights },
        }
    }
}

impl Snapshot {
    /// The best run's grammar, over the rules that it began with, less those of probability 0. For
    /// the Bayesian methods its weights are the posterior mean.
    pub fn grammar(&self) -> Result<Grammar, TrainError> {
        Ok(self
            .grammar
            .with_weights(self.state.best_run().weights.to_vec())?
            .without_impossible_rules()?)
    }

    /// Every pass so far.
    pub fn history(&self) -> &[Iteration] {
        &self.state.history
    }

    /// Writes a checkpoint atomically, for [`Trainer::resume`](super::Trainer::resume).
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), spanwise_corpus::Error> {
        self.state.save(path.as_ref())
    }
}
