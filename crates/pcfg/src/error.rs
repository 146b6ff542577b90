//! Why a parser cannot be made.

use std::io;

use spanwise_corpus::{Message, Setting};
use spanwise_grammar::NotDense;
use spanwise_grammar::sparse::Unparsable;
use spanwise_simd::BackendError;
use spanwise_team::MachineError;

/// Why a [`Parser`](crate::Parser) could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum BuildError {
    /// The engine cannot take this grammar.
    #[error("the dense engines cannot take this grammar: {0}")]
    NotDense(NotDense),
    /// No engine can take this grammar.
    #[error(transparent)]
    Unparsable(#[from] Unparsable),
    /// `SPANWISE_SIMD` names a back end that is not available.
    #[error(transparent)]
    Backend(#[from] BackendError),
    /// CUDA was asked for with a grammar or an engine that it does not take, as this says.
    #[error("{0}")]
    NotForCuda(String),
    /// The GPU cannot be used.
    #[cfg(feature = "gpu")]
    #[error(transparent)]
    Cuda(#[from] spanwise_gpu::Error),
    /// The threads could not be started.
    #[error("could not start the threads: {0}")]
    Threads(io::Error),
}

impl From<MachineError> for BuildError {
    fn from(error: MachineError) -> Self {
        match error {
            MachineError::Backend(error) => Self::Backend(error),
            MachineError::Threads(error) => Self::Threads(error),
            other => Self::Threads(io::Error::other(other)),
        }
    }
}

impl BuildError {
    /// What it displays, with any setting that may help.
    pub fn message(&self) -> Message {
        let plain = Message::from(self.to_string());
        match self {
            Self::Unparsable(Unparsable::Divergent(_)) => {
                plain.then(" (").then(Setting::Normalize).then(" may help)")
            }
            #[cfg(feature = "gpu")]
            Self::Cuda(
                spanwise_gpu::Error::NoDriver
                | spanwise_gpu::Error::OutOfMemory
                | spanwise_gpu::Error::Forked,
            ) => plain.then(", or use ").then(Setting::Cpu),
            _ => plain,
        }
    }
}
