//! Fast exact parsing with probabilistic context-free grammars.
//!
//! ```
//! use spanwise_pcfg::{Grammar, Parser};
//!
//! let grammar: Grammar = "
//!     S -> NP VP [1.0]
//!     NP -> 'time' [0.7] | 'fruit' [0.3]
//!     VP -> 'flies' [1.0]"
//!     .parse()?;
//! let parser = Parser::new(grammar)?;
//! let parse = parser.parse(&["time", "flies"])?;
//! assert_eq!(parse.tree.to_string(), "(S (NP time) (VP flies))");
//! assert!((parser.score(&["time", "flies"])? - 0.7_f64.ln()).abs() < 1e-4);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod chain;
#[cfg(feature = "gpu")]
mod cuda;
mod engine_kind;
mod engines;
mod error;
mod failure;
mod generate;
mod labels;
mod mbr;
mod parser;
mod posterior;
pub mod potentials;
pub mod train;

pub use builder::ParserBuilder;
pub use engine_kind::{Device, EngineKind};
pub use error::BuildError;
pub use failure::Failure;
pub use generate::{Generator, NoSentence};
pub use parser::{Parse, Parser};
pub use posterior::{LabelledSpan, Marginals};
pub use spanwise_corpus::Tree;
pub use spanwise_grammar::{Grammar, ReadOptions};
pub use spanwise_simd::Backend;
