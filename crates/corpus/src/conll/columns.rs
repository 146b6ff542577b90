//! What a word has, and where each standard layout puts it.

use std::fmt;

/// A layout of columns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Ten columns, with comments, ranges and empty nodes.
    ConllU,
    /// The same first eight columns, then a projective head and label.
    ConllX,
    /// Fourteen or more columns, most of them twice: gold, then predicted.
    Conll2009,
    /// The columns that a comment names. Nothing is converted to it.
    ConllUPlus,
}

/// What a word has, by its name in CoNLL-U.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// The word itself.
    Form,
    /// Its dictionary form.
    Lemma,
    /// Its part of speech: CPOSTAG in CoNLL-X, POS in CoNLL-2009.
    Upos,
    /// Its finer part of speech, which CoNLL-2009 lacks.
    Xpos,
    /// Its morphological features, separated by `|`.
    Feats,
    /// The number of its head, counted from 1; 0 for the root.
    Head,
    /// The label of the arc from its head.
    Deprel,
}

impl Column {
    pub(super) const ALL: [Self; 7] =
        [Self::Form, Self::Lemma, Self::Upos, Self::Xpos, Self::Feats, Self::Head, Self::Deprel];

    /// The gold field and the predicted one.
    pub(super) fn fields(self, format: Format) -> Option<[usize; 2]> {
        match (format, self) {
            (Format::Conll2009, Self::Form) => Some([1, 1]),
            (Format::Conll2009, Self::Lemma) => Some([2, 3]),
            (Format::Conll2009, Self::Upos) => Some([4, 5]),
            (Format::Conll2009, Self::Xpos) => None,
            (Format::Conll2009, Self::Feats) => Some([6, 7]),
            (Format::Conll2009, Self::Head) => Some([8, 9]),
            (Format::Conll2009, Self::Deprel) => Some([10, 11]),
            _ => Some([self as usize + 1; 2]),
        }
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_uppercase())
    }
}

impl Format {
    pub(super) fn columns(self) -> usize {
        if self == Self::Conll2009 { 14 } else { 10 }
    }
}
