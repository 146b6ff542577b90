//! The threads, the SIMD back end and the memory budget that models work with.

use std::io;
use std::panic::{RefUnwindSafe, UnwindSafe};

use spanwise_simd::{Backend, BackendError};

use crate::Team;

/// The threads, the SIMD back end and the memory budget. It is made once and lent to any number of
/// parsers and trainers. Clones share the threads.
#[derive(Debug, Clone)]
pub struct Machine {
    team: Team,
    backend: Backend,
    max_memory: u64,
}

// A job that panics leaves the threads as usable as they were. Without these, the options that can
// hold a machine could not be passed to `catch_unwind`.
impl UnwindSafe for Machine {}
impl RefUnwindSafe for Machine {}

/// Why a [`Machine`] could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum MachineError {
    /// `SPANWISE_SIMD` names a back end that is not available.
    #[error(transparent)]
    Backend(#[from] BackendError),
    /// The system refused to start the threads.
    #[error("could not start the threads: {0}")]
    Threads(io::Error),
}

impl Machine {
    /// Starts so many threads, or with 0 one for each core, and [detects](Backend::detect) the back
    /// end. One sentence may take `max_memory` bytes.
    pub fn new(threads: usize, max_memory: u64) -> Result<Self, MachineError> {
        MachineOptions::new(max_memory).threads(threads).start()
    }

    /// Its threads.
    pub fn team(&self) -> &Team {
        &self.team
    }

    /// Its instruction set.
    pub fn backend(&self) -> Backend {
        self.backend
    }

    /// The most bytes of working memory for one sentence.
    pub fn max_memory(&self) -> u64 {
        self.max_memory
    }
}

/// The part of a parser's or trainer's options that says which [`Machine`] it works on.
#[derive(Debug, Clone)]
#[must_use]
pub struct MachineOptions {
    threads: usize,
    backend: Option<Backend>,
    max_memory: u64,
    /// Overrides the other three.
    lent: Option<Machine>,
}

impl MachineOptions {
    /// A thread for each core, the detected back end, and this memory budget.
    pub fn new(max_memory: u64) -> Self {
        Self { threads: 0, backend: None, max_memory, lent: None }
    }

    /// The number of threads; 0 means one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The instruction set.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    /// The memory budget, in bytes.
    pub fn max_memory(self, max_memory: u64) -> Self {
        Self { max_memory, ..self }
    }

    /// Uses a machine that exists already, whatever the other options say.
    pub fn lend(self, machine: &Machine) -> Self {
        Self { lent: Some(machine.clone()), ..self }
    }

    /// The machine that was lent, or else a new one.
    pub fn start(&self) -> Result<Machine, MachineError> {
        if let Some(machine) = &self.lent {
            return Ok(machine.clone());
        }
        let backend = self.backend.map_or_else(Backend::detect, Ok)?;
        let team = Team::new(self.threads).map_err(MachineError::Threads)?;
        Ok(Machine { team, backend, max_memory: self.max_memory })
    }
}

#[test]
fn a_lent_machine_overrides_the_other_options() {
    let machine = Machine::new(3, 100).unwrap();
    let same = MachineOptions::new(5).lend(&machine).threads(1).start().unwrap();
    assert_eq!(same.team().size(), 3);
    assert_eq!(same.max_memory(), 100);
}
