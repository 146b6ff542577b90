//! Choosing how a parser works.

use std::sync::Arc;

use spanwise_corpus::limits::{DEFAULT_MAX_LENGTH, default_max_memory};
use spanwise_grammar::FeatureGrammar;
use spanwise_team::{Machine, Team};

use crate::options::Options;
use crate::restriction::Restriction;
use crate::rules::Rules;
use crate::{BuildError, Constituent, Parser, Schedule};

/// See [`ParserBuilder::max_edges`].
pub const DEFAULT_MAX_EDGES: usize = 2_000_000;

/// The options of a [`Parser`]. Schedule, threads and filters change its speed, not its forests.
#[derive(Debug, Clone)]
pub struct ParserBuilder {
    options: Options,
    threads: usize,
    /// Overrides the threads and the memory.
    machine: Option<Machine>,
    restrictions: Vec<Restriction>,
}

impl Default for ParserBuilder {
    fn default() -> Self {
        let options = Options {
            schedule: Schedule::Auto,
            top_down: true,
            left_corner: true,
            max_length: DEFAULT_MAX_LENGTH,
            max_edges: DEFAULT_MAX_EDGES,
            max_memory: default_max_memory(),
        };
        Self { options, threads: 0, machine: None, restrictions: Vec::new() }
    }
}

impl ParserBuilder {
    /// How threads share the work.
    pub fn schedule(mut self, schedule: Schedule) -> Self {
        self.options.schedule = schedule;
        self
    }

    /// The number of threads. The default, 0, is one for each core.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// Whether a symbol is sought only where an edge needs it. It is by default.
    pub fn top_down(mut self, top_down: bool) -> Self {
        self.options.top_down = top_down;
        self
    }

    /// Whether an edge waits only for what can begin with the next word. It does by default.
    pub fn left_corner(mut self, left_corner: bool) -> Self {
        self.options.left_corner = left_corner;
        self
    }

    /// The most words in a sentence. The default is 1,000.
    pub fn max_length(mut self, words: usize) -> Self {
        self.options.max_length = words;
        self
    }

    /// The most edges in a chart. The default is 2,000,000. An edge counts once more for every 16
    /// features or parts of terms that it holds.
    pub fn max_edges(mut self, edges: usize) -> Self {
        self.options.max_edges = edges;
        self
    }

    /// The most bytes for one sentence's chart and forest. The default is 4 GiB, or less
    /// [under a cap](default_max_memory) on the process.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.options.max_memory = bytes;
        self
    }

    /// Works on this machine, in place of the threads and memory that are set here.
    pub fn machine(mut self, machine: &Machine) -> Self {
        self.machine = Some(machine.clone());
        self
    }

    /// Attaches a procedure to every rule with these symbols, such as `S -> NP VP`. Once a rule's
    /// daughters are found and unified, it decides whether the constituent is built, and may
    /// assign the features named in `assigns`.
    ///
    /// Constituents with the same symbol, features and span are packed into one, so a restriction
    /// sees only those of its daughters, and the words. To test something deeper, pass it up as a
    /// feature. It must depend on nothing else: it runs on any thread, in any order, and perhaps
    /// more than once. A restricted rule is tried once for each choice of daughters, which for k of
    /// them takes up to nᵏ⁺¹ steps on n words.
    ///
    /// ```
    /// use spanwise_agenda::Parser;
    /// use spanwise_grammar::Grammar;
    ///
    /// let grammar: Grammar = "S -> N N\nN -> 'dog' | 'dogs'".parse()?;
    /// let parser = Parser::builder()
    ///     .restrict("N -> 'dog' | 'dogs'", &["PLURAL"], |noun| {
    ///         noun.set("PLURAL", noun.words(0)[0].ends_with('s'))
    ///     })
    ///     .restrict("S -> N N", &[], |pair| pair.get(0, "PLURAL") == pair.get(1, "PLURAL"))
    ///     .build(grammar)?;
    /// assert!(parser.parse(&["dogs", "dogs"]).is_ok());
    /// assert!(parser.parse(&["dog", "dogs"]).is_err());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn restrict(
        mut self,
        rule: &str,
        assigns: &[&str],
        test: impl Fn(&mut Constituent<'_>) -> bool + Send + Sync + 'static,
    ) -> Self {
        let assigns = assigns.iter().map(|&name| name.to_owned()).collect();
        self.restrictions.push(Restriction {
            rule: rule.to_owned(),
            assigns,
            test: Arc::new(test),
        });
        self
    }

    /// Prepares a grammar, with or without features. Weights play no part.
    pub fn build(self, grammar: impl Into<FeatureGrammar>) -> Result<Parser, BuildError> {
        let mut options = self.options;
        let team = match &self.machine {
            Some(machine) => {
                options.max_memory = machine.max_memory();
                machine.team().clone()
            }
            // This parser has no vector code, so it asks for no back end.
            None => Team::new(self.threads).map_err(BuildError::Threads)?,
        };
        let rules = Arc::new(Rules::new(grammar.into(), &self.restrictions)?);
        Ok(Parser { rules, options, team, charts: Default::default() })
    }
}

impl Parser {
    /// A parser with the default options.
    pub fn new(grammar: impl Into<FeatureGrammar>) -> Result<Self, BuildError> {
        Self::builder().build(grammar)
    }

    /// The default options, to be changed.
    pub fn builder() -> ParserBuilder {
        ParserBuilder::default()
    }
}
