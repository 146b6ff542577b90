//! Engines for samplers that change the grammar as they go.

use crate::{Derivation, Example};

/// Draws trees under a grammar whose weights change between sentences.
pub trait Proposal: Send {
    /// Rule `r` of the grammar now weighs `numerators[r] / totals[its parent]`, all positive.
    /// `changed` has the rules whose numerators differ from the last call's. Returns `None` if
    /// the sentence has no tree, or if this engine cannot vouch for the draw.
    fn draw(
        &mut self,
        weights: (&[f64], &[f64]),
        changed: &[usize],
        example: Example<'_>,
        seed: u64,
    ) -> Option<Derivation>;
}
