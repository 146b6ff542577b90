//! From a sentence's text to the keys of its features.

mod atom;
mod lexicon;
mod lists;
mod morphology;
mod template;
mod words;

pub(crate) use lexicon::Lexicon;
pub(crate) use lists::{ARC, GRANDCHILD, PRUNER, SIBLING};
pub(crate) use template::{Family, Parts, Sharing};
pub(crate) use words::{Factor, Gaps, Words};
