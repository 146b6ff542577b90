//! The parser for any grammar.

mod batch;
mod choice;
mod hints;

use std::sync::OnceLock;

use spanwise_agenda as agenda;
use spanwise_induce as induce;
use spanwise_latent as latent;
use spanwise_pcfg as pcfg;

use crate::{Count, Error, ErrorKind, Forest, Grammar, Marginals, Parse, ParserOptions, Result};
pub use choice::{ParserKind, Task};

/// One of the weighted parser's engines, for logs.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct EngineUse {
    /// A few words.
    pub name: String,
    /// How many sentences it has answered.
    pub sentences: u64,
}

/// A parser for one grammar. It can be shared between threads. It is exact, but for the
/// [pruning](ParserOptions::exact) of a latent-variable grammar.
///
/// Log probabilities are within `1e-4 + 1e-5·|log p|` of the exact value. Each method has a form
/// for a batch, which uses all threads and gives each sentence its own result, in order.
#[derive(Debug)]
pub struct Parser {
    grammar: Grammar,
    options: ParserOptions,
    /// Kept, since finding it goes through all the symbols.
    kind_for_trees: ParserKind,
    // Made on first use: a grammar that one of them refuses may suit the other.
    weighted: OnceLock<Result<pcfg::Parser>>,
    agenda: OnceLock<Result<agenda::Parser>>,
    latent: OnceLock<Result<latent::Parser>>,
    induced: OnceLock<Result<induce::Parser>>,
}

impl ParserOptions {
    /// Makes a parser. Its tables are made when a [`Task`] first needs them.
    pub fn build(self, grammar: &Grammar) -> Result<Parser> {
        self.check()?;
        Ok(Parser {
            kind_for_trees: choice::choose(Task::Trees, grammar, &self)?,
            grammar: grammar.clone(),
            options: self,
            weighted: OnceLock::new(),
            agenda: OnceLock::new(),
            latent: OnceLock::new(),
            induced: OnceLock::new(),
        })
    }
}

impl Parser {
    /// A parser with the default options.
    pub fn new(grammar: &Grammar) -> Result<Self> {
        Self::options().build(grammar)
    }

    /// The default options, to be changed.
    pub fn options() -> ParserOptions {
        ParserOptions::new()
    }

    /// Its grammar.
    pub fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The parser that does a task, or why neither can.
    pub fn kind(&self, task: Task) -> Result<ParserKind> {
        match task {
            Task::Trees => Ok(self.kind_for_trees),
            _ => choice::choose(task, &self.grammar, &self.options),
        }
    }

    /// Makes now the parser that a task needs. What fails here would fail for every sentence.
    pub fn prepare(&self, task: Task) -> Result<()> {
        match self.kind(task)? {
            ParserKind::Weighted => self.weighted(task).map(drop),
            ParserKind::Agenda => self.agenda(task).map(drop),
            ParserKind::Latent => self.latent().map(drop),
            ParserKind::Induced => self.induced().map(drop),
        }
    }

    /// For logs: the engine that is tried first for a task, and why.
    pub fn explain(&self, task: Task) -> Result<String> {
        match self.kind(task)? {
            ParserKind::Agenda => return Ok("agenda, because there are no weights to go by".into()),
            ParserKind::Latent => {
                return Ok("latent, because the symbols are split into states".into());
            }
            ParserKind::Induced => return Ok("dense, over the words of an induced grammar".into()),
            ParserKind::Weighted => {}
        }
        let parser = self.weighted(task)?;
        Ok(format!("{}, because {}", parser.engines()[0].0, parser.engine_reason()))
    }

    /// For logs: the weighted parser's engines that have answered so far, fastest first.
    pub fn engines_used(&self) -> Vec<EngineUse> {
        let engines = self.weighted.get().into_iter().flatten().flat_map(pcfg::Parser::engines);
        let engines = engines.map(|(name, sentences)| EngineUse { name, sentences });
        engines.filter(|engine| engine.sentences > 0).collect()
    }

    /// Whether the processor has had to take a sentence because the GPU was out of memory.
    pub fn has_lacked_gpu_memory(&self) -> bool {
        self.weighted.get().into_iter().flatten().any(pcfg::Parser::has_lacked_gpu_memory)
    }

    /// `work` of every item, in order, on the parser's threads: for what follows a batch, such as
    /// printing its trees.
    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
        match (self.weighted.get(), self.latent.get()) {
            (_, Some(Ok(parser))) => parser.team().map_owned(items, work),
            (Some(Ok(parser)), _) => parser.team().map_owned(items, work),
            _ => items.into_iter().map(work).collect(),
        }
    }

    fn weighted(&self, task: Task) -> Result<&pcfg::Parser> {
        self.kind(task)?;
        let Self { grammar, options, .. } = self;
        let build = || {
            let built = options.weighted.build(grammar.context_free()?.clone());
            built.map_err(|error| {
                options.check_device(grammar).err().unwrap_or_else(|| error.into())
            })
        };
        self.weighted.get_or_init(build).as_ref().map_err(Error::clone)
    }

    fn agenda(&self, task: Task) -> Result<&agenda::Parser> {
        self.kind(task)?;
        let build = || Ok(self.options.agenda.clone().build(self.grammar.to_feature_grammar())?);
        self.agenda.get_or_init(build).as_ref().map_err(Error::clone)
    }

    fn induced(&self) -> Result<&induce::Parser> {
        let build = || {
            let grammar = self
                .grammar
                .induced()
                .ok_or_else(|| Error::new(ErrorKind::Grammar, "it was not induced"))?;
            Ok(induce::Parser::new(grammar, &self.options.weighted)?)
        };
        self.induced.get_or_init(build).as_ref().map_err(Error::clone)
    }

    fn latent(&self) -> Result<&latent::Parser> {
        let build = || {
            let grammar = match self.grammar.latent() {
                Some(grammar) => grammar.clone(),
                None => latent::Grammar::from_berkeley(self.grammar.context_free()?)?,
            };
            Ok(latent::Parser::new(&grammar, &self.options.latent)?)
        };
        self.latent.get_or_init(build).as_ref().map_err(Error::clone)
    }

    /// The natural-log probability of a sentence, summed over its trees.
    pub fn score(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<f64> {
        self.score_batch(&[tokens]).swap_remove(0)
    }

    /// The most probable tree, or without weights the first. Under a latent-variable grammar it is the tree
    /// with the largest product of its rules' posteriors, which also orders [`k_best`](Self::k_best).
    pub fn parse(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Parse> {
        self.parse_batch(&[tokens]).swap_remove(0)
    }

    /// The `k` most probable trees, best first, or without weights the first `k`; fewer if there
    /// are fewer. `k` is from 1 to [`MAX_TREES`](crate::limits::MAX_TREES).
    pub fn k_best(&self, tokens: &[impl AsRef<str> + Sync], k: usize) -> Result<Vec<Parse>> {
        self.k_best_batch(&[tokens], k).swap_remove(0)
    }

    /// All trees, in the order of [`k_best`](Self::k_best), unless they are over its limit.
    pub fn parse_all(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Vec<Parse>> {
        self.parse_all_batch(&[tokens]).swap_remove(0)
    }

    /// The tree with the most expected correct constituents. The grammar need not derive it.
    pub fn parse_mbr(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Parse> {
        self.parse_mbr_batch(&[tokens]).swap_remove(0)
    }

    /// The exact number of trees, of which there is at least one.
    pub fn count(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Count> {
        self.count_batch(&[tokens]).swap_remove(0)
    }

    /// All trees, packed. Weights play no part, but rules of weight 0 are left out.
    pub fn forest(&self, tokens: &[impl AsRef<str> + Sync]) -> Result<Forest> {
        self.map_forests(&[tokens], Ok).swap_remove(0)
    }

    /// The posteriors of the labelled spans that are above `threshold`.
    pub fn marginals(
        &self,
        tokens: &[impl AsRef<str> + Sync],
        threshold: f64,
    ) -> Result<Marginals> {
        self.marginals_batch(&[tokens], threshold).swap_remove(0)
    }

    /// `n` trees drawn independently from the posterior. `n` has the limit of
    /// [`k_best`](Self::k_best).
    pub fn sample(
        &self,
        tokens: &[impl AsRef<str> + Sync],
        n: usize,
        seed: u64,
    ) -> Result<Vec<Parse>> {
        self.sample_batch(&[tokens], n, seed, 0).swap_remove(0)
    }
}
