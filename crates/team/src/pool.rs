//! Reusable scratch memory.

use std::sync::{Mutex, PoisonError};

/// Scratch values that outlive a call, so that an immutable engine need not allocate them again.
#[derive(Default)]
pub struct Pool<T>(Mutex<Vec<T>>);

impl<T: Default> Pool<T> {
    /// Lends an idle value, or a new one.
    pub fn with<R>(&self, body: impl FnOnce(&mut T) -> R) -> R {
        let idle = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut value = idle().pop().unwrap_or_default();
        let result = body(&mut value);
        idle().push(value);
        result
    }

    /// Frees the values that are idle.
    pub fn clear(&self) {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clear();
    }
}
