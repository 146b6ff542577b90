//! Inducing a grammar from words alone.

use std::path::PathBuf;

use pyo3::prelude::*;
use spanwise::induce::{self, Corpus, TrainOptions, Trainer};

use crate::errors::exception;
use crate::run::Run;
use crate::signals::interruptibly;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    nonterminals: usize,
    preterminals: usize,
    grammars: usize,
    updates: Option<usize>,
    seed: u64,
    threads: usize,
    checkpoint: Option<PathBuf>,
}

fn corpus(sentences: &[Vec<String>]) -> Corpus {
    let mut corpus = Corpus::new();
    for tokens in sentences {
        corpus.add(tokens);
    }
    corpus
}

/// There need be no `dev` sentences, but if there are, some must be of use.
#[pyfunction]
pub(crate) fn start_inducing(
    py: Python<'_>,
    sentences: Vec<Vec<String>>,
    dev: Vec<Vec<String>>,
    options: Options,
) -> PyResult<Run> {
    let chosen = TrainOptions::new()
        .symbols(options.nonterminals, options.preterminals)
        .grammars(options.grammars)
        .updates(options.updates)
        .seed(options.seed)
        .threads(options.threads);
    interruptibly(py, move || {
        Run::start(options.checkpoint, |resume_from, warnings| {
            let held_out = corpus(&dev);
            if !dev.is_empty() {
                induce::check_held_out(&held_out).map_err(exception)?;
            }
            let mut trainer =
                Trainer::new(corpus(&sentences), held_out, &chosen).map_err(exception)?;
            warnings.extend(
                induce::warning_of_size(&trainer).map(|text| format!("the corpus: {text}")),
            );
            if let Some(path) = resume_from {
                trainer.resume(path).map_err(exception)?;
            }
            Ok(trainer)
        })
    })?
}
