//! The words of a graph. The low two bits say what a word is.

use super::Feature;

/// Where a value lies in a [`Heap`](super::Heap).
pub type Place = usize;

/// An unbound variable: a reference to itself.
pub(super) const UNBOUND: u32 = 0;

/// The rest is the distance to the word referred to, so a graph can be copied anywhere.
pub(super) const REFERENCE: u32 = 0;
/// The rest is the atom's number.
pub(super) const ATOM: u32 = 1;
/// The rest is a [`Kind`] and a count. That many pairs of feature and value follow, in order.
pub(super) const STRUCTURE: u32 = 2;
/// The rest is a count. The length of the term's code follows, that many holes, and the code.
pub(super) const TERM: u32 = 3;

/// Structures of different kinds never unify.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Plain,
    /// Has [`Feature::SLASH`], whose absence is a value too.
    Slashed,
    /// Its features are positions, and its length is fixed.
    List,
}

#[inline]
pub(super) fn tag(cell: u32) -> u32 {
    cell & 3
}

#[inline]
pub(super) fn reference(from: usize, to: usize) -> u32 {
    (to.wrapping_sub(from) as u32) << 2
}

#[inline]
pub(super) fn target(from: usize, cell: u32) -> usize {
    from.wrapping_add_signed((cell as i32 >> 2) as isize)
}

pub(super) fn atom(number: u32) -> u32 {
    number << 2 | ATOM
}

/// An atom's number without its lowest bit, which tells `True` from `1`. As in NLTK, they unify.
#[inline]
pub(super) fn atom_class(cell: u32) -> u32 {
    cell >> 3
}

#[inline]
pub(super) fn structure(kind: Kind, features: usize) -> u32 {
    (features as u32) << 4 | (kind as u32) << 2 | STRUCTURE
}

#[inline]
pub(super) fn kind(header: u32) -> Kind {
    match header >> 2 & 3 {
        0 => Kind::Plain,
        1 => Kind::Slashed,
        _ => Kind::List,
    }
}

pub(super) fn term(holes: usize) -> u32 {
    (holes as u32) << 4 | TERM
}

/// A structure's features, or a term's holes.
#[inline]
pub(super) fn count(header: u32) -> usize {
    (header >> 4) as usize
}

impl Kind {
    pub(crate) fn of(features: &[(Feature, Place)]) -> Self {
        let has_slash = features.iter().any(|pair| pair.0 == Feature::SLASH);
        if has_slash { Self::Slashed } else { Self::Plain }
    }
}
