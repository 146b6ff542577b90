//! Running text to sentences, tokens and words.

mod edit;
mod sentence;
mod white_space;

pub use edit::{EditScript, EditScripts};
pub use sentence::{Sentence, Token, Word};
