//! Treebanks in Penn brackets.

mod dialect;
mod labels;
mod reader;

pub use labels::SpokenWord;
pub use reader::Trees;
