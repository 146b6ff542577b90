#![doc = include_str!("../README.md")]

mod base;
mod berkeley;
mod error;
mod expand;
mod file;
mod grammar;
mod kernels;
mod lexicon;
mod numbering;
mod parse;
mod row;
mod states;
mod tables;
#[cfg(test)]
mod testing;
mod train;

pub use error::Error;
pub use grammar::Grammar;
pub use parse::{Parser, ParserOptions};
pub use spanwise_corpus::{Failure, LabelledSpan as SpanPosterior, Marginals, Parse};
pub use states::MAX_CYCLES;
pub use train::{Cycle, MAX_GRAMMARS, TrainOptions, Trainer, Treebank};
