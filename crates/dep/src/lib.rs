//! The second-order dependency parser of Bohnet (2010), with a tagger on the same hash kernel.
//!
//! ```
//! use spanwise_corpus::Input;
//! use spanwise_corpus::conll::{Column, Reader, Sentence};
//! use spanwise_dep::{Parser, TrainOptions};
//!
//! let text = "1\tdogs\tdog\tNOUN\t_\t_\t2\tnsubj\t_\t_\n2\tbark\tbark\tVERB\t_\t_\t0\troot\t_\t_\n\n";
//! let lines = Input::from_bytes("sample", text.repeat(10))?.lines(None)?;
//! let treebank: Vec<Sentence> = Reader::new("sample", lines).collect::<Result<_, _>>()?;
//! let parser = Parser::new(TrainOptions::new().train(&treebank)?)?;
//!
//! let mut sentence = Sentence::from_tokens(&["cats", "bark"]);
//! parser.parse(&mut sentence);
//! assert_eq!(sentence.column(Column::Upos), ["NOUN", "VERB"]);
//! assert_eq!(sentence.heads()?, [2, 0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decode;
mod error;
mod extract;
mod factors;
mod feature_model;
mod features;
mod file;
mod graph;
mod labels;
mod memo;
mod model;
mod parser;
mod prune;
mod rearrange;
#[cfg(test)]
mod reference;
mod tagger;
mod tokens;
mod train;
mod tree;
mod vocabulary;

pub use error::Error;
pub use model::Model;
pub use parser::{Notes, Parser, ParserBuilder};
pub use spanwise_linear::HashFunction;
pub use train::{InputKind, TrainOptions, Trainer};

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
