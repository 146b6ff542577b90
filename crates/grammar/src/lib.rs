#![doc = include_str!("../README.md")]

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
mod subsymbol;
mod tagged;
mod unknown;

pub use builder::GrammarBuilder;
pub use dense::{DenseRules, NotDense, PotentialShape, SentenceWeights};
pub use extract::{BareTree, Extractor, InvalidTree};
pub use feature_grammar::{AnyGrammar, FeatureGenerator, FeatureGrammar, FeatureRule, VariableUse};
pub use formats::{Format, JohnsonOrder, Loaded, ReadOptions};
pub use grammar::{Child, Grammar, Rule, Symbol, Word};
pub use invalid::InvalidGrammar;
pub use names::Names;
pub use random::RandomGrammar;
pub use signature::UNKNOWN_WORD;
pub use subsymbol::{Subsymbol, SubsymbolRole};
pub use unknown::WordCounts;
