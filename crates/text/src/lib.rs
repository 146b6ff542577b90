#![doc = include_str!("../README.md")]

mod conll;
mod edit;
mod learnt;
mod rules;
mod segment;
mod sentence;
mod spelling;
mod stream;
mod tokenizer;
mod white_space;

pub use conll::ConllWriter;
pub use edit::{EditScript, EditScripts};
pub use learnt::Model;
pub use sentence::{Sentence, Token, Word};
pub use spelling::Spelling;
pub use tokenizer::Tokenizer;

/// A sentence is cut after so many tokens, unless each line is taken for a sentence.
pub const MAX_TOKENS: usize = 256;

/// A sentence is cut before it passes so many bytes.
pub const MAX_SENTENCE_BYTES: usize = 16 << 10;

/// A token is cut before it passes so many bytes, and its sentence ends there.
pub const MAX_TOKEN_BYTES: usize = 4 << 10;

/// A longer run of white space in a stream is an error: the sentence before it would have to hold it.
pub const MAX_SPACE_BYTES: usize = 1 << 20;
