//! The passes of training, by each method.

use std::path::Path;
use std::sync::Arc;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spanwise_grammar::Grammar;

use super::checkpoint::{EarlierRun, State, fingerprint};
use super::corpus::IndexedCorpus;
use super::mh::{Sampler, Sweep};
use super::pass::Pass;
use super::snapshot::BestRun;
use super::update::Multinomials;
use super::{Corpus, HeldOut, Iteration, Method, Snapshot, TrainError, TrainOptions};
use crate::{Device, Failure, Parser};

/// The most trees that Metropolis-Hastings keeps, one for each occurrence of a sentence.
const MAX_TREES: f64 = 1e8;

/// Trains one grammar, a pass at a time. Results do not depend on the number of threads.
pub struct Trainer {
    options: TrainOptions,
    grammar: Arc<Grammar>,
    multinomials: Multinomials,
    corpus: IndexedCorpus,
    /// `None` if no rank has held-out sentences.
    dev: Option<IndexedCorpus>,
    sampler: Option<Sampler>,
    state: Arc<State>,
    failures: Vec<(usize, Failure)>,
    dev_failures: Vec<(usize, Failure)>,
}

impl TrainOptions {
    /// Prepares to train a grammar, which is normalised first. `dev` may be empty.
    pub fn build(
        self,
        grammar: Grammar,
        corpus: Corpus,
        dev: Corpus,
    ) -> Result<Trainer, TrainError> {
        let checks = [
            (
                self.iterations > 0 && self.restarts > 0 && self.batch_size > 0,
                "iterations, restarts and batch size must be at least 1",
            ),
            (
                self.tolerance >= 0.0 && (0.0..1.0).contains(&self.prune),
                "the tolerance must be at least 0, and the pruning threshold from 0 to below 1",
            ),
            ((0.0..=1.0).contains(&self.step_decay), "the step decay must be between 0 and 1"),
            (self.alpha.is_none_or(f64::is_finite), "alpha must be finite"),
            (
                self.method != Method::Mh || self.parser.device == Device::Cpu,
                "Metropolis-Hastings does not run on CUDA",
            ),
            (
                self.ranks.count() == 1 || matches!(self.method, Method::Em | Method::Vb),
                "only EM and variational Bayes run on several ranks",
            ),
            (!self.parser.tagged, "training takes words without tags"),
        ];
        match checks.iter().find(|(holds, _)| !holds) {
            Some((_, cause)) => Err(TrainError::Invalid((*cause).into())),
            None => Trainer::new(self, grammar, corpus, dev),
        }
    }
}

impl Trainer {
    fn new(
        mut options: TrainOptions,
        mut grammar: Grammar,
        corpus: Corpus,
        dev: Corpus,
    ) -> Result<Self, TrainError> {
        grammar.normalize();
        let grammar = Arc::new(grammar);
        let method = options.method;
        let parser = options.parser.build(grammar.clone())?;
        // Each update makes a new parser, and they all work on the same threads.
        options.parser = options.parser.machine(parser.machine());
        let corpus = corpus.look_up(&parser);
        let dev = dev.look_up(&parser);
        let is_bayesian = matches!(method, Method::Vb | Method::Mh);
        let multinomials =
            Multinomials::new(&grammar, options.alpha.unwrap_or(f64::from(is_bayesian)));
        let counts = || corpus.0.iter().map(|sentence| sentence.count);
        let obstacles = [
            (
                is_bayesian && multinomials.alphas.iter().any(|&alpha| alpha <= 0.0),
                "Bayesian methods need every pseudocount to be above 0",
            ),
            (
                method == Method::Mh
                    && (counts().any(|count| count.fract() != 0.0)
                        || counts().sum::<f64>() > MAX_TREES),
                "Metropolis-Hastings needs whole sentence counts, at most 10^8 in all",
            ),
            (
                corpus.0.iter().any(|sentence| !sentence.brackets.is_empty())
                    && grammar.rules().any(|rule| rule.children().len() == 0),
                "bracketed sentences cannot be used with a grammar that has empty rules",
            ),
        ];
        if let Some((_, cause)) = obstacles.iter().find(|obstacle| obstacle.0) {
            return Err(TrainError::Invalid((*cause).into()));
        }
        let mut held_out = [dev.0.len() as f64];
        options.ranks.sum(&mut held_out);
        let state = Arc::new(State {
            fingerprint: fingerprint(&options, &grammar, [&corpus, &dev])?,
            weights: grammar.weights().to_vec(),
            ..State::default()
        });
        let sampler = (method == Method::Mh).then(|| Sampler::new(&grammar));
        Ok(Self {
            options,
            grammar,
            multinomials,
            corpus,
            dev: (held_out[0] > 0.0).then_some(dev),
            sampler,
            state,
            failures: Vec::new(),
            dev_failures: Vec::new(),
        })
    }

    /// Goes on from a checkpoint of the same grammar, corpora and options. The numbers of
    /// iterations and restarts and the tolerance may differ.
    pub fn resume(&mut self, path: impl AsRef<Path>) -> Result<(), spanwise_corpus::Error> {
        let trees = self.corpus.0.iter().map(|sentence| sentence.count as usize).sum();
        self.state = Arc::new(self.state.load(path.as_ref(), trees)?);
        Ok(())
    }

    /// Gives every rank the state of rank 0, which alone may have resumed.
    pub fn follow_leader(&mut self) -> Result<(), TrainError> {
        let mut bytes = self.state.encode();
        self.options.ranks.broadcast(&mut bytes);
        let cause = || TrainError::Invalid("rank 0 runs another version of Spanwise".into());
        self.state = Arc::new(State::decode(&bytes).ok_or_else(cause)?);
        Ok(())
    }

    /// The state after the last pass.
    pub fn snapshot(&self) -> Snapshot {
        Snapshot { grammar: self.grammar.clone(), state: self.state.clone() }
    }

    /// The sentences that the last pass could not parse, by their place in the corpus.
    pub fn failures(&self) -> &[(usize, Failure)] {
        &self.failures
    }

    /// The same for the held-out sentences.
    pub fn dev_failures(&self) -> &[(usize, Failure)] {
        &self.dev_failures
    }

    /// The runs that it will make in all.
    pub fn planned_restarts(&self) -> usize {
        self.options.restarts
    }

    /// The share of its passes that are done, where a run that has settled counts whole. It is 1
    /// only at the end.
    pub fn share_done(&self) -> f64 {
        let Some((restart, iteration)) = self.next() else { return 1.0 };
        let of_run = (iteration - 1) as f64 / self.options.iterations as f64;
        ((restart - 1) as f64 + of_run) / self.options.restarts as f64
    }

    /// The run and pass that come next.
    fn next(&self) -> Option<(usize, usize)> {
        let options = &self.options;
        let history = &self.state.history[..];
        let Some(last) = history.last() else { return Some((1, 1)) };
        let has_settled = match history {
            [.., before, last]
                if before.restart == last.restart && options.method != Method::Mh =>
            {
                let change = before.negative_log_likelihood - last.negative_log_likelihood;
                change.abs() < options.tolerance * last.negative_log_likelihood.abs()
            }
            _ => false,
        };
        if last.iteration < options.iterations && !has_settled {
            Some((last.restart, last.iteration + 1))
        } else {
            (last.restart < options.restarts).then_some((last.restart + 1, 1))
        }
    }

    /// Makes one pass over the corpus and updates the weights; `None` when all runs are done.
    pub fn step(&mut self) -> Result<Option<Iteration>, TrainError> {
        let Some((restart, iteration)) = self.next() else { return Ok(None) };
        let mut rng = ChaCha8Rng::seed_from_u64(self.options.seed);
        rng.set_stream((restart as u64) << 32 | iteration as u64);
        let mut state = State::clone(&self.state);
        if restart > 1 && iteration == 1 {
            let BestRun { at, weights } = state.best_run();
            let perturbed = self
                .grammar
                .weights()
                .iter()
                .map(|weight| weight * (1.0 - rng.random::<f64>()))
                .collect();
            state.best = Some(EarlierRun { at, weights: weights.to_vec() });
            state.weights = self.multinomials.shares(perturbed, self.grammar.weights(), 0.0);
            state.statistics = Vec::new();
            state.trees = Vec::new();
        }
        let mut pass = match &self.sampler {
            Some(sampler) => {
                let sweep = Sweep {
                    grammar: &self.grammar,
                    builder: &self.options.parser,
                    multinomials: &self.multinomials,
                    corpus: &self.corpus,
                    rng,
                };
                let (pass, means) = sampler.sweep(sweep, &state.weights, &mut state.trees)?;
                state.weights = self.multinomials.shares(means, &state.weights, self.options.prune);
                pass
            }
            None if self.options.method == Method::Stepwise => {
                self.stepwise(&mut state, iteration, rng)?
            }
            None => self.batch(&mut state)?,
        };
        pass.finish(&*self.options.ranks)?;
        self.failures = pass.failures.into_iter().collect();
        if pass.sentences == 0.0 {
            return Err(TrainError::NothingParsed);
        }
        let record = Iteration {
            restart,
            iteration,
            negative_log_likelihood: pass.negative_log_likelihood,
            tokens: pass.tokens,
            unparsable: pass.unparsable,
            dev: self.held_out(&state.weights)?,
            acceptance: self.sampler.is_some().then_some(pass.accepted / pass.sentences),
            rules: state.weights.iter().filter(|&&weight| weight > 0.0).count(),
        };
        state.history.push(record.clone());
        self.state = Arc::new(state);
        Ok(Some(record))
    }

    fn parser(&self, weights: Vec<f64>) -> Result<Parser, TrainError> {
        Ok(self.options.parser.build(self.grammar.with_weights(weights)?)?)
    }

    /// A pass of EM or variational Bayes.
    fn batch(&self, state: &mut State) -> Result<Pass, TrainError> {
        let multinomials = &self.multinomials;
        let mut pass = Pass::default();
        let weights = if state.statistics.is_empty() {
            state.weights.clone()
        } else {
            multinomials.geometric_means(&state.statistics)
        };
        let mut counts = pass.expect(
            &self.parser(weights)?,
            &self.corpus,
            &(0..self.corpus.0.len()).collect::<Vec<_>>(),
        );
        self.options.ranks.sum(&mut counts);
        let mut sums = multinomials.with_priors(&counts, |rule| state.weights[rule] > 0.0);
        state.weights = multinomials.shares(sums.clone(), &state.weights, self.options.prune);
        if self.options.method == Method::Vb {
            sums.iter_mut()
                .zip(&state.weights)
                .filter(|(_, weight)| **weight == 0.0)
                .for_each(|(sum, _)| *sum = 0.0);
            state.statistics = sums;
        }
        Ok(pass)
    }

    fn stepwise(
        &self,
        state: &mut State,
        iteration: usize,
        mut rng: ChaCha8Rng,
    ) -> Result<Pass, TrainError> {
        let options = &self.options;
        let mut pass = Pass::default();
        let mut order: Vec<usize> = (0..self.corpus.0.len()).collect();
        order.shuffle(&mut rng);
        if state.statistics.is_empty() {
            state.statistics = state.weights.clone();
        }
        let batches = order.chunks(options.batch_size);
        for (step, batch) in ((iteration - 1) * batches.len()..).zip(batches) {
            let counts = pass.expect(&self.parser(state.weights.clone())?, &self.corpus, batch);
            // A short last batch moves the counts only in proportion.
            let fullness = batch.len() as f64 / options.batch_size.min(order.len()) as f64;
            let rate = fullness * (step as f64 + 2.0).powf(-options.step_decay);
            let scale = order.len() as f64 / batch.len() as f64;
            state
                .statistics
                .iter_mut()
                .zip(counts)
                .for_each(|(running, count)| *running += rate * (scale * count - *running));
            let sums =
                self.multinomials.with_priors(&state.statistics, |rule| state.weights[rule] > 0.0);
            // Pruning before the pass ends would remove the words of the batches still to come.
            state.weights = self.multinomials.shares(sums, &state.weights, 0.0);
        }
        state.weights =
            self.multinomials.shares(state.weights.clone(), &state.weights, options.prune);
        Ok(pass)
    }

    fn held_out(&mut self, weights: &[f64]) -> Result<Option<HeldOut>, TrainError> {
        let Some(dev) = &self.dev else { return Ok(None) };
        let words = dev.0.iter().map(|sentence| sentence.words.as_deref().map_err(Failure::clone));
        let scores = self.parser(weights.to_vec())?.chain.run_on(
            words,
            |engine, words| engine.chart_bytes(words.len()),
            |engine, batch| engine.inside(batch),
        );
        let mut pass = Pass::default();
        pass.add(dev, &(0..scores.len()).collect::<Vec<_>>(), scores);
        pass.finish(&*self.options.ranks)?;
        self.dev_failures = pass.failures.into_iter().collect();
        let Pass { negative_log_likelihood, tokens, unparsable, .. } = pass;
        Ok(Some(HeldOut { negative_log_likelihood, tokens, unparsable }))
    }
}

impl std::fmt::Debug for Trainer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Trainer")
            .field("options", &self.options)
            .field("history", &self.state.history)
            .finish_non_exhaustive()
    }
}
