//! The parser for any grammar.

mod hints;
mod methods;

use std::sync::OnceLock;

use crate::model::BatchParser;
use crate::{EngineUse, Error, Grammar, Machine, ParserKind, ParserOptions, Result, Task};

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
    /// Started on first use, and lent to each of the parsers.
    machine: OnceLock<Result<Machine>>,
    /// By kind, made on first use: a grammar that one of them refuses may suit another.
    parsers: [OnceLock<Result<Box<dyn BatchParser>>>; ParserKind::COUNT],
}

impl ParserOptions {
    /// Makes a parser. Its tables are made when a [`Task`] first needs them.
    pub fn build(self, grammar: &Grammar) -> Result<Parser> {
        self.check()?;
        Ok(Parser {
            kind_for_trees: grammar.model.choose(Task::Trees, &self)?,
            grammar: grammar.clone(),
            options: self,
            machine: OnceLock::new(),
            parsers: Default::default(),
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

    /// The parser that does a task, or why none can.
    pub fn kind(&self, task: Task) -> Result<ParserKind> {
        match task {
            Task::Trees => Ok(self.kind_for_trees),
            _ => self.grammar.model.choose(task, &self.options),
        }
    }

    /// Makes now the parser that a task needs. What fails here would fail for every sentence.
    pub fn prepare(&self, task: Task) -> Result<()> {
        self.for_task(task).map(drop)
    }

    /// For logs: the engine that is tried first for a task, and why.
    pub fn explain(&self, task: Task) -> Result<String> {
        Ok(self.for_task(task)?.explain())
    }

    /// For logs: the weighted parser's engines that have answered so far, fastest first.
    pub fn engines_used(&self) -> Vec<EngineUse> {
        self.parsers_so_far().flat_map(BatchParser::engines_used).collect()
    }

    /// Whether the processor has had to take a sentence because the GPU was out of memory.
    pub fn has_lacked_gpu_memory(&self) -> bool {
        self.parsers_so_far().any(BatchParser::has_lacked_gpu_memory)
    }

    /// `work` of every item, in order, on the parser's threads: for what follows a batch, such as
    /// printing its trees.
    pub fn map<T: Send, R: Send>(&self, items: Vec<T>, work: impl Fn(T) -> R + Sync) -> Vec<R> {
        match self.machine() {
            Ok(machine) => machine.team().map_owned(items, work),
            Err(_) => items.into_iter().map(work).collect(),
        }
    }

    fn machine(&self) -> Result<&Machine> {
        self.machine.get_or_init(|| self.options.start_machine()).as_ref().map_err(Error::clone)
    }

    fn for_task(&self, task: Task) -> Result<&dyn BatchParser> {
        let kind = self.kind(task)?;
        let make = || self.grammar.model.parser(kind, &self.options, self.machine()?);
        self.parsers[kind as usize].get_or_init(make).as_deref().map_err(Error::clone)
    }

    fn parsers_so_far(&self) -> impl Iterator<Item = &dyn BatchParser> {
        self.parsers.iter().filter_map(|parser| parser.get()?.as_deref().ok())
    }
}
