//! What CoNLL-U says of a sentence's text: its comments, its tokens and the spaces between them.

use std::ops::Range;

use super::columns::{Column, Format};
use super::sentence::{Sentence, Word, cell, field_range};

const MISC: usize = 9;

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

    /// Its tokens, which between them have all its words. Only CoNLL-U has ranges and spaces.
    pub fn tokens(&self) -> Vec<Token<'_>> {
        let forms = self.column(Column::Form);
        let mut tokens = Vec::new();
        let mut first = 0;
        while first < self.len() {
            let mut token =
                Token { form: forms[first], words: first..first + 1, has_space_after: true };
            if self.format == Format::ConllU {
                let mut row = self.words[first].row;
                if let Some(end) = self.end_of_range_before(first) {
                    row -= 1;
                    token.words.end = end;
                }
                let field = |field| &self.rows[row][field_range(&self.rows[row], field)];
                token.form = field(1);
                token.has_space_after =
                    field(MISC).split('|').all(|attribute| attribute != "SpaceAfter=No");
            }
            first = token.words.end;
            tokens.push(token);
        }
        tokens
    }

    /// Where the range on the row before a word ends, if it begins with that word.
    fn end_of_range_before(&self, word: usize) -> Option<usize> {
        let row = &self.rows[self.words[word].row.checked_sub(1)?];
        let (first, last) = row[field_range(row, 0)].split_once('-')?;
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
