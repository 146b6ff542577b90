//! A run of training of any kind, which Python takes a step at a time.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use spanwise::run::{self, Checkpoint, Report};
use spanwise::{dep, induce, learn, train};

use crate::errors::{exception, spelled};
use crate::grammar::Grammar;
use crate::model::Model;
use crate::signals::Shared;

/// What a run makes.
#[derive(IntoPyObject)]
pub(crate) enum Trained {
    Grammar(Grammar),
    Model(Model),
}

impl From<spanwise::Grammar> for Trained {
    fn from(grammar: spanwise::Grammar) -> Self {
        Self::Grammar(Grammar(grammar))
    }
}

impl From<dep::Model> for Trained {
    fn from(model: dep::Model) -> Self {
        Self::Model(Model(model))
    }
}

/// A trainer whose result Python has a class for.
pub(crate) trait Trainer: run::Trainer<Output: Into<Trained>> + 'static {
    /// The first sentence that the last step could not parse.
    fn first_failure(&self) -> Option<train::Unparsed> {
        None
    }
}

impl Trainer for train::Trainer {
    fn first_failure(&self) -> Option<train::Unparsed> {
        self.failures().next()
    }
}

impl Trainer for learn::Trainer {}
impl Trainer for induce::Trainer {}
impl Trainer for dep::Trainer {}

/// The library's run without its type, since a Python class cannot be generic.
trait AnyRun: Send {
    fn step(&mut self) -> spanwise::Result<Option<Report>>;
    fn save_if_due(&mut self) -> spanwise::Result<bool>;
    fn reports(&self) -> Vec<Report>;
    fn first_failure(&self) -> Option<train::Unparsed>;
    fn result(&self) -> spanwise::Result<Trained>;
}

impl<T: Trainer> AnyRun for run::Run<T> {
    fn step(&mut self) -> spanwise::Result<Option<Report>> {
        Self::step(self, &|_| {})
    }

    fn save_if_due(&mut self) -> spanwise::Result<bool> {
        Self::save_if_due(self)
    }

    fn reports(&self) -> Vec<Report> {
        self.trainer().reports()
    }

    fn first_failure(&self) -> Option<train::Unparsed> {
        self.trainer().first_failure()
    }

    fn result(&self) -> spanwise::Result<Trained> {
        Self::result(self).map(Into::into)
    }
}

/// An exception on its way through the library's driver.
struct Raised(PyErr);

impl From<spanwise::Error> for Raised {
    fn from(error: spanwise::Error) -> Self {
        Self(exception(error))
    }
}

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct Run {
    run: Shared<Box<dyn AnyRun>>,
    /// About the data.
    #[pyo3(get)]
    warnings: Vec<String>,
}

impl Run {
    /// A checkpoint is resumed from if it is there, and then `make` is given its path. That may add
    /// warnings to its list.
    pub(crate) fn start<T: Trainer>(
        checkpoint: Option<PathBuf>,
        make: impl FnOnce(Option<&Path>, &mut Vec<String>) -> PyResult<T>,
    ) -> PyResult<Self> {
        let checkpoint = checkpoint.map(|path| Checkpoint::kept(path).resume(true));
        let mut warnings = Vec::new();
        let run = run::Run::start(checkpoint, |resume_from| {
            make(resume_from, &mut warnings).map_err(Raised)
        });
        let run = run.map_err(|Raised(error)| error)?;
        Ok(Self { run: Shared::new(Box::new(run)), warnings })
    }
}

#[pymethods]
impl Run {
    /// Takes a step and returns its report as JSON, unless all are done.
    fn step(&self, py: Python<'_>) -> PyResult<Option<String>> {
        let report = self.run.with(py, |run| run.step())?.map_err(exception)?;
        Ok(report.as_ref().map(Report::to_json))
    }

    fn save_if_due(&self, py: Python<'_>) -> PyResult<bool> {
        self.run.with(py, |run| run.save_if_due())?.map_err(exception)
    }

    /// The reports of all steps so far, as JSON.
    fn reports(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.run.with(py, |run| run.reports().iter().map(Report::to_json).collect())
    }

    /// The index of the first sentence that the last step could not parse, and why.
    fn first_failure(&self, py: Python<'_>) -> PyResult<Option<(usize, String)>> {
        let failure = self.run.with(py, |run| run.first_failure())?;
        Ok(failure.map(|failure| (failure.index, spelled(failure.cause.message()))))
    }

    fn result(&self, py: Python<'_>) -> PyResult<Trained> {
        self.run.with(py, |run| run.result())?.map_err(exception)
    }
}
