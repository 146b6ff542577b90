//! Procedural restrictions: what they see and what they may do.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use spanwise_grammar::features::{Atom, Feature, Heap, Place, Vocabulary};

#[derive(Clone)]
pub(crate) struct Restriction {
    pub(crate) rule: String,
    pub(crate) assigns: Vec<String>,
    pub(crate) test: Arc<dyn Fn(&mut Constituent<'_>) -> bool + Send + Sync>,
}

impl fmt::Debug for Restriction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Restriction({})", self.rule)
    }
}

/// The value of a feature.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// `sg` or `'sg'`.
    Text(String),
    /// `3`.
    Integer(i64),
    /// `+F` or `-F`.
    Boolean(bool),
    /// A structure, lambda term or any other value, in the grammar's syntax. Set, it is a text.
    Other(String),
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<i64> for Value {
    fn from(integer: i64) -> Self {
        Self::Integer(integer)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Boolean(truth)
    }
}

/// A constituent about to be built, as a [restriction](crate::ParserBuilder::restrict) sees it.
///
/// Daughters are numbered from 0, words among them. A number past the last one panics.
pub struct Constituent<'a> {
    pub(crate) heap: &'a mut Heap,
    pub(crate) vocabulary: &'a Vocabulary,
    pub(crate) tokens: &'a [&'a str],
    pub(crate) assigns: &'a [String],
    pub(crate) parent: Place,
    pub(crate) start: usize,
    /// Each daughter's category, and then a marker of where it ends.
    pub(crate) daughters: &'a [Place],
    /// An assignment has failed, which leaves the heap half unified.
    pub(crate) has_clashed: bool,
}

impl<'a> Constituent<'a> {
    /// How many daughters there are.
    pub fn daughters(&self) -> usize {
        self.daughters.len() / 2
    }

    /// The positions of a daughter's words.
    pub fn span(&self, daughter: usize) -> Range<usize> {
        let end = |daughter: usize| self.heap.marker_at(self.daughters[2 * daughter + 1]) as usize;
        daughter.checked_sub(1).map_or(self.start, end)..end(daughter)
    }

    /// A daughter's words.
    pub fn words(&self, daughter: usize) -> &'a [&'a str] {
        &self.tokens[self.span(daughter)]
    }

    /// A daughter's feature, or one within it such as `AGR.NUM`. `None` if it has no value.
    pub fn get(&self, daughter: usize, path: &str) -> Option<Value> {
        let place = self.find(daughter, path).filter(|&place| !self.heap.is_unbound(place))?;
        let atom = self.heap.with_atom(place, self.vocabulary, |atom| match atom {
            Atom::Text(text) => Some(text.into()),
            Atom::Integer(digits) => digits.parse().ok().map(Value::Integer),
            Atom::Boolean(truth) => Some(truth.into()),
            _ => None,
        });
        Some(atom.flatten().unwrap_or_else(|| Value::Other(self.heap.show(place, self.vocabulary))))
    }

    /// Unifies a feature of this constituent with a value. If that fails, so does the restriction.
    ///
    /// # Panics
    ///
    /// If the restriction did not name the feature as one that it assigns.
    pub fn set(&mut self, feature: &str, value: impl Into<Value>) -> bool {
        let mut atom = |atom: Atom<'_>| self.heap.atom(atom, self.vocabulary);
        let value = match value.into() {
            Value::Text(text) | Value::Other(text) => atom(Atom::Text(&text)),
            Value::Integer(integer) => atom(Atom::Integer(&integer.to_string())),
            Value::Boolean(truth) => atom(Atom::Boolean(truth)),
        };
        self.assign(self.assignable(feature), value)
    }

    /// As [`set`](Self::set), with a daughter's value of any kind. If it has none, nothing changes.
    pub fn inherit(&mut self, feature: &str, daughter: usize, path: &str) -> bool {
        let feature = self.assignable(feature);
        self.find(daughter, path).is_none_or(|value| self.assign(feature, value))
    }

    fn find(&self, daughter: usize, path: &str) -> Option<Place> {
        self.heap.get_path(self.daughters[2 * daughter], path, self.vocabulary)
    }

    fn assignable(&self, name: &str) -> Feature {
        let is_named = self.assigns.iter().any(|assigned| assigned == name);
        let feature = self.vocabulary.feature(name).filter(|_| is_named);
        feature.unwrap_or_else(|| {
            panic!("{name} is not among the features that this restriction assigns")
        })
    }

    fn assign(&mut self, feature: Feature, value: Place) -> bool {
        self.has_clashed |= !self.heap.assign(self.parent, feature, value);
        !self.has_clashed
    }
}
