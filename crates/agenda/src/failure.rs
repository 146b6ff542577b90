//! Why a sentence has no forest.

use std::fmt;

use spanwise_corpus::{Message, Setting};

/// Why one sentence has no forest. It is the same under every schedule.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// These tokens are not in the grammar, and it has no symbol for unknown words.
    #[error("not in the grammar: {}", listed(.0.iter().map(|word| format!("{word:?}")), "and"))]
    UnknownWords(Vec<String>),
    /// The grammar does not derive the sentence.
    #[error("no parse: {0}")]
    NoParse(Box<DeadEnd>),
    /// The sentence is over the length limit.
    #[error("{words} words are over the limit of {limit}")]
    #[non_exhaustive]
    TooLong {
        /// The sentence's length.
        words: usize,
        /// The limit.
        limit: usize,
    },
    /// The chart is over the edge limit.
    #[error("{}", self.message())]
    #[non_exhaustive]
    TooManyEdges {
        /// The limit.
        limit: usize,
        /// The symbol with the most edges.
        symbol: String,
    },
    /// The chart is over the memory limit, or the system has no more.
    #[error("its chart needs more than the limit of {}", Message::size(*.limit))]
    #[non_exhaustive]
    TooLarge {
        /// The limit, in bytes.
        limit: u64,
    },
    /// A rule made features that cannot be represented.
    #[error("in {rule}, {cause}")]
    #[non_exhaustive]
    Features {
        /// The rule's line and symbols.
        rule: String,
        /// What is wrong with them.
        cause: String,
    },
}

impl Failure {
    /// What it displays, with the setting of any limit that was passed.
    pub fn message(&self) -> Message {
        let plain = || Message::from(self.to_string());
        match self {
            Self::TooLong { .. } => plain().citing(Setting::MaxLength),
            Self::TooLarge { .. } => plain().citing(Setting::MaxMemory),
            Self::TooManyEdges { limit, symbol } => {
                Message::from(format!("its chart is over the limit of {limit} edges"))
                    .citing(Setting::MaxEdges)
                    .then(format!(", most of them for {symbol}; "))
                    .then("the sentence is very ambiguous, or features grow without bound")
            }
            _ => plain(),
        }
    }
}

/// How far a parse got, reading from the left.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct DeadEnd {
    /// How many words were taken in.
    pub words: usize,
    /// The next word, unless that was all of them.
    pub found: Option<String>,
    /// The symbols and quoted words that rules were waiting for there.
    pub expected: Vec<String>,
    /// Whether the words taken in are themselves a sentence.
    pub could_end: bool,
    /// The failed unification or restriction that reached furthest, if it reached that far.
    pub conflict: Option<String>,
}

impl fmt::Display for DeadEnd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(conflict) = &self.conflict {
            write!(f, "{conflict}; otherwise ")?;
        }
        match &self.found {
            Some(word) => write!(f, "it stops at word {}, {word:?}", self.words + 1)?,
            None => f.write_str("the sentence ends too soon")?,
        }
        let end = self.could_end.then(|| "the end of the sentence".to_owned());
        match listed(end.into_iter().chain(self.expected.iter().cloned()), "or") {
            expected if expected.is_empty() => Ok(()),
            expected => write!(f, "; expected {expected}"),
        }
    }
}

fn listed(mut items: impl Iterator<Item = String>, conjunction: &str) -> String {
    let mut shown: Vec<String> = items.by_ref().take(8).collect();
    shown.extend(Some(items.count()).filter(|&more| more > 0).map(|more| format!("{more} more")));
    match shown.split_last() {
        Some((last, others @ [_, ..])) => format!("{} {conjunction} {last}", others.join(", ")),
        _ => shown.concat(),
    }
}
