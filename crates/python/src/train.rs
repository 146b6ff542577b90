//! Grammar induction.

use std::path::PathBuf;

use pyo3::prelude::*;
use spanwise::train::{self, Corpus, Method, TrainOptions};

use crate::errors::{choose, exception, spelled};
use crate::grammar::Grammar;
use crate::parser;
use crate::signals::{Shared, interruptibly};

/// Tokens, a count and brackets.
type Example = (Vec<String>, f64, Vec<(usize, usize)>);

/// As the fields of `spanwise.Iteration`.
type Iteration = (usize, usize, f64, f64, usize, Option<f64>, Option<f64>, usize);

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    parser: parser::Options,
    method: String,
    iterations: usize,
    restarts: usize,
    tolerance: f64,
    prune: f64,
    alpha: Option<f64>,
    batch_size: usize,
    step_decay: f64,
    seed: u64,
}

fn corpus(examples: Vec<Example>) -> PyResult<Corpus> {
    let mut corpus = Corpus::new();
    for (tokens, count, brackets) in examples {
        let brackets: Vec<_> = brackets.into_iter().map(|(start, end)| start..end).collect();
        corpus.add(&tokens, count, &brackets).map_err(exception)?;
    }
    Ok(corpus)
}

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct Trainer(Shared<train::Trainer>);

#[pymethods]
impl Trainer {
    #[new]
    fn new(
        py: Python<'_>,
        grammar: &Grammar,
        sentences: Vec<Example>,
        dev: Vec<Example>,
        options: Options,
    ) -> PyResult<Self> {
        let methods = [
            ("em", Method::Em),
            ("vb", Method::Vb),
            ("stepwise", Method::Stepwise),
            ("mh", Method::Mh),
        ];
        let chosen = TrainOptions::new(choose("method", &options.method, &methods)?);
        let parser = options.parser.convert()?;
        let chosen = chosen
            .iterations(options.iterations)
            .restarts(options.restarts)
            .tolerance(options.tolerance);
        let chosen = chosen
            .prune(options.prune)
            .alpha(options.alpha)
            .steps(options.batch_size, options.step_decay)
            .seed(options.seed);
        let (grammar, sentences, dev) = (grammar.0.clone(), corpus(sentences)?, corpus(dev)?);
        let trainer = interruptibly(py, move || {
            train::Trainer::new(grammar, sentences, dev, chosen, parser)
        })?;
        Ok(Self(Shared::new(trainer.map_err(exception)?)))
    }

    /// Makes a pass, unless all are done.
    fn step(&self, py: Python<'_>) -> PyResult<bool> {
        Ok(self.0.with(py, train::Trainer::step)?.map_err(exception)?.is_some())
    }

    /// The passes from this one on.
    fn history(&self, py: Python<'_>, first: usize) -> PyResult<Vec<Iteration>> {
        let snapshot = self.0.with(py, |trainer| trainer.snapshot())?;
        let fields = |pass: &train::Iteration| {
            let train::Iteration {
                restart,
                iteration,
                negative_log_likelihood,
                tokens,
                unparsable,
                dev,
                acceptance,
                rules,
                ..
            } = *pass;
            (
                restart,
                iteration,
                negative_log_likelihood,
                tokens,
                unparsable,
                dev.map(|dev| dev.negative_log_likelihood),
                acceptance,
                rules,
            )
        };
        Ok(snapshot.history().iter().skip(first).map(fields).collect())
    }

    fn failures(&self, py: Python<'_>) -> PyResult<Vec<(usize, String)>> {
        self.0.with(py, |trainer| {
            trainer
                .failures()
                .map(|failure| (failure.index, spelled(failure.cause.message())))
                .collect()
        })
    }

    fn grammar(&self, py: Python<'_>) -> PyResult<Grammar> {
        self.0.with(py, |trainer| trainer.grammar())?.map(Grammar).map_err(exception)
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.0.with(py, |trainer| trainer.snapshot().save(path))?.map_err(exception)
    }

    fn resume(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.0.with(py, |trainer| trainer.resume(path))?.map_err(exception)
    }
}
