//! Why a sentence has no result.

use crate::{Message, Setting};

/// Why one sentence has no result. The others of its batch are not affected.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// These tokens are not in the grammar, and it has no symbol for unknown words.
    #[error("not in the grammar: {}", quoted(.0))]
    UnknownWords(Vec<String>),
    /// The input is tagged, but this token is not of the form `word/TAG`.
    #[error("{0:?} is not of the form word/TAG")]
    Untagged(String),
    /// The grammar does not derive the sentence: its probability is 0.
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
    /// The grammar's weights are so extreme that not even `f64` meets the tolerance.
    #[error("its probability is beyond the range in which it can be computed exactly")]
    OutOfRange,
    /// The sentence's chart is over the memory limit.
    #[error("its chart needs {}, over the limit of {}", Message::size(*.bytes), Message::size(*.limit))]
    #[non_exhaustive]
    TooLarge {
        /// What the chart needs.
        bytes: u64,
        /// The limit.
        limit: u64,
    },
    /// The sentence's chart does not fit the GPU's free memory. No parser gives this: the processor
    /// takes such a sentence.
    #[error("its chart needs {}, and the GPU is out of memory: it has room for {}", Message::size(*.bytes), Message::size(*.room))]
    #[non_exhaustive]
    TooLargeForDevice {
        /// What the chart needs.
        bytes: u64,
        /// What it could have had.
        room: u64,
    },
    /// The GPU has failed, as this says. Later sentences are likely to fail too.
    #[error("{0}")]
    Device(String),
    /// A latent-variable grammar has no tag for this token. A learnt one always has.
    #[error("not in the grammar: {0:?}")]
    UnknownWord(String),
    /// This needs probabilities, which a product of grammars does not have.
    #[error("a product of grammars gives trees but no probabilities; use a single grammar")]
    Product,
}

impl Failure {
    /// Fails with [`TooLong`](Self::TooLong) if so many words are over the limit.
    pub fn check_length(words: usize, limit: usize) -> Result<(), Self> {
        if words > limit { Err(Self::TooLong { words, limit }) } else { Ok(()) }
    }

    /// Fails with [`TooLarge`](Self::TooLarge) if so many bytes are over the limit.
    pub fn check_memory(bytes: u64, limit: u64) -> Result<(), Self> {
        if bytes > limit { Err(Self::TooLarge { bytes, limit }) } else { Ok(()) }
    }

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

fn quoted(words: &[String]) -> String {
    const SHOWN: usize = 5;
    let shown: Vec<String> = words.iter().take(SHOWN).map(|word| format!("{word:?}")).collect();
    match words.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
