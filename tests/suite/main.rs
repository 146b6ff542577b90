//! The suite that all crates share, as one program so that it links once.

mod agenda;
mod agenda_failures;
mod brackets;
mod common;
mod conll;
mod containers;
mod dense_engines;
mod dependencies;
mod enumerate;
mod extraction;
mod feature_files;
mod foreign_grammars;
mod grammar_files;
mod mutated_files;
mod nltk;
mod nltk_features;
mod numerics;
mod parser;
mod posteriors;
mod restrictions;
mod semirings;
mod simd;
mod sparse_engines;
mod text;
mod training;
mod trees;
