//! Constituency treebanks: reading them, extracting a grammar from them, and scoring against them.

use std::fmt::Display;
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use spanwise::eval::{self, EvalbParameters, Evaluation, Evaluator};
use spanwise::io::{FileError, Files, Input, Lines};
use spanwise::{Extractor, Tree, Warning};

use crate::errors::{bad_value, exception, warning_text};
use crate::grammar::{Grammar, Source};
use crate::signals::{LongList, interruptibly};
use crate::tree::{Flat, flatten, unflatten};

/// Gathers what readers warn of. Clones share the list.
#[derive(Clone, Default)]
pub(crate) struct Warnings(Arc<Mutex<Vec<String>>>);

impl Warnings {
    fn add(&self, warning: &Warning) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).push(warning_text(warning));
    }

    pub(crate) fn take(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    fn lines_of(&self, input: Input) -> Result<Lines, FileError> {
        let warnings = self.clone();
        Ok(input.lines(None)?.on_warning(move |warning| warnings.add(&warning)))
    }
}

/// Penn brackets in a file, a folder or a text.
#[derive(FromPyObject)]
#[pyo3(transparent)]
pub(crate) struct TreeFiles(Source);

impl TreeFiles {
    /// Opens one file at a time.
    pub(crate) fn open(
        self,
        warnings: &Warnings,
    ) -> PyResult<impl Iterator<Item = Result<Lines, FileError>>> {
        let sources = match self.0 {
            Source::Path(path) => {
                let files = Files::of(path).map_err(exception)?;
                files.paths.into_iter().map(Source::Path).collect()
            }
            text => vec![text],
        };
        Ok(sources.into_iter().map(|source| warnings.lines_of(source.open()?)))
    }
}

/// A treebank as Python gives it.
#[derive(FromPyObject)]
pub(crate) enum Trees {
    Written(TreeFiles),
    Given(Vec<Flat>),
}

/// Passes on each tree, with its index on what `add` refuses.
pub(crate) fn add_each<E: Display>(
    trees: &[Flat],
    mut add: impl FnMut(&Tree) -> Result<(), E>,
) -> PyResult<()> {
    for (index, tree) in trees.iter().enumerate() {
        add(&unflatten(tree)?)
            .map_err(|error| bad_value(format!("the tree at index {index}: {error}")))?;
    }
    Ok(())
}

/// Runs `work` interruptibly, and returns its result with the warnings that it gathered.
fn with_warnings<R: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Warnings) -> PyResult<R> + Send + 'static,
) -> PyResult<(R, Vec<String>)> {
    interruptibly(py, move || {
        let warnings = Warnings::default();
        Ok((work(&warnings)?, warnings.take()))
    })?
}

#[pyfunction]
pub(crate) fn read_trees(
    py: Python<'_>,
    files: TreeFiles,
) -> PyResult<(LongList<Flat>, Vec<String>)> {
    with_warnings(py, |warnings| {
        let mut trees = Vec::new();
        for lines in files.open(warnings)? {
            for read in lines.map_err(exception)?.trees() {
                let (_line, tree) = read.map_err(exception)?;
                trees.push(flatten(&tree));
            }
        }
        Ok(trees.into_iter().collect())
    })
}

#[pyfunction]
pub(crate) fn extract_grammar(
    py: Python<'_>,
    trees: Trees,
    horizontal: usize,
    vertical: usize,
    plain: bool,
) -> PyResult<(Grammar, Vec<String>)> {
    let mut extractor = Extractor::new().horizontal(horizontal).vertical(vertical).plain(plain);
    with_warnings(py, move |warnings| match trees {
        Trees::Written(files) => {
            let grammar = spanwise::Grammar::extract_from(extractor, files.open(warnings)?);
            grammar.map(Grammar).map_err(exception)
        }
        Trees::Given(given) => {
            add_each(&given, |tree| extractor.add(tree))?;
            Ok(Grammar(extractor.build().map_err(exception)?.into()))
        }
    })
}

/// Each score after its name.
type Scores = Vec<(&'static str, f64)>;

#[pyfunction]
pub(crate) fn bracket_scores(
    py: Python<'_>,
    gold: TreeFiles,
    system: TreeFiles,
    parameters: Option<Source>,
) -> PyResult<(Scores, Vec<String>)> {
    with_warnings(py, |warnings| {
        let read = |source: Source| EvalbParameters::read(warnings.lines_of(source.open()?)?);
        let evaluator =
            Evaluator::new().parameters(parameters.map(read).transpose().map_err(exception)?);
        let evaluation =
            evaluator.score(gold.open(warnings)?, system.open(warnings)?).map_err(exception)?;
        let Evaluation::Brackets(report) = evaluation else {
            return Err(bad_value("these are dependency trees; attachment_scores scores those"));
        };
        for warning in &report.warnings {
            warnings.add(warning);
        }
        Ok(eval::figures(&report.all).iter().map(|figure| (figure.name, figure.value)).collect())
    })
}
