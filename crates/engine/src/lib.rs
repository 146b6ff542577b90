#![doc = include_str!("../README.md")]

mod dense_tree;
mod engine;
mod example;
mod per_semiring;
mod posteriors;
mod proposal;
mod results;
mod tolerance;

pub use dense_tree::Split;
pub use engine::Engine;
pub use example::{Example, crosses};
pub use per_semiring::PerSemiring;
pub use posteriors::{PosteriorReader, Posteriors, SpanPosteriors};
pub use proposal::{CountRatios, Proposal};
pub use results::{Bracket, Derivation, Marginals, SpanValue};
pub use spanwise_grammar::semiring::{Inside, Semiring, Viterbi};
pub use tolerance::{error_budget, tolerance};
