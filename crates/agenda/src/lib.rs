#![doc = include_str!("../README.md")]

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
