//! A parser's options, each passed on to the parsers that it concerns.

use spanwise_agenda as agenda;
use spanwise_latent as latent;
use spanwise_pcfg as pcfg;

use crate::limits::MAX_THREADS;
use crate::train::Share;
use crate::{
    Constituent, Device, EngineKind, Error, ErrorKind, Gpu, Grammar, Result, Schedule, Setting,
    defaults,
};

/// The options of a [`Parser`](crate::Parser).
#[derive(Debug, Clone)]
#[must_use]
pub struct ParserOptions {
    pub(crate) weighted: pcfg::ParserBuilder,
    pub(crate) agenda: agenda::ParserBuilder,
    pub(crate) latent: latent::ParserOptions,
    // Copies of those that the choice of parser depends on.
    engine: EngineKind,
    device: Device,
    threads: usize,
    max_length: usize,
    pub(crate) tagged: bool,
    pub(crate) raw_labels: bool,
    pub(crate) is_restricted: bool,
    pub(crate) max_rule: bool,
}

impl Default for ParserOptions {
    fn default() -> Self {
        Self {
            weighted: pcfg::Parser::builder(),
            agenda: agenda::Parser::builder(),
            latent: latent::ParserOptions::new(),
            engine: EngineKind::default(),
            device: Device::default(),
            threads: 0,
            max_length: defaults::MAX_LENGTH,
            tagged: false,
            raw_labels: false,
            is_restricted: false,
            max_rule: false,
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
        Self {
            weighted: self.weighted.threads(threads),
            agenda: self.agenda.threads(threads),
            latent: self.latent.threads(threads),
            threads,
            ..self
        }
    }

    /// The most words in a sentence. The default is [`defaults::MAX_LENGTH`].
    pub fn max_length(self, words: usize) -> Self {
        Self {
            weighted: self.weighted.max_length(words),
            agenda: self.agenda.max_length(words),
            latent: self.latent.max_length(words),
            max_length: words,
            ..self
        }
    }

    /// The most bytes for one sentence's chart. The default is [`defaults::max_memory`].
    pub fn max_memory(self, bytes: u64) -> Self {
        Self {
            weighted: self.weighted.max_memory(bytes),
            agenda: self.agenda.max_memory(bytes),
            latent: self.latent.max_memory(bytes),
            ..self
        }
    }

    /// The weighted parser's engine. By default it follows from the grammar.
    pub fn engine(self, engine: EngineKind) -> Self {
        Self { weighted: self.weighted.engine(engine), engine, ..self }
    }

    /// Where the weighted parser works.
    pub fn device(self, device: Device) -> Self {
        Self { weighted: self.weighted.device(device), device, ..self }
    }

    /// The GPU, if that is the device. By default it is the first.
    pub fn gpu(self, gpu: Gpu) -> Self {
        Self { weighted: self.weighted.gpu(gpu), ..self }
    }

    /// Whether tokens are `word/TAG`, and get that tag. Not for the agenda parser.
    pub fn tagged(self, tagged: bool) -> Self {
        Self {
            weighted: self.weighted.tagged(tagged),
            latent: self.latent.tagged(tagged),
            tagged,
            ..self
        }
    }

    /// Whether trees keep the annotation and binarisation of an extracted or Berkeley grammar.
    pub fn raw_labels(self, raw_labels: bool) -> Self {
        Self {
            weighted: self.weighted.raw_labels(raw_labels),
            latent: self.latent.raw_labels(raw_labels),
            raw_labels,
            ..self
        }
    }

    /// Whether a latent-variable grammar is parsed without pruning, which is far slower. No other grammar
    /// is ever pruned, nor are scores.
    pub fn exact(self, exact: bool) -> Self {
        Self { latent: self.latent.exact(exact), ..self }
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
        [
            (self.engine != EngineKind::default()).then_some(Setting::Engine),
            (self.device == Device::Cuda).then_some(Setting::Cuda),
            self.tagged.then_some(Setting::Tagged),
        ]
        .into_iter()
        .find_map(|setting| setting)
    }

    /// What a sentence costs relative to others, under a grammar of so many symbols, for dividing a
    /// corpus. One that is refused costs next to nothing.
    pub fn cost(&self, words: usize, symbols: usize) -> u128 {
        Share::cost(if words > self.max_length { 0 } else { words }, symbols)
    }

    /// Fails if the GPU is asked for and does not take the grammar. The weighted parser's own
    /// error for that is plain text.
    pub(crate) fn check_device(&self, grammar: &Grammar) -> Result<()> {
        match grammar.context_free()? {
            #[cfg(feature = "gpu")]
            rules if self.device == Device::Cuda => self
                .weighted
                .cuda_obstacle(rules)
                .map_or(Ok(()), |cause| Err(Error::new(ErrorKind::Grammar, cause))),
            _ => Ok(()),
        }
    }

    pub(crate) fn check(&self) -> Result<()> {
        match self.threads {
            ..=MAX_THREADS => Ok(()),
            _ => Err(Error::new(ErrorKind::Options, format!("the limit is {MAX_THREADS} threads"))),
        }
    }
}
