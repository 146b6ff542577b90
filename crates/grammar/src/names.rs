//! Interned strings.

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use string_interner::{StringInterner, Symbol};

/// Distinct strings, numbered in order of first appearance.
#[derive(Debug, Clone, Default)]
pub struct Names(StringInterner<StringBackend<SymbolU32>>);

impl Names {
    /// These, unless one is repeated.
    pub(crate) fn distinct(list: &[&str]) -> Option<Self> {
        let mut names = Self(StringInterner::with_capacity(list.len()));
        list.iter().zip(0..).all(|(name, id)| names.intern(name) == id).then_some(names)
    }

    /// How many there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The string of a number that these have given out.
    pub fn name(&self, id: u32) -> &str {
        let name = SymbolU32::try_from_usize(id as usize).and_then(|id| self.0.resolve(id));
        name.expect("the number is one of this grammar's")
    }

    /// All, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len() as u32).map(|id| self.name(id))
    }

    /// The number of a string, if it is among them.
    pub fn find(&self, name: &str) -> Option<u32> {
        self.0.get(name).map(|id| id.to_usize() as u32)
    }

    /// The number of a string, which is added if it is new.
    pub fn intern(&mut self, name: &str) -> u32 {
        self.0.get_or_intern(name).to_usize() as u32
    }
}

impl Serialize for Names {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_seq(self.iter())
    }
}

/// Borrowed, as [all strings](spanwise_corpus::stored) of a file are.
impl<'de> Deserialize<'de> for Names {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Self::distinct(&Vec::deserialize(from)?).ok_or_else(|| de::Error::custom("a repeated name"))
    }
}
