//! The parallel agenda chart parser of Grishman (1988), for hand-written and feature grammars.
//!
//! ```
//! use spanwise_agenda::Parser;
//! use spanwise_grammar::FeatureGrammar;
//!
//! let grammar: FeatureGrammar = "
//!     S -> N[NUM=?n] V[NUM=?n]
//!     N[NUM=pl] -> 'dogs'
//!     V[NUM=pl] -> 'bark'
//!     V[NUM=sg] -> 'barks'"
//!     .parse()?;
//! let parser = Parser::new(grammar)?;
//! let forest = parser.parse(&["dogs", "bark"])?;
//! assert_eq!(forest.count().to_string(), "1");
//! for tree in forest.trees() {
//!     assert_eq!(tree.to_string(), "(S (N[NUM='pl'] dogs) (V[NUM='pl'] bark))");
//! }
//! assert!(parser.parse(&["dogs", "barks"]).is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod builder;
mod chart;
mod diagnosis;
mod error;
mod failure;
mod forest;
mod matcher;
mod options;
mod parser;
mod restriction;
mod rules;
mod schedule;
mod tasks;
mod trace;
mod worker;

pub use builder::{DEFAULT_MAX_EDGES, ParserBuilder};
pub use error::BuildError;
pub use failure::{DeadEnd, Failure};
pub use forest::{Count, Forest};
pub use options::Schedule;
pub use parser::Parser;
pub use restriction::{Constituent, Value};
// Hidden: only the hidden `Parser::record` gives it.
#[doc(hidden)]
pub use trace::RecordedTask;
