//! The options of training.

use spanwise_corpus::conll::Column;
use spanwise_corpus::limits::default_max_memory;
use spanwise_team::{Machine, MachineOptions};

use crate::{DEFAULT_EPOCHS, DEFAULT_THRESHOLD, HashFunction};

/// What a model is to parse.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InputKind {
    /// Either of the others, with a parser for each.
    #[default]
    Both,
    /// Sentences with the treebank's lemmas, tags and features.
    Tagged,
    /// Words alone, which a tagger tags first.
    Words,
}

/// How to train. The defaults suit any language.
#[derive(Debug, Clone)]
#[must_use]
pub struct TrainOptions {
    pub(super) epochs: usize,
    pub(super) machine: MachineOptions,
    pub(super) seed: u64,
    pub(super) input: InputKind,
    pub(super) ignored: Vec<Column>,
    pub(super) hash_size: Option<usize>,
    pub(super) hash_function: HashFunction,
    pub(super) threshold: f32,
    pub(super) exact: bool,
    pub(super) several_roots: bool,
    pub(super) index_table: bool,
}

impl Default for TrainOptions {
    fn default() -> Self {
        Self {
            epochs: DEFAULT_EPOCHS,
            machine: MachineOptions::new(default_max_memory()),
            seed: 0,
            input: InputKind::default(),
            ignored: Vec::new(),
            hash_size: None,
            hash_function: HashFunction::default(),
            threshold: DEFAULT_THRESHOLD,
            exact: false,
            several_roots: false,
            index_table: false,
        }
    }
}

impl TrainOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The passes over the treebank; 6 by default.
    pub fn epochs(self, epochs: usize) -> Self {
        Self { epochs, ..self }
    }

    /// How many threads to use; 0, the default, is all cores. The model does not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { machine: self.machine.threads(threads), ..self }
    }

    /// Works on this machine, in place of the threads that are set here.
    pub fn machine(self, machine: &Machine) -> Self {
        Self { machine: self.machine.lend(machine), ..self }
    }

    /// Whether the model learns to give a sentence several roots where the treebank does, as those
    /// of CoNLL-X do. By default every parse has one.
    pub fn several_roots(self, several_roots: bool) -> Self {
        Self { several_roots, ..self }
    }

    /// Fixes the order of the sentences in each pass.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// What the model is to parse.
    pub fn input(self, input: InputKind) -> Self {
        Self { input, ..self }
    }

    /// Neither reads nor predicts this column, which is LEMMA, UPOS, XPOS or FEATS.
    pub fn ignore(mut self, column: Column) -> Self {
        self.ignored.push(column);
        self
    }

    /// The number of weights of each parser, up to 2²⁸. By default it grows with the treebank.
    pub fn hash_size(self, size: Option<usize>) -> Self {
        Self { hash_size: size, ..self }
    }

    /// The parsers' hash function.
    pub fn hash_function(self, hash_function: HashFunction) -> Self {
        Self { hash_function, ..self }
    }

    /// As [`ParserBuilder::threshold`](crate::ParserBuilder::threshold), for the trees of training.
    pub fn threshold(self, threshold: f32) -> Self {
        Self { threshold, ..self }
    }

    /// As [`ParserBuilder::exact`](crate::ParserBuilder::exact), for the trees of training.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// The paper's baseline in place of the hash kernel. Such a model cannot be saved.
    // Hidden: it is several times slower, and exists for the benchmarks of Bohnet's experiment.
    #[doc(hidden)]
    pub fn index_table(self, index_table: bool) -> Self {
        Self { index_table, ..self }
    }
}
