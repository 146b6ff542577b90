//! The parser for any grammar.

use std::str::FromStr;
use std::sync::Arc;

use pyo3::prelude::*;
use spanwise::{DeviceName, Marginals, Parse, ParserOptions, Task};

use crate::errors::{Answer, bad_value, exception};
use crate::grammar::Grammar;
use crate::restriction::{Restriction, reraise};
use crate::signals::on_sentences;
use crate::tree::{Flat, flatten};

type Sentences = Vec<Vec<String>>;
type Answers<T> = PyResult<Vec<Answer<T>>>;

/// Trees, each after its log probability if it has one.
type Scored = Vec<(Option<f64>, Flat)>;

/// A sentence's log probability, and the start, end, label and posterior of each span.
type Spans = (f64, Vec<(usize, usize, String, f64)>);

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
        if !self.is_restricted {
            return on_sentences(py, sentences, work)?;
        }
        // On this thread: Ctrl-C is noticed in the callables themselves.
        let answers = py.detach(|| work(&sentences));
        reraise().and(answers)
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
            Ok::<_, spanwise::Error>(Self { parser: Arc::new(parser), is_restricted })
        })
        .map_err(exception)
    }

    fn score(&self, py: Python<'_>, sentences: Sentences) -> Answers<f64> {
        self.answer(py, Task::Probabilities, sentences, spanwise::Parser::score_batch, |score| {
            score
        })
    }

    fn k_best(&self, py: Python<'_>, sentences: Sentences, k: usize) -> Answers<Scored> {
        self.answer(
            py,
            Task::Trees,
            sentences,
            move |parser, batch| parser.k_best_batch(batch, k),
            scored,
        )
    }

    fn minimum_risk(&self, py: Python<'_>, sentences: Sentences) -> Answers<Scored> {
        self.answer(py, Task::MinimumRisk, sentences, spanwise::Parser::parse_mbr_batch, |parse| {
            scored(vec![parse])
        })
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
            |parser, batch| parser.marginals_batch(batch, 0.0),
            convert,
        )
    }

    /// Each is decimal digits, or `inf`.
    fn counts(&self, py: Python<'_>, sentences: Sentences) -> Answers<String> {
        self.answer(py, Task::Forests, sentences, spanwise::Parser::count_batch, |count| {
            count.to_string()
        })
    }

    fn forests(&self, py: Python<'_>, sentences: Sentences) -> Answers<Forest> {
        self.answer(
            py,
            Task::Forests,
            sentences,
            |parser, batch| parser.map_forests(batch, Ok),
            Forest,
        )
    }
}

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct Forest(spanwise::Forest);

#[pymethods]
impl Forest {
    fn trees_after(&self, py: Python<'_>, done: usize) -> PyResult<Vec<Flat>> {
        py.detach(|| Ok(self.0.trees_after(done).map_err(exception)?.iter().map(flatten).collect()))
    }

    fn root_features(&self, py: Python<'_>, path: &str, end: usize) -> Vec<Option<String>> {
        py.detach(|| self.0.root_features(path).take(end).collect())
    }
}
