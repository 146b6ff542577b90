//! Why there is no trainer, grammar or parser.

use spanwise_corpus::Message;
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
    /// Training would need more memory than it may have.
    #[error("learning needs about {} of memory, over the limit of {}", Message::size(*.bytes), Message::size(*.limit))]
    #[non_exhaustive]
    Memory {
        /// An estimate of what it needs.
        bytes: u64,
        /// The limit.
        limit: u64,
    },
}

impl From<MachineError> for Error {
    fn from(error: MachineError) -> Self {
        Self::Machine(error.to_string())
    }
}
