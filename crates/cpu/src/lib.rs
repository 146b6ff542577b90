#![doc = include_str!("../README.md")]

mod blocks;
pub mod dense;
mod draw;
pub mod kbest;
mod precision;
pub mod sparse;

pub use precision::Precision;
pub use spanwise_engine::{Bracket, Derivation, Engine, Example, Marginals, SpanValue, tolerance};
pub use spanwise_team::Team;
