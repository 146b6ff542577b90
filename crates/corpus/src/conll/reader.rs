//! Reading sentences, in whichever layout they have.

use super::sentence::{EMPTY, Format, Sentence, Word};
use crate::{Error, Line, tokens};

/// The sentences of a CoNLL file, each delivered at its empty line. It ends after an error.
///
/// The number of columns tells the layout. Files for parsing may stop short of the heads: after 6
/// or 8 columns of CoNLL-X, or 12 or 13 of CoNLL-2009. The missing columns are added, empty.
pub struct Reader<L> {
    name: String,
    lines: L,
    /// Of the first word's line, which the rest must agree with.
    columns: Option<usize>,
    failed: bool,
}

/// Whether a line, the first that is neither empty nor a comment, is CoNLL and not a sentence.
/// It need not be valid, so that the reader can say what is wrong with it.
pub(crate) fn begins(line: &str) -> bool {
    let empty_cells = tokens(line).filter(|&token| token == EMPTY).count();
    let is_numbered = tokens(line).next().is_some_and(|id| Id::read(id).is_some());
    is_numbered && (empty_cells >= 2 || line.matches('\t').count() >= 5)
}

enum Id {
    Word(usize),
    /// A range or an empty node.
    Other,
}

impl Id {
    fn read(text: &str) -> Option<Self> {
        let number = |text: &str| text.parse().ok().filter(|_| !text.starts_with('+'));
        match text.split_once(['-', '.']) {
            Some((first, last)) => number(first).and(number(last)).map(|_| Self::Other),
            None => number(text).map(Self::Word),
        }
    }
}

impl<L: Iterator<Item = Result<Line, Error>>> Reader<L> {
    /// `name` stands for the file in messages.
    pub fn new(name: &str, lines: L) -> Self {
        Self { name: name.to_owned(), lines, columns: None, failed: false }
    }

    fn sentence(&mut self) -> Result<Option<Sentence>, Error> {
        let mut sentence = Sentence { format: Format::ConllU, rows: Vec::new(), words: Vec::new() };
        let mut first_row = None;
        while let Some(Line { number, text, .. }) = self.lines.next().transpose()? {
            if tokens(&text).next().is_none() {
                if first_row.is_some() {
                    break;
                }
            } else if text.starts_with('#') {
                sentence.rows.push(text);
            } else {
                first_row.get_or_insert(number);
                let added = self.add_row(&mut sentence, text, number);
                added.map_err(|cause| Error::at_line(&self.name, number, cause))?;
            }
        }
        match first_row {
            Some(line) if sentence.is_empty() => {
                Err(Error::at_line(&self.name, line, "this sentence has no words"))
            }
            _ => Ok((!sentence.rows.is_empty()).then_some(sentence)),
        }
    }

    fn add_row(
        &mut self,
        sentence: &mut Sentence,
        mut row: String,
        line: usize,
    ) -> Result<(), String> {
        let count = |row: &str| 1 + row.bytes().filter(|&byte| byte == b'\t').count();
        let with_blanks = count(&row);
        row.truncate(row.trim_ascii_end().len());
        let found = count(&row);
        // Trailing tabs are blanks, unless they stand for empty cells.
        let columns = match self.columns {
            Some(columns) if (found..=with_blanks).contains(&columns) => columns,
            None if found < 10 && with_blanks >= 10 => 10,
            _ => found,
        };
        if columns == 1 && row.contains(' ') {
            return Err("there are no tabs in this line; CoNLL separates columns by tabs".into());
        }
        // Each predicate of a CoNLL-2009 sentence adds a column.
        match *self.columns.get_or_insert(columns) {
            first @ (6 | 8 | 10 | 12..) if first.min(14) == columns.min(14) => {}
            first @ (6 | 8 | 10 | 12..) => {
                return Err(format!("found {columns} columns, but the first word has {first}"));
            }
            _ => {
                return Err(format!(
                    "found {columns} columns; CoNLL-U and CoNLL-X have 10, CoNLL-2009 14 or more"
                ));
            }
        }
        let mut cells = row.split('\t');
        let (id, form) = (cells.next().unwrap_or_default(), cells.next().unwrap_or_default());
        let expected = sentence.len() + 1;
        match Id::read(id) {
            None => return Err(format!("expected a word's number, found {id:?}")),
            Some(_) if form.is_empty() => return Err("the FORM column is empty".into()),
            Some(Id::Other) => {}
            Some(Id::Word(number)) if number == expected => {
                sentence.words.push(Word { row: sentence.rows.len(), line });
            }
            Some(Id::Word(number)) => {
                let hint = if number == 1 { "; is an empty line missing before it?" } else { "" };
                return Err(format!("expected word {expected}, found {number}{hint}"));
            }
        }
        if columns > 10 {
            sentence.format = Format::Conll2009;
        } else if columns < 10 || cells.nth(6).is_some_and(|cell| cell.parse::<usize>().is_ok()) {
            sentence.format = Format::ConllX;
        }
        row.push_str(&"\t_".repeat(sentence.format.columns().saturating_sub(found)));
        sentence.rows.push(row);
        Ok(())
    }
}

impl<L: Iterator<Item = Result<Line, Error>>> Iterator for Reader<L> {
    type Item = Result<Sentence, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        self.sentence().inspect_err(|_| self.failed = true).transpose()
    }
}
