//! Weighted context-free grammars and feature grammars, their file formats and rule tables.
//!
//! ```
//! use spanwise_grammar::Grammar;
//!
//! let grammar: Grammar = "S -> S S [0.4] | 'ha' [0.6]".parse()?;
//! let rules: Vec<String> = grammar.rules().map(|rule| rule.to_string()).collect();
//! assert_eq!(rules, ["S -> S S", "S -> 'ha'"]);
//! # Ok::<(), spanwise_corpus::Error>(())
//! ```

mod builder;
mod convention;
mod dense;
mod extract;
mod feature_grammar;
pub mod features;
mod formats;
mod grammar;
mod invalid;
mod label;
mod lint;
mod names;
mod random;
pub mod semiring;
mod signature;
pub mod sparse;
mod tagged;
mod unknown;

pub use builder::GrammarBuilder;
pub use dense::{DenseRules, NotDense, PotentialShape, SentenceWeights};
pub use extract::{Extractor, InvalidTree};
pub use feature_grammar::{AnyGrammar, FeatureGrammar, FeatureRule, VariableUse};
pub use formats::{Format, JohnsonOrder, Loaded, ReadOptions};
pub use grammar::{Child, Grammar, Rule, Symbol, Word};
pub use invalid::InvalidGrammar;
pub use random::RandomGrammar;
pub use signature::UNKNOWN_WORD;
pub use unknown::WordCounts;
