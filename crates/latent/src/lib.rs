//! Latent-variable grammars.

mod base;
mod kernels;
mod lexicon;
mod numbering;
mod row;
mod states;
mod tables;
