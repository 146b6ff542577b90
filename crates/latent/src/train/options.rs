//! The options of training.

use spanwise_corpus::limits::process_memory;
use spanwise_simd::Backend;
use spanwise_team::{Machine, MachineOptions};

/// The most grammars in a product.
pub const MAX_GRAMMARS: usize = 64;

/// The options of a [`Trainer`](super::Trainer).
#[derive(Debug, Clone)]
#[must_use]
pub struct TrainOptions {
    pub(super) cycles: Option<usize>,
    pub(super) grammars: usize,
    pub(super) seed: u64,
    pub(super) machine: MachineOptions,
}

impl Default for TrainOptions {
    fn default() -> Self {
        Self {
            cycles: None,
            grammars: 1,
            seed: 0,
            machine: MachineOptions::new(process_memory() / 4 * 3),
        }
    }
}

impl TrainOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The cycles of splitting and merging, at most [`MAX_CYCLES`](crate::MAX_CYCLES). With `None`, the default, their
    /// number follows from the size of the treebank, or is that of the best score on
    /// [held-out trees](super::Trainer::hold_out) if that is fewer.
    pub fn cycles(self, cycles: Option<usize>) -> Self {
        Self { cycles, ..self }
    }

    /// The grammars in the product, from 1, the default, to [`MAX_GRAMMARS`].
    pub fn grammars(self, grammars: usize) -> Self {
        Self { grammars, ..self }
    }

    /// Fixes the noise of the splits.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The number of threads; 0, the default, means one per core. The grammar does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { machine: self.machine.threads(threads), ..self }
    }

    /// The SIMD back end, by default the widest. The grammar does not depend on it.
    pub fn backend(self, backend: Backend) -> Self {
        Self { machine: self.machine.backend(backend), ..self }
    }

    /// The most bytes that the run may need; see [`Trainer::check_memory`](super::Trainer::check_memory).
    /// The default is three quarters of what the [process](process_memory) can have.
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { machine: self.machine.max_memory(bytes), ..self }
    }

    /// Works on this machine, in place of the back end, threads and memory that are set here.
    pub fn machine(self, machine: &Machine) -> Self {
        Self { machine: self.machine.lend(machine), ..self }
    }
}

/// The fewest words that repay each cycle. From the fourth on, one too many costs time but little accuracy.
const TOKENS_FOR_CYCLE: [usize; 6] = [100, 500, 2000, 10_000, 150_000, 800_000];

/// The cycles for a treebank of so many words.
pub(super) fn cycles_for(tokens: usize) -> usize {
    TOKENS_FOR_CYCLE.partition_point(|&least| least <= tokens)
}
