//! CKY kernels for the CPU.
//!
//! Every kernel is an [`Engine`]. A fast one may give up on a sentence whose result it cannot
//! vouch for; the reference never does. Most users want `spanwise-pcfg`, which chains them.
//!
//! ```
//! use std::sync::Arc;
//! use spanwise_cpu::{Precision, Team, dense};
//! use spanwise_grammar::{DenseRules, Grammar};
//! use spanwise_simd::Backend;
//!
//! let grammar: Grammar = "S -> S S [0.4] | 'ha' [0.6]".parse()?;
//! let rules = Arc::new(DenseRules::new(&grammar)?);
//! let engine = dense::tuned(rules, Precision::Single, Backend::detect()?, Team::new(1)?, 1 << 28);
//! let ha = grammar.word("ha").unwrap();
//! let log_probability = engine.inside(&[&[ha, ha]])[0].unwrap();
//! assert!((log_probability - (0.4_f64 * 0.6 * 0.6).ln()).abs() < 1e-4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod blocks;
pub mod dense;
mod draw;
mod precision;
pub mod sparse;

pub use precision::Precision;
pub use spanwise_engine::{Bracket, Derivation, Engine, Example, Marginals, SpanValue, tolerance};
pub use spanwise_team::Team;
