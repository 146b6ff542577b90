//! The tuned engine under weights that change between sentences.

use std::sync::Arc;

use spanwise_engine::{CountRatios, Derivation, Engine, Example, Proposal};
use spanwise_grammar::{Grammar, Symbol};
use spanwise_simd::Lanes;

use super::tuned::Tuned;

pub(super) struct TunedProposal<S> {
    pub(super) grammar: Arc<Grammar>,
    pub(super) parents: Vec<Symbol>,
    pub(super) engine: Tuned<f64, S>,
}

impl<S: Lanes<f64>> Proposal for TunedProposal<S> {
    fn draw(
        &mut self,
        CountRatios { numerators, totals, .. }: CountRatios<'_>,
        example: Example<'_>,
        seed: u64,
    ) -> Option<Derivation> {
        let weight = |rule: usize| numerators[rule] / totals[self.parents[rule].index()];
        Arc::make_mut(&mut self.engine.rules)
            .reweigh(&self.grammar, example.words(), weight)
            .ok()?;
        self.engine.by_semiring = Default::default();
        self.engine.sample(&[(example, seed)], 1).pop()??.pop()
    }
}
