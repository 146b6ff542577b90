//! Treebanks in Penn brackets.

mod labels;
mod reader;

pub use labels::SpokenWord;
pub use reader::Trees;
pub(crate) use reader::begins_tree;
