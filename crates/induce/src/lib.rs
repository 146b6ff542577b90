#![doc = include_str!("../README.md")]

mod adam;
mod checkpoint;
mod corpus;
mod cues;
mod error;
mod grammar;
mod network;
mod options;
mod parser;
mod restore;
mod rules;
mod schedule;
mod spans;
mod text;
mod trainer;
mod vocabulary;

pub use corpus::{Corpus, MAX_WORDS};
pub use error::Error;
pub use grammar::Grammar;
pub use options::{
    DEFAULT_NONTERMINALS, DEFAULT_PRETERMINALS, MAX_GRAMMARS, MAX_SYMBOLS, TrainOptions,
};
pub use parser::Parser;
pub use schedule::ROUNDS;
pub use spanwise_corpus::Parse;
pub use trainer::{ENOUGH_WORDS, Trainer};
