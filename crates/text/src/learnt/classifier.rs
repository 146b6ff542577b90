//! Decisions between yes and no, and how they are learnt.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spanwise_linear::{Hasher, Logistic, Table};

/// How one classifier is trained.
pub(super) struct Schedule {
    pub(super) epochs: usize,
    pub(super) rate: f32,
    /// The share of features hidden at each step, so that the rare ones do not take all the credit.
    pub(super) dropout: f64,
    /// The size of its table, which is kept within bounds.
    pub(super) weights: usize,
}

pub(super) struct Learner {
    logistic: Logistic,
    random: ChaCha8Rng,
    dropout: f64,
    kept: Vec<u64>,
}

impl Schedule {
    /// Shows `learn` the examples, in another order in each epoch.
    pub(super) fn train<T>(
        &self,
        examples: &[T],
        seed: u64,
        mut learn: impl FnMut(&T, &mut Learner),
    ) -> Table<i16> {
        let hasher = Hasher::mix(self.weights.clamp(1 << 10, 1 << 21));
        let mut learner = Learner {
            logistic: Logistic::new(hasher, self.rate),
            random: ChaCha8Rng::seed_from_u64(seed),
            dropout: self.dropout,
            kept: Vec::new(),
        };
        let mut order = Vec::from_iter(examples);
        for _ in 0..self.epochs {
            order.shuffle(&mut learner.random);
            order.iter().for_each(|example| learn(example, &mut learner));
        }
        learner.logistic.rounded()
    }
}

impl Learner {
    /// Learns the right decision for these features, and returns the one that it would have made.
    pub(super) fn learn(&mut self, keys: &[u64], is_right: bool) -> bool {
        let Self { logistic, random, dropout, kept } = self;
        kept.clear();
        kept.extend(keys.iter().filter(|_| !random.random_bool(*dropout)));
        let weights = logistic.weights();
        let hasher = logistic.weights().hasher();
        let decision = weights.score(keys) > 0.0;
        let chance = 1.0 / (1.0 + libm::expf(-weights.score(kept)));
        logistic.learn(kept.iter().map(|&key| hasher.place(key)), f32::from(is_right) - chance);
        decision
    }
}
