#![doc = include_str!("../README.md")]

mod alphabet;
mod characters;
mod conll;
mod cues;
mod drafts;
mod edit;
mod english;
mod learnt;
mod line_breaks;
mod reading;
mod rules;
mod segment;
mod sentence;
mod shapes;
mod spelling;
mod stream;
mod tokenizer;
mod white_space;

pub use alphabet::Alphabet;
pub use conll::ConllWriter;
pub use edit::{EditScript, EditScripts};
pub use learnt::Model;
pub use line_breaks::LineBreaks;
pub use sentence::{Record, Sentence, Token, Word};
pub use spelling::Spelling;
pub use tokenizer::Tokenizer;

/// A sentence is cut after so many tokens, unless each line is taken for a sentence.
pub const MAX_TOKENS: usize = 256;

/// A sentence is cut before it passes so many bytes, unless each line is taken for a sentence.
pub const MAX_SENTENCE_BYTES: usize = 16 << 10;

/// Where each line of a stream is a sentence, a longer line is an error.
pub const MAX_LINE_BYTES: usize = 16 << 20;

/// A token is cut before it passes so many bytes. Its sentence ends there, unless that is a line.
pub const MAX_TOKEN_BYTES: usize = 4 << 10;

/// A longer run of white space in a stream is an error: the sentence before it would have to hold it.
pub const MAX_SPACE_BYTES: usize = 1 << 20;
