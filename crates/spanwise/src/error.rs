//! The one error type, and how each crate's errors become it.

use std::sync::Arc;
use std::{fmt, io};

use spanwise_agenda::{self as agenda, DeadEnd};
use spanwise_corpus::{Failure, Message, Setting};
use spanwise_grammar::{InvalidGrammar, InvalidTree};
use spanwise_latent as latent;
use spanwise_pcfg as pcfg;
use spanwise_pcfg::potentials::PotentialError;
use spanwise_pcfg::train::TrainError;
use spanwise_team::MachineError;

/// The result of anything in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong. The errors of the types that this crate re-exports convert to it with `?`.
#[derive(Clone)]
pub struct Error(Arc<Details>);

#[derive(Debug)]
struct Details {
    kind: ErrorKind,
    message: Message,
    line: Option<usize>,
    unknown_words: Vec<String>,
    dead_end: Option<Box<DeadEnd>>,
}

/// The kinds of [`Error`] that a caller may treat differently.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not open, read or write a file.
    Io(io::ErrorKind),
    /// A grammar, model, tree or corpus is malformed.
    Format,
    /// The grammar cannot be used for this.
    Grammar,
    /// An option or argument is out of range.
    Options,
    /// Training cannot start or go on.
    Training,
    /// The GPU, the threads or the SIMD back end cannot be used.
    Device,
    /// The grammar lacks [some words](Error::unknown_words) of the sentence.
    UnknownWords,
    /// A token of tagged input is not of the form `word/TAG`.
    Untagged,
    /// The grammar does not derive the sentence.
    NoParse,
    /// The sentence is over a limit of length, memory, edges, trees or range.
    Limit,
}

impl ErrorKind {
    /// Whether only one sentence is at fault, so that it makes sense to go on with the next.
    pub fn is_of_sentence(self) -> bool {
        matches!(self, Self::UnknownWords | Self::Untagged | Self::NoParse | Self::Limit)
    }
}

impl Details {
    fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        Self {
            kind,
            message: message.into(),
            line: None,
            unknown_words: Vec::new(),
            dead_end: None,
        }
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<Message>) -> Self {
        Self(Arc::new(Details::new(kind, message)))
    }

    /// Its kind.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What it displays, with the settings that it mentions kept apart.
    pub fn message(&self) -> &Message {
        &self.0.message
    }

    /// The line of a file that is at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.line
    }

    /// The tokens that the grammar lacks, for [`ErrorKind::UnknownWords`].
    pub fn unknown_words(&self) -> &[String] {
        &self.0.unknown_words
    }

    /// How far the agenda parser got, for [`ErrorKind::NoParse`].
    pub fn dead_end(&self) -> Option<&DeadEnd> {
        self.0.dead_end.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.message.fmt(f)
    }
}

/// Readable, since it is what a `main` that returns the error prints.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({:?})", self.kind())
    }
}

impl std::error::Error for Error {}

impl From<spanwise_corpus::Error> for Error {
    fn from(error: spanwise_corpus::Error) -> Self {
        use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
        let kind = match error.io_kind() {
            None | Some(InvalidData | InvalidInput | UnexpectedEof) => ErrorKind::Format,
            Some(kind) => ErrorKind::Io(kind),
        };
        Self(Arc::new(Details { line: error.line(), ..Details::new(kind, error.message()) }))
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::new(ErrorKind::Io(error.kind()), error.to_string())
    }
}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        let mut details = Details::new(ErrorKind::Limit, failure.message());
        match failure {
            Failure::UnknownWords(words) => {
                details.kind = ErrorKind::UnknownWords;
                details.unknown_words = words;
            }
            Failure::UnknownWord(word) => {
                details.kind = ErrorKind::UnknownWords;
                details.unknown_words = vec![word];
            }
            Failure::Product => details.kind = ErrorKind::Grammar,
            Failure::Untagged(_) => details.kind = ErrorKind::Untagged,
            Failure::NoDerivation => details.kind = ErrorKind::NoParse,
            Failure::Device(_) => details.kind = ErrorKind::Device,
            _ => {}
        }
        Self(Arc::new(details))
    }
}

impl From<agenda::Failure> for Error {
    fn from(failure: agenda::Failure) -> Self {
        let mut details = Details::new(ErrorKind::Limit, failure.message());
        match failure {
            agenda::Failure::UnknownWords(words) => {
                details.kind = ErrorKind::UnknownWords;
                details.unknown_words = words;
            }
            agenda::Failure::NoParse(dead_end) => {
                details.kind = ErrorKind::NoParse;
                details.dead_end = Some(dead_end);
            }
            _ => {}
        }
        Self(Arc::new(details))
    }
}

impl From<latent::Error> for Error {
    fn from(error: latent::Error) -> Self {
        let kind = match error {
            latent::Error::Memory { .. } => {
                let message = Message::from(error.to_string()).citing(Setting::MaxMemory);
                let advice = Message::from("; each cycle fewer takes about a third as much")
                    .citing(Setting::Cycles);
                return Self::new(ErrorKind::Training, message.then(advice));
            }
            latent::Error::NoTrees => ErrorKind::Training,
            latent::Error::Grammar(_) => ErrorKind::Grammar,
            latent::Error::Machine(_) => ErrorKind::Device,
            _ => ErrorKind::Options,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<spanwise_induce::Error> for Error {
    fn from(error: spanwise_induce::Error) -> Self {
        let kind = match error {
            spanwise_induce::Error::NoSentences(_) => ErrorKind::Training,
            spanwise_induce::Error::Machine(_) => ErrorKind::Device,
            _ => ErrorKind::Options,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<MachineError> for Error {
    fn from(error: MachineError) -> Self {
        Self::new(ErrorKind::Device, error.to_string())
    }
}

impl From<pcfg::BuildError> for Error {
    fn from(error: pcfg::BuildError) -> Self {
        use pcfg::BuildError::{NotDense, NotForCuda, Unparsable};
        let kind = match error {
            NotDense(_) | NotForCuda(_) | Unparsable(_) => ErrorKind::Grammar,
            _ => ErrorKind::Device,
        };
        Self::new(kind, error.message())
    }
}

impl From<agenda::BuildError> for Error {
    fn from(error: agenda::BuildError) -> Self {
        let kind = match error {
            agenda::BuildError::Threads(_) => ErrorKind::Device,
            _ => ErrorKind::Grammar,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<TrainError> for Error {
    fn from(error: TrainError) -> Self {
        match error {
            TrainError::Parser(error) => error.into(),
            TrainError::Device(cause) => Self::new(ErrorKind::Device, cause),
            _ => Self::new(ErrorKind::Training, error.to_string()),
        }
    }
}

impl From<spanwise_dep::Error> for Error {
    fn from(error: spanwise_dep::Error) -> Self {
        let kind = match error {
            spanwise_dep::Error::Checkpoint(error) => return error.into(),
            spanwise_dep::Error::Sentence(..) => ErrorKind::Format,
            spanwise_dep::Error::Treebank(_) => ErrorKind::Training,
            spanwise_dep::Error::Machine(_) => ErrorKind::Device,
            _ => ErrorKind::Options,
        };
        Self::new(kind, error.to_string())
    }
}

impl From<PotentialError> for Error {
    fn from(error: PotentialError) -> Self {
        match error {
            PotentialError::Engine(error) => error.into(),
            _ => Self::new(ErrorKind::Options, error.to_string()),
        }
    }
}

impl From<InvalidGrammar> for Error {
    fn from(error: InvalidGrammar) -> Self {
        Self::new(ErrorKind::Grammar, error.to_string())
    }
}

impl From<InvalidTree> for Error {
    fn from(error: InvalidTree) -> Self {
        Self::new(ErrorKind::Format, error.to_string())
    }
}

impl From<spanwise_corpus::conll::Fault> for Error {
    fn from(fault: spanwise_corpus::conll::Fault) -> Self {
        Self::new(ErrorKind::Format, fault.to_string())
    }
}
