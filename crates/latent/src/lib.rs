//! Latent-variable grammars.

mod kernels;
mod row;
