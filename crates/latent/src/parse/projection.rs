//! The coarser grammars that the early passes use.

use super::sentence::Sentence;
use crate::base::SymbolId;
use crate::grammar::Content;
use crate::row::flat;
use crate::states::Grouping;
use crate::tables::{Frequencies, Tables};

/// The first grammar of the product, projected to the states of an earlier cycle.
pub(super) struct Projection {
    pub(super) weights: Tables,
    grouping: Grouping,
    within: Frequencies,
}

impl Projection {
    pub(super) fn new(content: &Content, cycles: usize) -> Self {
        let refinement = &content.refinements[0];
        let grouping = refinement.weights.states.after(cycles);
        let within = refinement.frequencies.within(&grouping);
        Self {
            weights: refinement.weights.projected(&content.base, &grouping, &within),
            grouping,
            within,
        }
    }

    /// Adds a token's weights under a tag's states to `sums`.
    pub(super) fn add_word(
        &self,
        sentence: &Sentence<'_>,
        position: u32,
        tag: SymbolId,
        sums: &mut [f32],
    ) {
        let weights = flat(sentence.weights(position, tag, 0))
            .iter()
            .zip(flat(&self.within.bottom[tag as usize]));
        for ((weight, share), &group) in weights.zip(&self.grouping.group_of[tag as usize]) {
            sums[group] += weight * share;
        }
    }

    pub(super) fn word<const STATES: usize>(
        &self,
        sentence: &Sentence<'_>,
        position: u32,
        tag: SymbolId,
    ) -> [f32; STATES] {
        let mut sums = [0.0; STATES];
        self.add_word(sentence, position, tag, &mut sums);
        sums
    }
}
