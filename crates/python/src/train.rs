//! Estimating a grammar's probabilities from sentences.

use std::path::PathBuf;

use pyo3::prelude::*;
use spanwise::train::{Corpus, Method, TrainOptions, Trainer};

use crate::errors::{choose, exception};
use crate::grammar::Grammar;
use crate::parser;
use crate::run::Run;
use crate::signals::interruptibly;

/// Tokens, a count and brackets.
type Example = (Vec<String>, f64, Vec<(usize, usize)>);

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
    checkpoint: Option<PathBuf>,
}

fn corpus(examples: Vec<Example>) -> PyResult<Corpus> {
    let mut corpus = Corpus::new();
    for (tokens, count, brackets) in examples {
        let brackets: Vec<_> = brackets.into_iter().map(|(start, end)| start..end).collect();
        corpus.add(&tokens, count, &brackets).map_err(exception)?;
    }
    Ok(corpus)
}

#[pyfunction]
pub(crate) fn start_training(
    py: Python<'_>,
    grammar: &Grammar,
    sentences: Vec<Example>,
    dev: Vec<Example>,
    options: Options,
) -> PyResult<Run> {
    let methods = [
        ("em", Method::Em),
        ("vb", Method::Vb),
        ("stepwise", Method::Stepwise),
        ("mh", Method::Mh),
    ];
    let chosen = TrainOptions::new(choose("method", &options.method, &methods)?)
        .iterations(options.iterations)
        .restarts(options.restarts)
        .tolerance(options.tolerance)
        .prune(options.prune)
        .alpha(options.alpha)
        .steps(options.batch_size, options.step_decay)
        .seed(options.seed);
    let parser = options.parser.convert()?;
    let grammar = grammar.0.clone();
    interruptibly(py, move || {
        Run::start(options.checkpoint, |resume_from, _| {
            let mut trainer =
                Trainer::new(grammar, corpus(sentences)?, corpus(dev)?, chosen, parser)
                    .map_err(exception)?;
            if let Some(path) = resume_from {
                trainer.resume(path).map_err(exception)?;
            }
            Ok(trainer)
        })
    })?
}
