//! A parser's options, and the choice of its engines.

use std::sync::Arc;

use spanwise_corpus::limits::{DEFAULT_MAX_LENGTH, default_max_memory};
use spanwise_grammar::Grammar;
use spanwise_simd::Backend;
use spanwise_team::{Machine, MachineOptions};

use crate::chain::Chain;
use crate::engines::{Choice, choose};
use crate::{BuildError, Device, EngineKind, Gpu, Parser};

/// The options of a [`Parser`].
#[derive(Debug, Clone)]
pub struct ParserBuilder {
    pub(crate) engine: EngineKind,
    pub(crate) device: Device,
    gpu: Gpu,
    machine: MachineOptions,
    max_length: usize,
    pub(crate) tagged: bool,
    raw_labels: bool,
}

impl Default for ParserBuilder {
    fn default() -> Self {
        Self {
            engine: EngineKind::default(),
            device: Device::default(),
            gpu: Gpu::Number(0),
            machine: MachineOptions::new(default_max_memory()),
            max_length: DEFAULT_MAX_LENGTH,
            tagged: false,
            raw_labels: false,
        }
    }
}

impl ParserBuilder {
    /// The engine. By default it follows from the grammar.
    pub fn engine(mut self, engine: EngineKind) -> Self {
        self.engine = engine;
        self
    }

    /// The device. On CUDA the engines are `auto` and `dense`, the batched design, and `factored`,
    /// that of Johnson (2011).
    pub fn device(mut self, device: Device) -> Self {
        self.device = device;
        self
    }

    /// The GPU, if that is the device. By default it is the first.
    pub fn gpu(mut self, gpu: Gpu) -> Self {
        self.gpu = gpu;
        self
    }

    /// The instruction set. By default it is [detected](Backend::detect).
    pub fn backend(mut self, backend: Backend) -> Self {
        self.machine = self.machine.backend(backend);
        self
    }

    /// The number of threads; 0, the default, means one per core. Results do not depend on it.
    pub fn threads(mut self, threads: usize) -> Self {
        self.machine = self.machine.threads(threads);
        self
    }

    /// The most words in a sentence. The default is 1,000.
    pub fn max_length(mut self, words: usize) -> Self {
        self.max_length = words;
        self
    }

    /// The most working memory for one sentence. The default is 4 GiB, or less
    /// [under a cap](default_max_memory) on the process.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.machine = self.machine.max_memory(bytes);
        self
    }

    /// Works on this machine, in place of the back end, threads and memory that are set here.
    pub fn machine(mut self, machine: &Machine) -> Self {
        self.machine = self.machine.lend(machine);
        self
    }

    /// Whether tokens are `word/TAG`, and get that tag. If the grammar lacks the word and its class
    /// under that tag, the word adds no factor to the probability.
    pub fn tagged(mut self, tagged: bool) -> Self {
        self.tagged = tagged;
        self
    }

    /// Whether trees show the grammar's own symbols, and not their [labels](Grammar::label).
    pub fn raw_labels(mut self, raw_labels: bool) -> Self {
        self.raw_labels = raw_labels;
        self
    }

    /// Makes a parser. Its rule tables are packed on first use.
    pub fn build(&self, grammar: impl Into<Arc<Grammar>>) -> Result<Parser, BuildError> {
        let grammar: Arc<Grammar> = grammar.into();
        let grammar = if self.tagged { Arc::new(grammar.for_tagged_words()) } else { grammar };
        let machine = self.start_machine()?;
        let Choice { engines, reason, takes_empty } = match self.device {
            Device::Cpu => choose(&grammar, self.engine.0, &machine)?,
            #[cfg(feature = "gpu")]
            Device::Cuda => crate::cuda::choose(&grammar, self.engine.0, self.gpu, &machine)?,
            #[cfg(not(feature = "gpu"))]
            Device::Cuda => {
                return Err(BuildError::NotForCuda(
                    "Spanwise was built without its feature `gpu`".into(),
                ));
            }
        };
        let Self { max_length, tagged, raw_labels, .. } = *self;
        let lengths = usize::from(!takes_empty)..=max_length;
        Ok(Parser {
            grammar,
            chain: Chain::new(engines, machine.max_memory()),
            reason,
            lengths,
            tagged,
            raw_labels,
            machine,
            labels: Default::default(),
            decoder: Default::default(),
        })
    }

    /// If these options ask for the GPU and it does not take this grammar: the text of
    /// [`BuildError::NotForCuda`], with the settings that it mentions kept apart.
    #[cfg(feature = "gpu")]
    pub fn cuda_obstacle(&self, grammar: &Grammar) -> Option<spanwise_corpus::Message> {
        (self.device == Device::Cuda).then(|| crate::cuda::plan(grammar, self.engine.0).err())?
    }

    pub(crate) fn start_machine(&self) -> Result<Machine, BuildError> {
        Ok(self.machine.start()?)
    }
}

impl Parser {
    /// A parser with the default options.
    pub fn new(grammar: impl Into<Arc<Grammar>>) -> Result<Self, BuildError> {
        Self::builder().build(grammar)
    }

    /// The default options, to be changed.
    pub fn builder() -> ParserBuilder {
        ParserBuilder::default()
    }
}
