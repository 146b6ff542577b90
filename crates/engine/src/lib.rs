//! What a CKY engine promises.

mod dense_tree;
mod engine;
mod example;
mod proposal;
mod results;
mod tolerance;

pub use dense_tree::Split;
pub use engine::{Engine, Refusal};
pub use example::{Example, crosses};
pub use proposal::Proposal;
pub use results::{Bracket, Derivation, Marginals, SpanValue};
pub use tolerance::{error_budget, tolerance};
