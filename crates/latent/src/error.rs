//! Why there is no trainer, grammar or parser.

use spanwise_team::MachineError;

/// Why there is no trainer, grammar or parser.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range.
    #[error("{0}")]
    Options(String),
    /// The treebank is empty.
    #[error("no tree has words, so there is nothing to learn from")]
    NoTrees,
    /// The grammar is not of the kind that this needs.
    #[error("{0}")]
    Grammar(String),
    /// The threads or the SIMD back end cannot be used.
    #[error("{0}")]
    Machine(String),
}

impl From<MachineError> for Error {
    fn from(error: MachineError) -> Self {
        Self::Machine(error.to_string())
    }
}
