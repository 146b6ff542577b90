//! Why a parser or a trainer cannot be made.

use spanwise_corpus::conll::Fault;
use spanwise_team::MachineError;

/// Why a parser or a trainer cannot be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The training sentence with this index has no sound tree.
    #[error("training sentence {}, {}", .0 + 1, .1)]
    Sentence(usize, Fault),
    /// The training sentences as a whole cannot be used.
    #[error("{0}")]
    Treebank(String),
    /// An option is out of range.
    #[error("{0}")]
    Options(String),
    /// Tagging was asked of a model that cannot tag.
    #[error("the model has no tagger: it was trained for tagged input only, or without tags")]
    NoTagger,
    /// A checkpoint cannot be read, or is of another run.
    #[error(transparent)]
    Checkpoint(#[from] spanwise_corpus::Error),
    /// Threads or the SIMD back end are not to be had.
    #[error("{0}")]
    Machine(String),
}

impl From<MachineError> for Error {
    fn from(error: MachineError) -> Self {
        Self::Machine(error.to_string())
    }
}
