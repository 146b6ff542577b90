//! The threads and vector instructions to work with.

use spanwise_simd::Backend;
use spanwise_team::Team;

use crate::error::Error;
use crate::kernels::{Kernels, for_backend};

pub(crate) struct Machine {
    pub(crate) kernels: Box<dyn Kernels>,
    pub(crate) team: Team,
}

impl Machine {
    pub(crate) fn new(threads: usize, backend: Option<Backend>) -> Result<Self, Error> {
        let backend = backend.map_or_else(Backend::detect, Ok);
        let backend = backend.map_err(|error| Error::Machine(error.to_string()))?;
        let team = Team::new(threads)
            .map_err(|error| Error::Machine(format!("could not start the threads: {error}")))?;
        Ok(Self { kernels: for_backend(backend), team })
    }
}
