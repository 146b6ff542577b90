#![doc = include_str!("../README.md")]

mod builder;
mod chain;
#[cfg(feature = "gpu")]
mod cuda;
mod engine_kind;
mod engines;
mod error;
mod generate;
mod labels;
mod mbr;
mod parser;
mod posterior;
pub mod potentials;
mod span_scores;
pub mod train;

pub use builder::ParserBuilder;
pub use engine_kind::{Device, EngineKind, Gpu};
pub use error::BuildError;
pub use generate::{Generator, NoSentence};
pub use parser::{Parse, Parser};
pub use span_scores::{SpanScores, Ties};
pub use spanwise_corpus::{Failure, LabelledSpan, Marginals, Tree};
pub use spanwise_grammar::{Grammar, ReadOptions};
pub use spanwise_simd::Backend;
pub use spanwise_team::Machine;
