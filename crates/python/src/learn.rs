//! Learning a latent-variable grammar.

use std::path::PathBuf;

use pyo3::prelude::*;
use spanwise::io::{FileError, Files, Input, Lines};
use spanwise::learn::{self, TrainOptions, Trainer, Treebank};

use crate::errors::{bad_value, exception};
use crate::run::Run;
use crate::signals::interruptibly;
use crate::tree::{Flat, unflatten};

/// Trees, or a file or folder of them.
#[derive(FromPyObject)]
pub(crate) enum Trees {
    Path(PathBuf),
    Given(Vec<Flat>),
}

fn files(path: &PathBuf) -> PyResult<impl Iterator<Item = Result<Lines, FileError>>> {
    Ok(Files::of(path)
        .map_err(exception)?
        .paths
        .into_iter()
        .map(|path| Input::open(path)?.lines(None)))
}

impl Trees {
    fn treebank(&self) -> PyResult<Treebank> {
        let given = match self {
            Self::Path(path) => return learn::read_treebank(files(path)?).map_err(exception),
            Self::Given(given) => given,
        };
        let mut treebank = Treebank::new();
        for (index, tree) in given.iter().enumerate() {
            treebank
                .add(&unflatten(tree)?)
                .map_err(|error| bad_value(format!("the tree at index {index}: {error}")))?;
        }
        Ok(treebank)
    }

    fn held_out(&self) -> PyResult<Vec<spanwise::Tree>> {
        match self {
            Self::Path(path) => learn::read_held_out(files(path)?).map_err(exception),
            Self::Given(given) => given.iter().map(unflatten).collect(),
        }
    }
}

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
        Run::start(options.checkpoint, |resume_from, _| {
            let mut trainer = Trainer::new(trees.treebank()?, &chosen).map_err(exception)?;
            trainer.hold_out(dev.held_out()?);
            if let Some(path) = resume_from {
                trainer.resume(path).map_err(exception)?;
            }
            Ok(trainer)
        })
    })?
}
