//! The properties of a word that templates can ask about.

/// The values that come before a vocabulary's own.
pub(super) const UNKNOWN: u32 = 0;
pub(super) const ROOT: u32 = 1;
pub(super) const OUTSIDE: u32 = 2;
pub(super) const ABSENT: u32 = 3;
pub(super) const RESERVED: u32 = 4;

/// A property of a word that has one value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Atom {
    Form,
    /// Without that column, the form's beginning.
    Lemma,
    Coarse,
    /// XPOS, or else as `Key`.
    Tag,
    /// The coarse tag with the value of its key attribute.
    Key,
    Feats,
    /// The coarse tag with the last two characters.
    Suffix,
    /// The same with three.
    Ending,
}

impl Atom {
    pub(super) const NAMED: [(&str, Self); 8] = [
        ("form", Self::Form),
        ("lemma", Self::Lemma),
        ("coarse", Self::Coarse),
        ("tag", Self::Tag),
        ("key", Self::Key),
        ("feats", Self::Feats),
        ("suffix", Self::Suffix),
        ("ending", Self::Ending),
    ];
}

pub(super) const ATOMS: usize = Atom::NAMED.len();
