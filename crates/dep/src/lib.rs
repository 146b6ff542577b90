#![doc = include_str!("../README.md")]

mod annotator;
mod best;
mod decode;
mod error;
mod extract;
mod factors;
mod feature_model;
mod features;
mod graph;
mod jackknife;
mod labels;
mod learning;
mod lemmatiser;
mod memo;
mod model;
mod parser;
mod prune;
mod raw_text;
mod rearrange;
#[cfg(test)]
mod reference;
mod respelling;
mod shortcuts;
mod tagger;
mod tokens;
mod train;
mod tree;
mod vocabulary;
mod workers;

pub use error::Error;
pub use model::Model;
pub use parser::{Notes, Parser, ParserBuilder};
pub use raw_text::ParsedSentence;
pub use spanwise_linear::HashFunction;
pub use train::{Epoch, HeldOutScores, InputKind, TrainOptions, Trainer};

/// The longest sentence that is parsed in one piece, or trained on.
pub const MAX_WORDS: usize = 1000;

/// The longest sentence that is parsed without pruning, which takes time in the fourth power.
pub const MAX_EXACT_WORDS: usize = 200;

/// The most weights in a parser's table.
pub const MAX_HASH_SIZE: usize = 1 << 28;

/// The passes over a treebank in training.
pub const DEFAULT_EPOCHS: usize = 6;

/// The paper's threshold for rearranging an arc; see [`ParserBuilder::threshold`].
pub const DEFAULT_THRESHOLD: f32 = 0.3;
