//! Learning a latent-variable grammar.

use std::path::PathBuf;

use pyo3::prelude::*;
use spanwise::learn::{self, TrainOptions, Trainer, Treebank};

use crate::errors::exception;
use crate::run::Run;
use crate::signals::interruptibly;
use crate::tree::unflatten;
use crate::treebank::{Trees, Warnings, add_each};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    cycles: Option<usize>,
    grammars: usize,
    seed: u64,
    threads: usize,
    max_memory: Option<u64>,
    checkpoint: Option<PathBuf>,
}

#[pyfunction]
pub(crate) fn start_learning(
    py: Python<'_>,
    trees: Trees,
    dev: Trees,
    options: Options,
) -> PyResult<Run> {
    let mut chosen = TrainOptions::new()
        .cycles(options.cycles)
        .grammars(options.grammars)
        .seed(options.seed)
        .threads(options.threads);
    if let Some(bytes) = options.max_memory {
        chosen = chosen.max_memory(bytes);
    }
    interruptibly(py, move || {
        Run::start(options.checkpoint, |resume_from, warnings| {
            let found = Warnings::default();
            let mut trainer = Trainer::new(treebank(trees, &found)?, &chosen).map_err(exception)?;
            trainer.hold_out(held_out(dev, &found)?);
            warnings.extend(found.take());
            if let Some(path) = resume_from {
                trainer.resume(path).map_err(exception)?;
            }
            Ok(trainer)
        })
    })?
}

fn treebank(trees: Trees, warnings: &Warnings) -> PyResult<Treebank> {
    match trees {
        Trees::Written(files) => learn::read_treebank(files.open(warnings)?).map_err(exception),
        Trees::Given(given) => {
            let mut treebank = Treebank::new();
            add_each(&given, |tree| treebank.add(tree))?;
            Ok(treebank)
        }
    }
}

fn held_out(trees: Trees, warnings: &Warnings) -> PyResult<Vec<spanwise::Tree>> {
    match trees {
        Trees::Written(files) => learn::read_held_out(files.open(warnings)?).map_err(exception),
        Trees::Given(given) => given.iter().map(unflatten).collect(),
    }
}
