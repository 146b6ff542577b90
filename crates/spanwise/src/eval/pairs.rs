//! Pairing each gold tree with the system's.

use std::sync::Arc;

use crate::io::FileError;
use crate::{Error, Message, Result, Warning};

/// Something from a file, with the line that it begins on.
pub(super) struct Located<T> {
    pub(super) file: Arc<str>,
    pub(super) line: usize,
    pub(super) item: T,
}

impl<T> Located<T> {
    pub(super) fn error(&self, cause: impl Into<Message>) -> Error {
        FileError::at_line(&self.file, self.line, cause).into()
    }

    pub(super) fn warning(&self, message: impl Into<Message>) -> Warning {
        Warning::new(&self.file, Some(self.line), message)
    }
}

pub(super) struct Pair<T> {
    pub(super) gold: Located<T>,
    pub(super) system: Located<T>,
}

/// The last file that was opened on each side, for messages.
#[derive(Default)]
pub(super) struct Names {
    pub(super) gold: String,
    pub(super) system: String,
}

impl Names {
    pub(super) fn no_trees(&self) -> Error {
        FileError::at_line(&self.gold, 1, "there are no trees").into()
    }

    /// The pair that follows `done` others; `None` at the end, where both sides must be.
    pub(super) fn pair<T>(
        &self,
        gold: Option<Located<T>>,
        system: Option<Located<T>>,
        done: usize,
    ) -> Result<Option<Pair<T>>> {
        let (tree, shorter) = match (gold, system) {
            (Some(gold), Some(system)) => return Ok(Some(Pair { gold, system })),
            (None, None) => return Ok(None),
            (Some(tree), None) => (tree, &self.system),
            (None, Some(tree)) => (tree, &self.gold),
        };
        Err(tree.error(format!("this tree has no partner: {shorter} ends after {done} trees")))
    }
}
