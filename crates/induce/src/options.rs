//! The options of induction.

use spanwise_corpus::limits::default_max_memory;
use spanwise_team::{Machine, MachineOptions};

use crate::error::Error;

/// The most grammars in an ensemble.
pub const MAX_GRAMMARS: usize = 64;

/// The most nonterminals, and the most preterminals.
pub const MAX_SYMBOLS: usize = 128;

/// The customary shape of a grammar.
pub const DEFAULT_NONTERMINALS: usize = 30;
/// See [`DEFAULT_NONTERMINALS`].
pub const DEFAULT_PRETERMINALS: usize = 60;

/// The options of a [`Trainer`](crate::Trainer).
#[derive(Debug, Clone)]
#[must_use]
pub struct TrainOptions {
    pub(crate) nonterminals: usize,
    pub(crate) preterminals: usize,
    pub(crate) grammars: usize,
    pub(crate) updates: Option<usize>,
    pub(crate) seed: u64,
    pub(crate) machine: MachineOptions,
}

impl Default for TrainOptions {
    fn default() -> Self {
        Self {
            nonterminals: DEFAULT_NONTERMINALS,
            preterminals: DEFAULT_PRETERMINALS,
            grammars: 1,
            updates: None,
            seed: 0,
            machine: MachineOptions::new(default_max_memory()),
        }
    }
}

impl TrainOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The symbols with binary rules, and those over words: each from 1 to [`MAX_SYMBOLS`].
    pub fn symbols(self, nonterminals: usize, preterminals: usize) -> Self {
        Self { nonterminals, preterminals, ..self }
    }

    /// The grammars in the ensemble, from 1, the default, to [`MAX_GRAMMARS`].
    pub fn grammars(self, grammars: usize) -> Self {
        Self { grammars, ..self }
    }

    /// The updates of each grammar, rounded up to a multiple of ten. With `None`, the default, their
    /// number follows from the size of the corpus.
    pub fn updates(self, updates: Option<usize>) -> Self {
        Self { updates, ..self }
    }

    /// Fixes everything random.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The number of threads; 0, the default, means one per core. The grammar does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { machine: self.machine.threads(threads), ..self }
    }

    /// Works on this machine, in place of the threads that are set here.
    pub fn machine(self, machine: &Machine) -> Self {
        Self { machine: self.machine.lend(machine), ..self }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let symbols = 1..=MAX_SYMBOLS;
        if !symbols.contains(&self.nonterminals) || !symbols.contains(&self.preterminals) {
            let cause = format!("there may be from 1 to {MAX_SYMBOLS} symbols of each kind");
            return Err(Error::Options(cause));
        }
        if !(1..=MAX_GRAMMARS).contains(&self.grammars) {
            let cause = format!("an ensemble has from 1 to {MAX_GRAMMARS} grammars");
            return Err(Error::Options(cause));
        }
        Ok(())
    }
}
