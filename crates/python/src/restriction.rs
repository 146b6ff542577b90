//! Python callables as restrictions of the agenda parser.

#![allow(unsafe_code)]

use std::cell::RefCell;
use std::ptr::NonNull;
use std::sync::Arc;

use pyo3::exceptions::{PyIndexError, PyRuntimeError, PyTypeError};
use pyo3::prelude::*;
use spanwise::{ParserOptions, Value};

use crate::errors::bad_value;

thread_local! {
    /// What a restriction raised. Restricted parsers work on their caller's thread alone.
    static RAISED: RefCell<Option<PyErr>> = const { RefCell::new(None) };
}

/// A rule's symbols, a callable, and the features that it may assign.
#[derive(FromPyObject)]
pub(crate) struct Restriction(String, Py<PyAny>, Vec<String>);

impl Restriction {
    pub(crate) fn add_to(self, options: ParserOptions) -> ParserOptions {
        let Self(rule, test, assigns) = self;
        let names: Vec<&str> = assigns.iter().map(String::as_str).collect();
        let assignable: Arc<[String]> = assigns.clone().into();
        options.threads(1).restrict(&rule, &names, move |constituent| {
            if RAISED.with_borrow(Option::is_some) {
                return false;
            }
            let verdict = Python::attach(|py| call(test.bind(py), constituent, &assignable));
            verdict.unwrap_or_else(|error| {
                RAISED.set(Some(error));
                false
            })
        })
    }
}

/// Raises what a restriction raised on this thread since the last call.
pub(crate) fn reraise() -> PyResult<()> {
    RAISED.take().map_or(Ok(()), Err)
}

fn call(
    test: &Bound<'_, PyAny>,
    inner: &mut spanwise::Constituent<'_>,
    assigns: &Arc<[String]>,
) -> PyResult<bool> {
    let constituent = Bound::new(
        test.py(),
        Constituent { inner: Some(NonNull::from(inner).cast()), assigns: assigns.clone() },
    )?;
    let verdict = test.call1((&constituent,));
    constituent.borrow_mut().inner = None;
    match verdict? {
        none if none.is_none() => {
            Err(PyTypeError::new_err("a restriction must return True or False, not None"))
        }
        verdict => verdict.is_truthy(),
    }
}

/// A constituent about to be built, as a restriction sees it during its call.
///
/// Its daughters are numbered from 0, words among them; `len` counts them.
#[pyclass(unsendable, module = "spanwise")]
pub(crate) struct Constituent {
    inner: Option<NonNull<spanwise::Constituent<'static>>>,
    assigns: Arc<[String]>,
}

#[derive(FromPyObject, IntoPyObject)]
enum Atom {
    Boolean(bool),
    Integer(i64),
    Text(String),
}

impl Constituent {
    fn inner(&mut self) -> PyResult<&mut spanwise::Constituent<'static>> {
        let mut inner = self.inner.ok_or_else(|| {
            PyRuntimeError::new_err("a constituent is valid only during its restriction's call")
        })?;
        // SAFETY: `call` holds the exclusive borrow that this came from, and clears it before that
        // ends. The class stays on its thread, and our methods return only copies.
        Ok(unsafe { inner.as_mut() })
    }

    fn with_daughter(&mut self, daughter: usize) -> PyResult<&mut spanwise::Constituent<'static>> {
        let inner = self.inner()?;
        if daughter < inner.daughters() {
            Ok(inner)
        } else {
            Err(PyIndexError::new_err(format!("there is no daughter {daughter}")))
        }
    }

    fn check_assignable(&self, feature: &str) -> PyResult<()> {
        let is_named = self.assigns.iter().any(|name| name == feature);
        if is_named {
            Ok(())
        } else {
            Err(bad_value(format!("{feature} is not among the restriction's assigns")))
        }
    }
}

#[pymethods]
impl Constituent {
    fn __len__(&mut self) -> PyResult<usize> {
        Ok(self.inner()?.daughters())
    }

    /// The start and end of a daughter's words.
    fn span(&mut self, daughter: usize) -> PyResult<(usize, usize)> {
        let span = self.with_daughter(daughter)?.span(daughter);
        Ok((span.start, span.end))
    }

    /// A daughter's words.
    fn words(&mut self, daughter: usize) -> PyResult<Vec<String>> {
        Ok(self
            .with_daughter(daughter)?
            .words(daughter)
            .iter()
            .map(|&word| word.to_owned())
            .collect())
    }

    /// A daughter's feature, or one within it such as `AGR.NUM`. None if it has no value.
    fn get(&mut self, daughter: usize, path: &str) -> PyResult<Option<Atom>> {
        Ok(match self.with_daughter(daughter)?.get(daughter, path) {
            Some(Value::Boolean(truth)) => Some(Atom::Boolean(truth)),
            Some(Value::Integer(integer)) => Some(Atom::Integer(integer)),
            Some(Value::Text(text) | Value::Other(text)) => Some(Atom::Text(text)),
            _ => None,
        })
    }

    /// Unifies a feature of this constituent with a value, and says whether that succeeded.
    fn set(&mut self, feature: &str, value: Atom) -> PyResult<bool> {
        self.check_assignable(feature)?;
        let value = match value {
            Atom::Boolean(truth) => truth.into(),
            Atom::Integer(integer) => integer.into(),
            Atom::Text(text) => Value::Text(text),
        };
        Ok(self.inner()?.set(feature, value))
    }

    /// As `set`, with a daughter's value of any kind. If it has none, nothing changes.
    fn inherit(&mut self, feature: &str, daughter: usize, path: &str) -> PyResult<bool> {
        self.check_assignable(feature)?;
        Ok(self.with_daughter(daughter)?.inherit(feature, daughter, path))
    }
}
