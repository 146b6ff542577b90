//! Interned strings.

use string_interner::backend::StringBackend;
use string_interner::symbol::SymbolU32;
use string_interner::{StringInterner, Symbol};

/// Distinct strings, numbered in order of first appearance.
#[derive(Debug, Clone, Default)]
pub(crate) struct Names(StringInterner<StringBackend<SymbolU32>>);

impl Names {
    pub(crate) fn with_capacity(names: usize) -> Self {
        Self(StringInterner::with_capacity(names))
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn name(&self, id: u32) -> &str {
        let name = SymbolU32::try_from_usize(id as usize).and_then(|id| self.0.resolve(id));
        name.expect("the number is one of this grammar's")
    }

    pub(crate) fn iter(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.len() as u32).map(|id| self.name(id))
    }

    pub(crate) fn find(&self, name: &str) -> Option<u32> {
        self.0.get(name).map(|id| id.to_usize() as u32)
    }

    pub(crate) fn intern(&mut self, name: &str) -> u32 {
        self.0.get_or_intern(name).to_usize() as u32
    }
}
