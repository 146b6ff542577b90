//! The columns that a model reads.

use serde::{Deserialize, Serialize};
use spanwise_corpus::conll::{Column, Sentence};

pub(crate) const EMPTY: &str = "_";

/// A word's text. A column that the model does not use is `_`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Token<'a> {
    /// As the model reads it, which may be [otherwise](crate::respelling) than it is written.
    pub(crate) form: &'a str,
    pub(crate) written: &'a str,
    pub(crate) lemma: &'a str,
    pub(crate) upos: &'a str,
    pub(crate) xpos: &'a str,
    pub(crate) feats: &'a str,
}

/// Which of the optional columns are used.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Columns([bool; 4]);

impl Columns {
    pub(crate) const OPTIONAL: [Column; 4] =
        [Column::Lemma, Column::Upos, Column::Xpos, Column::Feats];

    pub(crate) fn such_that(test: impl FnMut(Column) -> bool) -> Self {
        Self(Self::OPTIONAL.map(test))
    }

    pub(crate) fn iter(self) -> impl Iterator<Item = Column> {
        Self::OPTIONAL.into_iter().zip(self.0).filter_map(|(column, used)| used.then_some(column))
    }

    pub(crate) fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub(crate) fn has(self, column: Column) -> bool {
        self.iter().any(|used| used == column)
    }

    /// Those that the tagger can fill.
    pub(crate) fn tags(self) -> Self {
        Self::such_that(|column| column != Column::Lemma && self.has(column))
    }

    pub(crate) fn read(self, sentence: &Sentence) -> Vec<Token<'_>> {
        self.read_with(|column| sentence.column(column))
    }

    pub(crate) fn read_with<'a>(self, cells: impl Fn(Column) -> Vec<&'a str>) -> Vec<Token<'a>> {
        let columns =
            Self::OPTIONAL.map(|column| if self.has(column) { cells(column) } else { Vec::new() });
        let token = |(at, form)| {
            let [lemma, upos, xpos, feats] =
                columns.each_ref().map(|cells| *cells.get(at).unwrap_or(&EMPTY));
            Token { form, written: form, lemma, upos, xpos, feats }
        };
        cells(Column::Form).into_iter().enumerate().map(token).collect()
    }
}

impl<'a> Token<'a> {
    /// UPOS, or XPOS in a treebank without it.
    pub(crate) fn coarse(&self) -> &'a str {
        if self.upos == EMPTY { self.xpos } else { self.upos }
    }

    /// Writes a tag into its cell if that is empty, and says whether it was.
    pub(crate) fn fill(&mut self, column: Column, value: &'a str) -> bool {
        let cell = match column {
            Column::Upos => &mut self.upos,
            Column::Xpos => &mut self.xpos,
            _ => &mut self.feats,
        };
        let was_empty = *cell == EMPTY;
        *cell = if was_empty { value } else { cell };
        was_empty
    }

    /// The attribute and the whole text of each morphological feature.
    pub(crate) fn features(&self) -> impl Iterator<Item = (&'a str, &'a str)> + use<'a> {
        let features = self.feats.split('|').filter(|&feature| feature != EMPTY);
        features.map(|feature| (feature.split_once('=').map_or(feature, |parts| parts.0), feature))
    }
}

/// Appends a form in lower case, with every digit a 0.
pub(crate) fn push_normal_form(form: &str, text: &mut String) {
    for character in form.chars() {
        match character {
            '0'..='9' => text.push('0'),
            '\0'..='\x7f' => text.push(character.to_ascii_lowercase()),
            _ => text.extend(character.to_lowercase()),
        }
    }
}

/// The first `length` characters.
pub(crate) fn prefix(text: &str, length: usize) -> &str {
    text.char_indices().nth(length).map_or(text, |(at, _)| &text[..at])
}

/// The last `length` characters, at least one.
pub(crate) fn suffix(text: &str, length: usize) -> &str {
    text.char_indices().nth_back(length - 1).map_or(text, |(at, _)| &text[at..])
}
