//! A parser's options.

use spanwise_agenda as agenda;
use spanwise_pcfg as pcfg;
use spanwise_pcfg::train::Share;
use spanwise_team::MachineOptions;

use crate::limits::MAX_THREADS;
use crate::rules::ContextFree;
use crate::{
    Constituent, Device, EngineKind, Error, ErrorKind, Gpu, Machine, Result, Schedule, Setting,
    defaults,
};

/// The options of a [`Parser`](crate::Parser).
#[derive(Debug, Clone)]
#[must_use]
pub struct ParserOptions {
    machine: MachineOptions,
    /// The agenda parser's own options, with its restrictions.
    agenda: agenda::ParserBuilder,
    /// As in `machine`, to be checked against the limit.
    threads: usize,
    engine: EngineKind,
    device: Device,
    gpu: Gpu,
    pub(crate) max_length: usize,
    pub(crate) tagged: bool,
    pub(crate) raw_labels: bool,
    pub(crate) exact: bool,
    pub(crate) max_rule: bool,
    pub(crate) is_restricted: bool,
}

impl Default for ParserOptions {
    fn default() -> Self {
        Self {
            machine: MachineOptions::new(defaults::max_memory()),
            agenda: agenda::Parser::builder(),
            threads: 0,
            engine: EngineKind::default(),
            device: Device::default(),
            gpu: Gpu::Number(0),
            max_length: defaults::MAX_LENGTH,
            tagged: false,
            raw_labels: false,
            exact: false,
            max_rule: false,
            is_restricted: false,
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
        Self { machine: self.machine.threads(threads), threads, ..self }
    }

    /// The most words in a sentence. The default is [`defaults::MAX_LENGTH`].
    pub fn max_length(self, words: usize) -> Self {
        Self { max_length: words, ..self }
    }

    /// The most bytes for one sentence's chart. The default is [`defaults::max_memory`].
    pub fn max_memory(self, bytes: u64) -> Self {
        Self { machine: self.machine.max_memory(bytes), ..self }
    }

    /// Works on this machine, in place of the threads and memory that are set here. Any number of
    /// parsers and trainers can share one.
    pub fn machine(self, machine: &Machine) -> Self {
        Self { machine: self.machine.lend(machine), ..self }
    }

    /// The weighted parser's engine. By default it follows from the grammar.
    pub fn engine(self, engine: EngineKind) -> Self {
        Self { engine, ..self }
    }

    /// Where the weighted parser works.
    pub fn device(self, device: Device) -> Self {
        Self { device, ..self }
    }

    /// The GPU, if that is the device. By default it is the first.
    pub fn gpu(self, gpu: Gpu) -> Self {
        Self { gpu, ..self }
    }

    /// Whether tokens are `word/TAG`, and get that tag. Not for the agenda parser.
    pub fn tagged(self, tagged: bool) -> Self {
        Self { tagged, ..self }
    }

    /// Whether trees keep the annotation and binarisation of an extracted or Berkeley grammar.
    pub fn raw_labels(self, raw_labels: bool) -> Self {
        Self { raw_labels, ..self }
    }

    /// Whether a latent-variable grammar is parsed without pruning, which is far slower. No other grammar
    /// is ever pruned, nor are scores.
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }

    /// Whether the best trees of a Berkeley grammar are found as those of a learnt one always are: coarse
    /// to fine, by the product of their rules' posteriors.
    pub fn max_rule(self, max_rule: bool) -> Self {
        Self { max_rule, ..self }
    }

    /// The most edges in a chart of the agenda parser. The default is [`defaults::MAX_EDGES`].
    pub fn max_edges(self, edges: usize) -> Self {
        Self { agenda: self.agenda.max_edges(edges), ..self }
    }

    /// How the agenda parser's threads share the work.
    pub fn schedule(self, schedule: Schedule) -> Self {
        Self { agenda: self.agenda.schedule(schedule), ..self }
    }

    /// Whether the agenda parser seeks a symbol only where an edge needs it, as by default.
    pub fn top_down(self, top_down: bool) -> Self {
        Self { agenda: self.agenda.top_down(top_down), ..self }
    }

    /// Whether its edges wait only for what can begin with the next word, as by default.
    pub fn left_corner(self, left_corner: bool) -> Self {
        Self { agenda: self.agenda.left_corner(left_corner), ..self }
    }

    /// Attaches a procedure to the rules with these symbols, as
    /// [the agenda parser's builder](agenda::ParserBuilder::restrict) explains. Weights then play no
    /// part.
    pub fn restrict(
        self,
        rule: &str,
        assigns: &[&str],
        test: impl Fn(&mut Constituent<'_>) -> bool + Send + Sync + 'static,
    ) -> Self {
        Self { agenda: self.agenda.restrict(rule, assigns, test), is_restricted: true, ..self }
    }

    /// The first option that is set which only the weighted parser has.
    pub fn weighted_setting(&self) -> Option<Setting> {
        if self.engine != EngineKind::default() {
            Some(Setting::Engine)
        } else if self.device == Device::Cuda {
            Some(Setting::Cuda)
        } else {
            self.tagged.then_some(Setting::Tagged)
        }
    }

    /// What a sentence costs relative to others, under a grammar of so many symbols, for dividing a
    /// corpus. One that is refused costs next to nothing.
    pub fn cost(&self, words: usize, symbols: usize) -> u128 {
        Share::cost(if words > self.max_length { 0 } else { words }, symbols)
    }

    pub(crate) fn start_machine(&self) -> Result<Machine> {
        Ok(self.machine.start()?)
    }

    /// Those that concern the weighted parser, without the machine.
    pub(crate) fn weighted(&self) -> pcfg::ParserBuilder {
        pcfg::Parser::builder()
            .engine(self.engine)
            .device(self.device)
            .gpu(self.gpu)
            .max_length(self.max_length)
            .tagged(self.tagged)
            .raw_labels(self.raw_labels)
    }

    /// The same for the agenda parser.
    pub(crate) fn agenda(&self) -> agenda::ParserBuilder {
        self.agenda.clone().max_length(self.max_length)
    }

    /// Fails if the GPU is asked for and does not take the grammar. The weighted parser's own
    /// error for that is plain text.
    #[cfg_attr(not(feature = "gpu"), expect(unused_variables))]
    pub(crate) fn check_device(&self, grammar: &ContextFree) -> Result<()> {
        #[cfg(feature = "gpu")]
        if let Some(cause) = self.weighted().cuda_obstacle(grammar) {
            return Err(Error::new(ErrorKind::Grammar, cause));
        }
        Ok(())
    }

    pub(crate) fn check(&self) -> Result<()> {
        if self.threads > MAX_THREADS {
            let cause = format!("the limit is {MAX_THREADS} threads");
            return Err(Error::new(ErrorKind::Options, cause));
        }
        Ok(())
    }
}
