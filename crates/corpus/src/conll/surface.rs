//! What CoNLL-U says of a sentence's text: its comments, its tokens and the spaces between them.

use std::ops::Range;

use super::columns::{Column, Format};
use super::sentence::{Sentence, Word, cell, field_range};

/// Where a layout has what tells of tokens. Only CoNLL-U and CoNLL-U Plus have any of it.
#[derive(Default)]
struct TokenFields {
    id: Option<usize>,
    form: Option<usize>,
    misc: Option<usize>,
}

/// A piece of a sentence's text. It is one word, unless a range such as `3-4` gives it several.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Token<'a> {
    /// As it is written.
    pub form: &'a str,
    /// Its words, counted from 0.
    pub words: Range<usize>,
    /// Whether it lacks `SpaceAfter=No`.
    pub has_space_after: bool,
}

impl Sentence {
    /// The value of the comment `# name = value`, which is empty for `# name` alone. A name may have
    /// further words, so `newpar` also finds `# newpar id = 3`.
    pub fn comment(&self, name: &str) -> Option<&str> {
        self.rows.iter().find_map(|row| {
            let comment = row.strip_prefix('#')?;
            let (key, value) = comment.split_once('=').unwrap_or((comment, ""));
            (key.split_ascii_whitespace().next() == Some(name)).then(|| value.trim())
        })
    }

    /// Its tokens, which between them have all its words. Only CoNLL-U and CoNLL-U Plus have ranges and
    /// spaces.
    pub fn tokens(&self) -> Vec<Token<'_>> {
        let fields = self.token_fields();
        let forms = self.column(Column::Form);
        let mut tokens = Vec::new();
        let mut first = 0;
        while first < self.len() {
            let end_of_range = self.end_of_range_before(first, &fields);
            let row = self.words[first].row - usize::from(end_of_range.is_some());
            let misc = self.cell_at(row, fields.misc).unwrap_or_default();
            let end = end_of_range.unwrap_or(first + 1);
            tokens.push(Token {
                form: self.cell_at(row, fields.form).unwrap_or(forms[first]),
                words: first..end,
                has_space_after: misc.split('|').all(|attribute| attribute != "SpaceAfter=No"),
            });
            first = end;
        }
        tokens
    }

    fn token_fields(&self) -> TokenFields {
        match (&self.named, self.format) {
            (Some(named), _) => {
                TokenFields { id: named.id, form: named.field(Column::Form), misc: named.misc }
            }
            (None, Format::ConllU) => TokenFields { id: Some(0), form: Some(1), misc: Some(9) },
            (None, _) => TokenFields::default(),
        }
    }

    fn cell_at(&self, row: usize, field: Option<usize>) -> Option<&str> {
        let row = &self.rows[row];
        Some(&row[field_range(row, field?)])
    }

    /// Where the range on the row before a word ends, if it begins with that word.
    fn end_of_range_before(&self, word: usize, fields: &TokenFields) -> Option<usize> {
        let row = self.words[word].row.checked_sub(1)?;
        let (first, last) = self.cell_at(row, fields.id)?.split_once('-')?;
        let first = first.parse::<usize>().ok()?;
        let last = last.parse().ok()?;
        (first == word + 1 && (first..=self.len()).contains(&last)).then_some(last)
    }
}

/// Makes a CoNLL-U sentence of comments and then tokens.
#[derive(Debug)]
pub struct SentenceBuilder {
    sentence: Sentence,
    line: usize,
}

impl SentenceBuilder {
    /// For a sentence whose text begins on this line of its file.
    pub fn new(line: usize) -> Self {
        let sentence =
            Sentence { format: Format::ConllU, named: None, rows: Vec::new(), words: Vec::new() };
        Self { sentence, line }
    }

    /// Adds `# text`.
    pub fn comment(&mut self, text: &str) {
        self.sentence.rows.push(["# ", &cell(text)].concat());
    }

    /// Adds a token with its MISC cell. It gets a range if it has several `words`, and otherwise is
    /// its own word.
    pub fn token(&mut self, form: &str, words: &[String], misc: &str) {
        if let [_, _, ..] = words {
            let before = self.sentence.len();
            self.push_row(&format!("{}-{}", before + 1, before + words.len()), form, misc);
            words.iter().for_each(|word| self.push_word(word, ""));
        } else {
            self.push_word(form, misc);
        }
    }

    /// The sentence.
    pub fn finish(self) -> Sentence {
        self.sentence
    }

    fn push_word(&mut self, form: &str, misc: &str) {
        self.sentence.words.push(Word { row: self.sentence.rows.len(), line: self.line });
        self.push_row(&self.sentence.len().to_string(), form, misc);
    }

    fn push_row(&mut self, id: &str, form: &str, misc: &str) {
        let row = [id, "\t", &cell(form), "\t_\t_\t_\t_\t_\t_\t_\t", &cell(misc)].concat();
        self.sentence.rows.push(row);
    }
}
