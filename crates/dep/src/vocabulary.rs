//! Numbers for strings.

use std::hash::Hash;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use string_interner::{StringInterner, Symbol};

/// How often each thing was seen.
pub(crate) struct Counts<T>(HashMap<T, usize>);

impl<T> Default for Counts<T> {
    fn default() -> Self {
        Self(HashMap::new())
    }
}

impl<T: Hash + Ord> Counts<T> {
    pub(crate) fn add(&mut self, thing: T) {
        *self.0.entry(thing).or_default() += 1;
    }

    /// The things seen that often, commonest first, in an order that the counts alone decide.
    pub(crate) fn at_least(self, least: usize) -> Vec<T> {
        let mut counted: Vec<_> = self.0.into_iter().filter(|&(_, count)| count >= least).collect();
        counted.sort_unstable_by(|(a, count_of_a), (b, count_of_b)| {
            count_of_b.cmp(count_of_a).then_with(|| a.cmp(b))
        });
        counted.into_iter().map(|(thing, _)| thing).collect()
    }
}

impl<T: Hash + Ord> FromIterator<T> for Counts<T> {
    fn from_iter<I: IntoIterator<Item = T>>(things: I) -> Self {
        let mut counts = Self::default();
        things.into_iter().for_each(|thing| counts.add(thing));
        counts
    }
}

/// Strings, numbered from 0.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[serde(into = "Vec<String>")]
pub(crate) struct Vocabulary(StringInterner<StringBackend<SymbolU32>>);

impl Vocabulary {
    pub(crate) fn number(&self, name: &str) -> Option<usize> {
        self.0.get(name).map(Symbol::to_usize)
    }

    pub(crate) fn name(&self, number: usize) -> &str {
        let name = SymbolU32::try_from_usize(number).and_then(|number| self.0.resolve(number));
        name.expect("the number is one of this vocabulary's")
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }
}

impl<T: AsRef<str>> From<Vec<T>> for Vocabulary {
    fn from(names: Vec<T>) -> Self {
        Self(names.into_iter().collect())
    }
}

/// Borrowed, as [all strings](spanwise_corpus::stored) of a file are.
impl<'de> Deserialize<'de> for Vocabulary {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        Vec::<&str>::deserialize(from).map(Self::from)
    }
}

impl From<Vocabulary> for Vec<String> {
    fn from(vocabulary: Vocabulary) -> Self {
        vocabulary.0.iter().map(|(_, name)| name.to_owned()).collect()
    }
}
