//! Why training cannot start or go on.

use spanwise_grammar::InvalidGrammar;

use crate::BuildError;

/// Why training cannot start or go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum TrainError {
    /// The options or the corpus make no sense, as this says.
    #[error("{0}")]
    Invalid(String),
    /// No sentence of the corpus has a parse; [`Trainer::failures`](super::Trainer::failures) says why.
    #[error("no sentence of the corpus can be parsed")]
    NothingParsed,
    /// No parser can be made for the grammar.
    #[error(transparent)]
    Parser(#[from] BuildError),
    /// The GPU has failed, as this says.
    #[error("{0}")]
    Device(String),
    /// The weights do not make a grammar.
    #[error(transparent)]
    Grammar(#[from] InvalidGrammar),
}
