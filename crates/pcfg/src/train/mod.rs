//! Estimating a grammar's probabilities from sentences.
//!
//! ```
//! use spanwise_pcfg::train::{Corpus, Method, TrainOptions};
//!
//! let mut corpus = Corpus::new();
//! corpus.add(&["a", "a", "b"], 1.0, &[])?;
//! let grammar = "S -> S S | 'a' | 'b'".parse()?;
//! let mut trainer = TrainOptions::new(Method::Em).build(grammar, corpus, Corpus::new())?;
//! while let Some(iteration) = trainer.step()? {
//!     println!("{}", iteration.negative_log_likelihood);
//! }
//! assert!((trainer.snapshot().grammar()?.weights()[2] - 0.2).abs() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod checkpoint;
mod corpus;
pub mod defaults;
mod error;
mod mh;
mod options;
mod pass;
mod ranks;
mod snapshot;
mod trainer;
mod update;

pub use checkpoint::{HeldOut, Iteration};
pub use corpus::Corpus;
pub use error::TrainError;
pub use options::{Method, TrainOptions};
pub use ranks::{Ranks, Share};
pub use snapshot::Snapshot;
pub use trainer::Trainer;
