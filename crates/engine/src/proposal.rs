//! Engines for samplers that change the grammar as they go.

use crate::{Derivation, Example};

/// A grammar's current weights: rule `r` weighs `numerators[r] / totals[its parent]`, all positive.
#[derive(Debug, Clone, Copy)]
pub struct CountRatios<'a> {
    /// By rule.
    pub numerators: &'a [f64],
    /// By symbol.
    pub totals: &'a [f64],
    /// The rules whose numerators differ from those of the last draw.
    pub changed: &'a [usize],
}

/// Draws trees under a grammar whose weights change between sentences.
pub trait Proposal: Send {
    /// A tree from the sentence's posterior. `None` if it has no tree, or if this engine cannot
    /// vouch for the draw.
    fn draw(
        &mut self,
        weights: CountRatios<'_>,
        example: Example<'_>,
        seed: u64,
    ) -> Option<Derivation>;
}
