//! Learning a latent-variable grammar.

use std::path::PathBuf;

use pyo3::prelude::*;
use spanwise::io::{FileError, Files, Input, Lines};
use spanwise::learn::{self, TrainOptions, Trainer, Treebank};

use crate::errors::{bad_value, exception};
use crate::grammar::Grammar;
use crate::signals::{Shared, interruptibly};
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

#[pyfunction]
pub(crate) fn learn_grammar(
    py: Python<'_>,
    trees: Trees,
    dev: Trees,
    cycles: Option<usize>,
    grammars: usize,
    seed: u64,
    threads: usize,
) -> PyResult<Grammar> {
    let options = TrainOptions::new().cycles(cycles).grammars(grammars).seed(seed).threads(threads);
    let trainer = Shared::new(interruptibly(py, move || {
        let mut trainer = Trainer::new(trees.treebank()?, &options).map_err(exception)?;
        trainer.hold_out(dev.held_out()?);
        PyResult::Ok(trainer)
    })??);
    // Cycle by cycle, so that an interrupted run does not go on to the end.
    while trainer.with(py, |trainer| trainer.step(|_| {}))?.is_some() {}
    trainer.with(py, |trainer| Grammar(trainer.grammar().into()))
}
