//! Running text to sentences, tokens and words.

mod conll;
mod edit;
mod learnt;
mod rules;
mod segment;
mod sentence;
mod spelling;
mod white_space;

pub use conll::ConllWriter;
pub use edit::{EditScript, EditScripts};
pub use learnt::Model;
pub use sentence::{Sentence, Token, Word};
pub use spelling::Spelling;
