//! Treebanks in Penn brackets.

mod asides;
mod dialect;
mod labels;
mod reader;

pub(crate) use asides::{begins_tree, from_first_bracket, is_aside};
pub use labels::SpokenWord;
pub use reader::Trees;
