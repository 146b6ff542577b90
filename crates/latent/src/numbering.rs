//! Numbering values as they come, and then in their own order.

use std::collections::BTreeMap;

#[derive(Debug, Clone)]
pub(crate) struct Numbering<T>(BTreeMap<T, u32>);

/// Values in order.
pub(crate) struct Sorted<T> {
    pub(crate) values: Vec<T>,
    /// By the number that a value was first given.
    pub(crate) places: Vec<u32>,
}

impl<T> Default for Numbering<T> {
    fn default() -> Self {
        Self(BTreeMap::new())
    }
}

impl<T: Ord> Numbering<T> {
    pub(crate) fn number(&mut self, value: T) -> u32 {
        let next = self.0.len() as u32;
        *self.0.entry(value).or_insert(next)
    }

    /// Distinct values must stay so.
    pub(crate) fn map<U: Ord>(self, change: impl Fn(T) -> U) -> Numbering<U> {
        Numbering(self.0.into_iter().map(|(value, number)| (change(value), number)).collect())
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&T, u32)> {
        self.0.iter().map(|(value, &number)| (value, number))
    }

    pub(crate) fn sorted(self) -> Sorted<T> {
        let mut places = vec![0; self.0.len()];
        self.0.values().zip(0..).for_each(|(&number, place)| places[number as usize] = place);
        Sorted { values: self.0.into_keys().collect(), places }
    }
}
