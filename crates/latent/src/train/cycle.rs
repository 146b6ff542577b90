//! One cycle of training: split, EM, merge, EM.

use rand::Rng;
use spanwise_team::Team;

use super::corpus::Corpus;
use super::counts::Counts;
use super::estimate::{Smoothing, estimate};
use super::expect::{EStep, Expectation, Vectors};
use crate::kernels::Kernels;

/// The iterations of EM. More raise the likelihood, but not the accuracy on other trees.
const AFTER_SPLIT: usize = 20;
const AFTER_MERGE: usize = 5;

/// What EM works with.
pub(super) struct Em<'a> {
    pub(super) corpus: &'a Corpus,
    pub(super) kernels: &'a dyn Kernels,
    pub(super) team: &'a Team,
    pub(super) smoothing: Smoothing,
    pub(super) vectors: Vec<Vectors>,
}

impl Em<'_> {
    /// The M step and the E step.
    pub(super) fn iterate(&mut self, counts: Counts, weighs_merges: bool) -> Expectation {
        let estimate = estimate(self.corpus, &counts, self.smoothing, self.team);
        drop(counts);
        let step = EStep {
            corpus: self.corpus,
            estimate: &estimate,
            kernels: self.kernels,
            weighs_merges,
        };
        step.run(&mut self.vectors, self.team)
    }

    /// `progress` is told the share that is done.
    pub(super) fn cycle(
        mut self,
        counts: &Counts,
        random: &mut impl Rng,
        progress: &mut dyn FnMut(f64),
    ) -> Expectation {
        let mut now = Expectation {
            counts: counts.split(self.corpus, random),
            log_likelihood: 0.0,
            losses: None,
        };
        for done in 1..=AFTER_SPLIT + AFTER_MERGE {
            now = self.iterate(now.counts, done == AFTER_SPLIT);
            if let Some(losses) = &now.losses {
                let grouping = losses.cheapest(&now.counts.tables.states);
                now.counts = now.counts.merged(self.corpus, &grouping);
            }
            progress(done as f64 / (AFTER_SPLIT + AFTER_MERGE) as f64);
        }
        now
    }
}
