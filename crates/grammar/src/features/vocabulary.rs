//! The names of features and the atomic values of one grammar.

use crate::names::Names;

/// A feature of one grammar.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Feature(pub(crate) u32);

impl Feature {
    /// The name before a structure's bracket.
    pub(crate) const TYPE: Self = Self(0);
    /// What follows a category's `/`.
    pub(crate) const SLASH: Self = Self(1);

    /// Counted from 0.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An atomic value.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Atom<'a> {
    /// `sg` or `'sg'`.
    Text(&'a str),
    /// In decimal, without a plus sign or leading zeros.
    Integer(&'a str),
    /// `+F` or `-F`.
    Boolean(bool),
    /// `None`.
    None,
}

impl<'a> Atom<'a> {
    /// A text that tells it from all that it does not unify with.
    pub(super) fn key(self) -> String {
        match self {
            Self::Text(text) => format!("'{text}"),
            Self::Integer(digits) => digits.to_owned(),
            Self::Boolean(truth) => u8::from(truth).to_string(),
            Self::None => String::new(),
        }
    }

    pub(super) fn of_key(key: &'a str) -> Self {
        match key.strip_prefix('\'') {
            Some(text) => Self::Text(text),
            None if key.is_empty() => Self::None,
            None => Self::Integer(key),
        }
    }

    fn number(self, class: u32) -> u32 {
        class << 1 | u32::from(matches!(self, Self::Boolean(_)))
    }
}

/// Numbers for the features and atoms that graphs refer to.
#[derive(Debug, Clone)]
pub struct Vocabulary {
    features: Names,
    atoms: Names,
}

impl Default for Vocabulary {
    fn default() -> Self {
        let mut new = Self { features: Names::default(), atoms: Names::default() };
        // NLTK's own names for the two.
        new.add_feature("*type*");
        new.add_feature("*slash*");
        new.add_atom(Atom::Boolean(false));
        new.add_atom(Atom::Boolean(true));
        new
    }
}

impl Vocabulary {
    /// The feature of this name, added if new.
    pub(crate) fn add_feature(&mut self, name: &str) -> Feature {
        Feature(self.features.intern(name))
    }

    /// The feature of this name.
    pub fn feature(&self, name: &str) -> Option<Feature> {
        self.features.find(name).map(Feature)
    }

    /// A feature's name.
    pub fn feature_name(&self, feature: Feature) -> &str {
        self.features.name(feature.0)
    }

    /// How many features there are.
    pub fn feature_count(&self) -> usize {
        self.features.len()
    }

    pub(crate) fn add_atom(&mut self, atom: Atom<'_>) -> u32 {
        atom.number(self.atoms.intern(&atom.key()))
    }

    pub(super) fn find_atom(&self, atom: Atom<'_>) -> Option<u32> {
        self.atoms.find(&atom.key()).map(|class| atom.number(class))
    }

    pub(super) fn atom(&self, number: u32) -> Atom<'_> {
        match number & 1 {
            0 => Atom::of_key(self.atoms.name(number >> 1)),
            _ => Atom::Boolean(number >> 1 == 1),
        }
    }
}
