//! Working without the GIL, while Ctrl-C still gets through.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;
use pyo3::types::PyList;

/// A long list looks for a signal after so many items.
const ITEMS_PER_CHECK: usize = 256;

/// Runs `work` on a thread of its own, and meanwhile lets Python handle signals. If a handler
/// raises, so does this; the work then ends by itself, unseen.
pub(crate) fn interruptibly<R: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce() -> R + Send + 'static,
) -> PyResult<R> {
    py.detach(|| {
        let (sender, receiver) = channel();
        let worker = std::thread::Builder::new()
            .stack_size(8 << 20)
            .spawn(move || drop(sender.send(work())))?;
        loop {
            match receiver.recv_timeout(Duration::from_millis(50)) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())?,
                Err(RecvTimeoutError::Disconnected) => {
                    std::panic::resume_unwind(worker.join().expect_err("it sent nothing"))
                }
            }
        }
    })
}

/// A list that can take seconds to turn into Python objects, and so lets Ctrl-C through meanwhile.
pub(crate) struct LongList<T>(Vec<T>);

impl<T> FromIterator<T> for LongList<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().collect())
    }
}

impl<'py, T: IntoPyObject<'py>> IntoPyObject<'py> for LongList<T> {
    type Target = PyList;
    type Output = Bound<'py, PyList>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let list = PyList::empty(py);
        for (index, item) in self.0.into_iter().enumerate() {
            if index % ITEMS_PER_CHECK == 0 {
                py.check_signals()?;
            }
            list.append(item)?;
        }
        Ok(list)
    }
}

/// A value that interrupted work may still be using, so that the next call waits for it.
pub(crate) struct Shared<T>(Arc<Mutex<T>>);

impl<T: Send + 'static> Shared<T> {
    pub(crate) fn new(value: T) -> Self {
        Self(Arc::new(Mutex::new(value)))
    }

    /// Runs `work` on the value, on this thread but without the GIL. It must not take long.
    pub(crate) fn briefly<R: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> R + Send,
    ) -> R {
        py.detach(|| work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner)))
    }

    /// Runs `work` on the value, [`interruptibly`].
    pub(crate) fn with<R: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&mut T) -> R + Send + 'static,
    ) -> PyResult<R> {
        let value = self.0.clone();
        interruptibly(py, move || work(&mut value.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}
