//! Tables that an engine has in a form for each semiring.

use std::sync::OnceLock;

use crate::Semiring;

/// One value for each semiring, made on first use.
#[derive(Debug)]
pub struct PerSemiring<V>([OnceLock<V>; 2]);

impl<V> Default for PerSemiring<V> {
    fn default() -> Self {
        Self([OnceLock::new(), OnceLock::new()])
    }
}

impl<V> PerSemiring<V> {
    /// This semiring's value, if it has been made.
    pub fn get<R: Semiring>(&self) -> Option<&V> {
        self.0[usize::from(R::SUMS)].get()
    }

    /// The same, to be changed.
    pub fn get_mut<R: Semiring>(&mut self) -> Option<&mut V> {
        self.0[usize::from(R::SUMS)].get_mut()
    }

    /// This semiring's value, which `make` makes if there is none yet.
    pub fn get_or_init<R: Semiring>(&self, make: impl FnOnce() -> V) -> &V {
        self.0[usize::from(R::SUMS)].get_or_init(make)
    }
}
