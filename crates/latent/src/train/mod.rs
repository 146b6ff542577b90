//! Learning a grammar from a treebank by splitting and merging (Petrov et al. 2006).

mod corpus;
mod counts;
mod cycle;
mod estimate;
mod expect;
mod merge;
mod treebank;
