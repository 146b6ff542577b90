//! All that a run needs to go on, and its file.

use std::path::Path;

use bincode::config::{Config, standard};
use serde::{Deserialize, Serialize};
use spanwise_corpus::{AtomicFile, Container, Error, Input};
use spanwise_grammar::{Format, Grammar};

use super::corpus::IndexedCorpus;
use super::mh::Rules;
use super::{Method, TrainError, TrainOptions};

const CONTAINER: Container = Container::new(*b"TRAI", "training checkpoint", 1);

/// What one pass over the corpus found.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Iteration {
    /// The run, counted from 1.
    pub restart: usize,
    /// The pass within it, counted from 1.
    pub iteration: usize,
    /// Of the sentences that were parsed, under the weights before the update. For
    /// Metropolis-Hastings, of the sampled trees with the weights integrated out.
    pub negative_log_likelihood: f64,
    /// The words of those sentences.
    pub tokens: f64,
    /// How many sentences could not be parsed.
    pub unparsable: usize,
    /// For the held-out sentences, if there are any.
    pub dev: Option<HeldOut>,
    /// The share of proposals that Metropolis-Hastings accepted.
    pub acceptance: Option<f64>,
    /// How many rules are left.
    pub rules: usize,
}

/// How the grammar after an update does on the held-out sentences.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeldOut {
    /// Of the sentences that were parsed.
    pub negative_log_likelihood: f64,
    /// The words of those sentences.
    pub tokens: f64,
    /// How many sentences could not be parsed.
    pub unparsable: usize,
}

/// Format version 1. No random state is kept: each pass seeds its own.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct State {
    /// Of the grammar, the corpora and the options that change results.
    pub(super) fingerprint: u32,
    pub(super) history: Vec<Iteration>,
    /// The current run's probabilities.
    pub(super) weights: Vec<f64>,
    /// Its running counts, for stepwise EM, or Dirichlet parameters, for variational Bayes.
    pub(super) statistics: Vec<f64>,
    pub(super) trees: Vec<Rules>,
    pub(super) best: Option<EarlierRun>,
}

/// The best of the runs that have ended.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct EarlierRun {
    /// The place of its last pass in the history.
    pub(super) at: usize,
    pub(super) weights: Vec<f64>,
}

fn config() -> impl Config {
    standard().with_fixed_int_encoding()
}

/// Tells runs apart, whatever their number of ranks. It is part of the format.
pub(super) fn fingerprint(
    options: &TrainOptions,
    grammar: &Grammar,
    corpora: [&IndexedCorpus; 2],
) -> Result<u32, TrainError> {
    let TrainOptions { method, prune, alpha, batch_size, step_decay, seed, .. } = *options;
    let alpha = alpha.map_or(u64::MAX, f64::to_bits);
    let numbers =
        [method as u64, prune.to_bits(), alpha, batch_size as u64, step_decay.to_bits(), seed];
    let mut bytes = numbers.map(u64::to_le_bytes).concat();
    let written = grammar.write(Format::Compiled, &mut bytes);
    written.map_err(|error| TrainError::Invalid(error.to_string()))?;
    let own = crc32fast::hash(&bytes);
    let is_ordered = matches!(method, Method::Stepwise | Method::Mh);
    let [corpus, dev] = corpora.map(|corpus| corpus.hash(is_ordered));
    let mut sums = [own, corpus, dev].map(f64::from);
    options.ranks.sum(&mut sums);
    if sums[0] != f64::from(own) * options.ranks.count() as f64 {
        return Err(TrainError::Invalid("the ranks have different grammars or options".into()));
    }
    let parts = [own, sums[1] as u64 as u32, sums[2] as u64 as u32];
    Ok(crc32fast::hash(parts.map(u32::to_le_bytes).as_flattened()))
}

impl State {
    pub(super) fn encode(&self) -> Vec<u8> {
        bincode::serde::encode_to_vec(self, config()).expect("all its parts have a known length")
    }

    pub(super) fn decode(bytes: &[u8]) -> Option<Self> {
        let (state, length) = bincode::serde::decode_from_slice(bytes, config()).ok()?;
        (length == bytes.len()).then_some(state)
    }

    pub(super) fn save(&self, path: &Path) -> Result<(), Error> {
        let mut file = AtomicFile::create(path)?;
        let written = CONTAINER.write(&mut file, &self.encode());
        written.map_err(|error| Error::io(file.name(), &error))?;
        file.commit()
    }

    /// Reads a checkpoint of a run that began as this one, with this many sampled trees.
    pub(super) fn load(&self, path: &Path, trees: usize) -> Result<Self, Error> {
        let refuse = |cause| Error::in_file(&path.display().to_string(), cause);
        let (_, payload) = CONTAINER.read(Input::open(path)?)?;
        let state =
            Self::decode(&payload).ok_or_else(|| refuse("the checkpoint is inconsistent"))?;
        if state.fingerprint != self.fingerprint {
            return Err(refuse("this checkpoint is of another grammar, corpus or set of options"));
        }
        let rules = self.weights.len();
        let fits = |weights: &[f64]| {
            weights.len() == rules
                && weights.iter().all(|weight| weight.is_finite() && *weight >= 0.0)
        };
        let is_sound = fits(&state.weights)
            && (state.statistics.is_empty() || fits(&state.statistics))
            && state.best.as_ref().is_none_or(|EarlierRun { at, weights }| {
                *at < state.history.len() && fits(weights)
            })
            && [0, trees].contains(&state.trees.len())
            && state.trees.iter().flatten().all(|&rule| (rule as usize) < rules);
        if is_sound { Ok(state) } else { Err(refuse("the checkpoint is inconsistent")) }
    }
}
