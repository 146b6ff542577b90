//! Why a parser cannot be made.

/// Why a parser could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// A restriction names a rule that the grammar lacks, or is not written as a rule.
    #[error("the grammar has no rule {0} to restrict")]
    NoSuchRule(String),
    /// The system refused to start threads.
    #[error("could not start threads: {0}")]
    Threads(#[source] std::io::Error),
}
