//! A parser's options.

use spanwise_corpus::limits::{DEFAULT_MAX_LENGTH, default_max_memory};
use spanwise_simd::Backend;
use spanwise_team::{Machine, MachineOptions};

/// The options of a [`Parser`](crate::Parser).
#[derive(Debug, Clone)]
#[must_use]
pub struct ParserOptions {
    pub(super) machine: MachineOptions,
    pub(super) max_length: usize,
    pub(super) exact: bool,
    pub(super) tagged: bool,
    pub(super) raw_labels: bool,
}

impl Default for ParserOptions {
    fn default() -> Self {
        Self {
            machine: MachineOptions::new(default_max_memory()),
            max_length: DEFAULT_MAX_LENGTH,
            exact: false,
            tagged: false,
            raw_labels: false,
        }
    }
}

impl ParserOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of threads; 0, the default, means one per core. Results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { machine: self.machine.threads(threads), ..self }
    }

    /// The SIMD back end, by default the widest. Results do not depend on it.
    pub fn backend(self, backend: Backend) -> Self {
        Self { machine: self.machine.backend(backend), ..self }
    }

    /// The most words in a sentence.
    pub fn max_length(self, max_length: usize) -> Self {
        Self { max_length, ..self }
    }

    /// The most bytes for one sentence's chart.
    pub fn max_memory(self, max_memory: u64) -> Self {
        Self { machine: self.machine.max_memory(max_memory), ..self }
    }

    /// Works on this machine, in place of the back end, threads and memory that are set here.
    pub fn machine(self, machine: &Machine) -> Self {
        Self { machine: self.machine.lend(machine), ..self }
    }

    /// Whether nothing is pruned, which is far slower. Scores are never pruned.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Whether tokens are `word/TAG`, and get that tag.
    pub fn tagged(self, tagged: bool) -> Self {
        Self { tagged, ..self }
    }

    /// Whether trees and marginals keep the symbols of binarisation.
    pub fn raw_labels(self, raw_labels: bool) -> Self {
        Self { raw_labels, ..self }
    }
}
