//! What can go wrong.

use spanwise_corpus::{Message, Setting};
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

/// Why one sentence has no result. The others of its batch are not affected.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// The grammar has no tag for this token. A learnt grammar always has one.
    #[error("not in the grammar: {0:?}")]
    UnknownWord(String),
    /// The input is tagged, but this token is not of the form `word/TAG`.
    #[error("{0:?} is not of the form word/TAG")]
    Untagged(String),
    /// The grammar does not derive the sentence. A learnt grammar derives all that have a word.
    #[error("the grammar has no derivation for this sentence")]
    NoDerivation,
    /// The sentence is over the length limit.
    #[error("{words} words are over the limit of {limit}")]
    #[non_exhaustive]
    TooLong {
        /// The sentence's length.
        words: usize,
        /// The limit.
        limit: usize,
    },
    /// The sentence's chart is over the memory limit.
    #[error("its chart needs {}, over the limit of {}", Message::size(*.bytes), Message::size(*.limit))]
    #[non_exhaustive]
    TooLarge {
        /// What the chart needs.
        bytes: u64,
        /// The limit.
        limit: u64,
    },
    /// This needs probabilities, which a product of grammars does not have.
    #[error("a product of grammars gives trees but no probabilities; use a single grammar")]
    Product,
}

impl Failure {
    /// What it displays, with the setting of any limit that was passed.
    pub fn message(&self) -> Message {
        let plain = Message::from(self.to_string());
        match self {
            Self::TooLong { .. } => plain.citing(Setting::MaxLength),
            Self::TooLarge { .. } => plain.citing(Setting::MaxMemory),
            _ => plain,
        }
    }
}
