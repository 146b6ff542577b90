#![doc = include_str!("../README.md")]

mod atomic;
mod brackets;
pub mod conll;
mod container;
mod draw;
mod encoding;
mod error;
mod evalb;
mod foreign;
mod input;
pub mod limits;
mod lines;
mod message;
mod recognise;
mod sentence;
mod sentences;
mod tree;
mod treebank;
pub mod unicode;

pub use atomic::AtomicFile;
pub use brackets::{BracketScores, LengthMismatch};
pub use container::Container;
pub use draw::svg;
pub use encoding::Encoding;
pub use error::{Error, Warning};
pub use evalb::EvalbParameters;
pub use input::Input;
pub use lines::{Line, Lines};
pub use message::{Message, Setting};
pub use sentence::split_tag;
pub use sentence::tokens;
pub use sentences::{Bracketed, Sentence, SentenceOptions};
pub use tree::escape_brackets;
pub use tree::{Node, Tree, TreeBuilder};
pub use treebank::{SpokenWord, Trees};
