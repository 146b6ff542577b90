//! The parser for any grammar.

use std::str::FromStr;
use std::sync::Arc;

use pyo3::prelude::*;
use spanwise::{DeviceName, Marginals, Parse, ParserOptions, Task};

use crate::errors::{Answer, bad_value, exception};
use crate::grammar::Grammar;
use crate::restriction::{Restriction, reraise};
use crate::signals::{LongList, interruptibly};
use crate::tree::{Flat, flatten};

/// Work up to all of these sizes is done on the caller's thread. Anything larger may take seconds, and
/// gets a thread of its own so that Ctrl-C is noticed.
const QUICK_WORDS: usize = 60;
const QUICK_TREES: usize = 100;
const QUICK_RULES_TIMES_WORDS_SQUARED: usize = 1 << 30;

type Sentences = Vec<Vec<String>>;
type Answers<T> = PyResult<Vec<Answer<T>>>;

/// Trees, each after its log probability if it has one.
type Scored = LongList<(Option<f64>, Flat)>;

/// A sentence's log probability, and the start, end, label and posterior of each span.
type Spans = (f64, LongList<(usize, usize, String, f64)>);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    engine: String,
    device: String,
    threads: usize,
    max_length: usize,
    max_memory: Option<u64>,
    max_edges: usize,
    tagged: bool,
    raw_labels: bool,
    // Parsers that an earlier release pickled lack these.
    #[pyo3(default)]
    exact: bool,
    #[pyo3(default)]
    max_rule: bool,
}

impl Options {
    pub(crate) fn convert(self) -> PyResult<ParserOptions> {
        let device = DeviceName::from_str(&self.device).map_err(exception)?;
        let options = device
            .apply(ParserOptions::new())
            .engine(self.engine.parse().map_err(bad_value)?)
            .threads(self.threads)
            .max_length(self.max_length)
            .max_edges(self.max_edges)
            .tagged(self.tagged)
            .raw_labels(self.raw_labels)
            .exact(self.exact)
            .max_rule(self.max_rule);
        Ok(self.max_memory.into_iter().fold(options, ParserOptions::max_memory))
    }
}

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct Parser {
    parser: Arc<spanwise::Parser>,
    is_restricted: bool,
    /// How many its grammar has.
    rules: usize,
}

fn scored(parses: Vec<Parse>) -> Scored {
    parses.iter().map(|parse| (parse.log_probability, flatten(&parse.tree))).collect()
}

impl Parser {
    fn answer<T, U: Send + 'static>(
        &self,
        py: Python<'_>,
        task: Task,
        sentences: Sentences,
        trees_each: usize,
        ask: impl FnOnce(&spanwise::Parser, &[Vec<String>]) -> Vec<spanwise::Result<T>> + Send + 'static,
        convert: impl Fn(T) -> U + Send + 'static,
    ) -> Answers<U> {
        let parser = self.parser.clone();
        let work = move |sentences: &[Vec<String>]| {
            parser.prepare(task).map_err(exception)?;
            Ok(ask(&parser, sentences)
                .into_iter()
                .map(|found| found.map(&convert).into())
                .collect())
        };
        if self.is_restricted {
            // On this thread: Ctrl-C is noticed in the callables themselves.
            let answers = py.detach(|| work(&sentences));
            reraise().and(answers)
        } else if self.is_quick(&sentences, trees_each) {
            py.detach(|| work(&sentences))
        } else {
            interruptibly(py, move || work(&sentences))?
        }
    }

    fn is_quick(&self, sentences: &Sentences, trees_each: usize) -> bool {
        let words: usize = sentences.iter().map(Vec::len).sum();
        words <= QUICK_WORDS
            && trees_each <= QUICK_TREES
            && self.rules.saturating_mul(words * words) <= QUICK_RULES_TIMES_WORDS_SQUARED
    }
}

#[pymethods]
impl Parser {
    #[new]
    fn new(
        py: Python<'_>,
        grammar: &Grammar,
        options: Options,
        restrictions: Vec<Restriction>,
    ) -> PyResult<Self> {
        let is_restricted = !restrictions.is_empty();
        let options =
            restrictions.into_iter().fold(options.convert()?, |options, next| next.add_to(options));
        py.detach(|| {
            let parser = options.build(&grammar.0)?;
            parser.prepare(Task::Trees)?;
            Ok::<_, spanwise::Error>(Self {
                parser: Arc::new(parser),
                is_restricted,
                rules: grammar.0.rule_count(),
            })
        })
        .map_err(exception)
    }

    fn score(&self, py: Python<'_>, sentences: Sentences) -> Answers<f64> {
        self.answer(py, Task::Probabilities, sentences, 1, spanwise::Parser::score_batch, |score| {
            score
        })
    }

    fn k_best(&self, py: Python<'_>, sentences: Sentences, k: usize) -> Answers<Scored> {
        self.answer(
            py,
            Task::Trees,
            sentences,
            k,
            move |parser, batch| parser.k_best_batch(batch, k),
            scored,
        )
    }

    fn minimum_risk(&self, py: Python<'_>, sentences: Sentences) -> Answers<Scored> {
        self.answer(
            py,
            Task::MinimumRisk,
            sentences,
            1,
            spanwise::Parser::parse_mbr_batch,
            |parse| scored(vec![parse]),
        )
    }

    fn sample(
        &self,
        py: Python<'_>,
        sentences: Sentences,
        n: usize,
        seed: u64,
        before: u64,
    ) -> Answers<Scored> {
        self.answer(
            py,
            Task::Probabilities,
            sentences,
            n,
            move |parser, batch| parser.sample_batch(batch, n, seed, before),
            scored,
        )
    }

    fn marginals(&self, py: Python<'_>, sentences: Sentences) -> Answers<Spans> {
        let convert = |Marginals { log_probability, spans, .. }| {
            let spans = spans
                .into_iter()
                .map(|span| (span.span.start, span.span.end, span.label, span.value));
            (log_probability, spans.collect())
        };
        self.answer(
            py,
            Task::Probabilities,
            sentences,
            1,
            |parser, batch| parser.marginals_batch(batch, 0.0),
            convert,
        )
    }

    /// Each is decimal digits, or `inf`.
    fn counts(&self, py: Python<'_>, sentences: Sentences) -> Answers<String> {
        self.answer(py, Task::Forests, sentences, 1, spanwise::Parser::count_batch, |count| {
            count.to_string()
        })
    }

    fn forests(&self, py: Python<'_>, sentences: Sentences) -> Answers<Forest> {
        self.answer(
            py,
            Task::Forests,
            sentences,
            1,
            |parser, batch| parser.map_forests(batch, Ok),
            |forest| Forest(Arc::new(forest)),
        )
    }
}

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct Forest(Arc<spanwise::Forest>);

#[pymethods]
impl Forest {
    fn trees_after(&self, py: Python<'_>, done: usize) -> PyResult<LongList<Flat>> {
        let forest = self.0.clone();
        let work =
            move || Ok(forest.trees_after(done).map_err(exception)?.iter().map(flatten).collect());
        if done < QUICK_TREES { py.detach(work) } else { interruptibly(py, work)? }
    }

    fn root_features(&self, py: Python<'_>, path: &str, end: usize) -> Vec<Option<String>> {
        py.detach(|| self.0.root_features(path).take(end).collect())
    }
}
