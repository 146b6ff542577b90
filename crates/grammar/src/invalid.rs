//! What no grammar may have.

/// Why a grammar could not be made.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum InvalidGrammar {
    /// A weight is negative, infinite or NaN.
    #[error("a weight must be finite and not negative, but this is {0}")]
    Weight(f64),
    /// Some rules have weights and some do not.
    #[error("some rules have a weight and others do not; give every alternative one, or none")]
    MixedWeights,
    /// There are no rules.
    #[error("the grammar has no rules")]
    Empty,
    /// There are more rules than can be numbered.
    #[error("the grammar is over the limit of 2^31 rules or right-side items")]
    TooLarge,
}

pub(crate) fn checked(weight: f64) -> Result<f64, InvalidGrammar> {
    // `abs` turns -0 into 0.
    (weight.is_finite() && weight >= 0.0)
        .then_some(weight.abs())
        .ok_or(InvalidGrammar::Weight(weight))
}
