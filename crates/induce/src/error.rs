//! What can go wrong.

/// Why there is no trainer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option is out of range.
    #[error("{0}")]
    Options(String),
    /// The corpus has nothing to learn from.
    #[error(
        "no sentence has from 2 to {0} words besides its punctuation, so there is nothing to learn from"
    )]
    NoSentences(usize),
    /// The threads or the SIMD back end cannot be used.
    #[error("{0}")]
    Machine(String),
}
