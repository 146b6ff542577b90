//! Latent-variable grammars.

mod base;
mod error;
mod grammar;
mod kernels;
mod lexicon;
mod machine;
mod numbering;
mod parse;
mod row;
mod states;
mod tables;
mod train;

pub use parse::{Parser, ParserOptions};
