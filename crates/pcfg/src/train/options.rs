//! How to train.

use std::sync::Arc;

use super::defaults;
use super::ranks::{Alone, Ranks};
use crate::ParserBuilder;

/// A way of estimating rule probabilities.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
#[non_exhaustive]
pub enum Method {
    /// Expectation maximisation: the inside-outside algorithm.
    #[default]
    Em,
    /// Variational Bayes with Dirichlet priors.
    Vb,
    /// Stepwise EM, which updates after each mini-batch.
    Stepwise,
    /// The collapsed Metropolis-Hastings sampler of Johnson, Griffiths and Goldwater (2007).
    Mh,
}

/// The options of a [`Trainer`](super::Trainer).
#[derive(Debug, Clone)]
pub struct TrainOptions {
    pub(super) parser: ParserBuilder,
    pub(super) method: Method,
    pub(super) iterations: usize,
    pub(super) restarts: usize,
    pub(super) tolerance: f64,
    pub(super) prune: f64,
    pub(super) alpha: Option<f64>,
    pub(super) batch_size: usize,
    pub(super) step_decay: f64,
    pub(super) seed: u64,
    pub(super) ranks: Arc<dyn Ranks>,
}

impl TrainOptions {
    /// The defaults for a method.
    pub fn new(method: Method) -> Self {
        let parser = ParserBuilder::default();
        Self {
            parser,
            method,
            iterations: defaults::ITERATIONS,
            restarts: defaults::RESTARTS,
            tolerance: defaults::TOLERANCE,
            prune: defaults::PRUNE,
            alpha: None,
            batch_size: defaults::BATCH_SIZE,
            step_decay: defaults::STEP_DECAY,
            seed: 0,
            ranks: Arc::new(Alone),
        }
    }

    /// The engine, threads and limits.
    pub fn parser(mut self, parser: ParserBuilder) -> Self {
        self.parser = parser;
        self
    }

    /// The most passes over the corpus in each run. The default is 50.
    pub fn iterations(mut self, iterations: usize) -> Self {
        self.iterations = iterations;
        self
    }

    /// The number of runs, of which the best is kept. All but the first start from randomly
    /// perturbed weights. The default is 1.
    pub fn restarts(mut self, runs: usize) -> Self {
        self.restarts = runs;
        self
    }

    /// A run stops when its negative log likelihood changes by less than this share; never under
    /// [`Method::Mh`]. The default is 10⁻⁷.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Rules less probable than this are removed after each update. The default is 0.
    pub fn prune(mut self, threshold: f64) -> Self {
        self.prune = threshold;
        self
    }

    /// The Dirichlet pseudocount of rules that the grammar gives none. `None` means 0 for EM, which
    /// adds it to the counts, and 1 for the Bayesian methods.
    pub fn alpha(mut self, alpha: Option<f64>) -> Self {
        self.alpha = alpha;
        self
    }

    /// For stepwise EM: update `k`, from 0, is over this many sentences and has weight
    /// `(k + 2)^-decay`. The defaults are 256 and 0.7.
    pub fn steps(mut self, batch_size: usize, decay: f64) -> Self {
        self.batch_size = batch_size;
        self.step_decay = decay;
        self
    }

    /// Fixes everything random. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// The processes that train together. Each builds a trainer on its own share of the corpora.
    pub fn ranks(mut self, ranks: Arc<dyn Ranks>) -> Self {
        self.ranks = ranks;
        self
    }
}
