//! Random choices.

use rand::distr::weighted::WeightedIndex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) struct Chooser(ChaCha8Rng);

impl Chooser {
    pub(crate) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// An index, with probability in proportion to its weight; `None` if all weigh 0.
    pub(crate) fn choose(&mut self, weights: impl Iterator<Item = f64>) -> Option<usize> {
        Some(self.0.sample(WeightedIndex::new(weights).ok()?))
    }
}
