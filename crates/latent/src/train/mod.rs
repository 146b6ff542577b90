//! Learning a grammar from a treebank by splitting and merging (Petrov et al. 2006).

mod checkpoint;
mod corpus;
mod counts;
mod cycle;
mod estimate;
mod expect;
mod memory;
mod merge;
mod options;
#[cfg(test)]
mod tests;
mod trainer;
mod treebank;

pub use options::{MAX_GRAMMARS, TrainOptions};
pub use trainer::{Cycle, Trainer};
pub use treebank::Treebank;
