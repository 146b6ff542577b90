//! Running text to sentences, tokens and words.

mod edit;

pub use edit::{EditScript, EditScripts};
