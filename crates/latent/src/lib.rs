//! Latent-variable grammars.

mod base;
mod kernels;
mod numbering;
mod row;
mod states;
mod tables;
