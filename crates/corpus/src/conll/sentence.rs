//! One sentence, kept as the lines that it was read from.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use super::columns::{Column, Format};
use super::named::NamedColumns;
use crate::Error;

pub(super) const EMPTY: &str = "_";

const SENT_ID: &str = "# sent_id = ";

/// What is wrong with a sentence, and on which line.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {cause}")]
pub struct Fault {
    line: usize,
    cause: String,
}

impl Fault {
    /// A fault on this line of its file.
    pub fn new(line: usize, cause: impl Into<String>) -> Self {
        Self { line, cause: cause.into() }
    }

    /// The same, as an error in that file.
    pub fn in_file(self, file: &str) -> Error {
        Error::at_line(file, self.line, self.cause)
    }
}

/// A sentence. It displays as it was read, but for what has been [`set`](Self::set), and ends with
/// an empty line. Words are counted from 0; ranges and empty nodes are not words.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sentence {
    pub(super) format: Format,
    /// For [`Format::ConllUPlus`].
    pub(super) named: Option<Arc<NamedColumns>>,
    pub(super) rows: Vec<String>,
    pub(super) words: Vec<Word>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Word {
    pub(super) row: usize,
    pub(super) line: usize,
}

/// A tab or a line end would break the table.
pub(super) fn cell(text: &str) -> Cow<'_, str> {
    match text {
        "" => EMPTY.into(),
        _ if text.bytes().any(|byte| byte <= b'\r') => text.replace(['\t', '\n', '\r'], " ").into(),
        _ => text.into(),
    }
}

impl Sentence {
    /// A CoNLL-U sentence of these words alone.
    pub fn from_tokens(tokens: &[impl AsRef<str>]) -> Self {
        Self::blank(Format::ConllU, tokens.iter().map(|token| (token.as_ref(), 1)))
    }

    /// The words of a line of text, with the comments `sent_id`, which is its number, and `text`.
    pub fn from_line(number: usize, text: &str) -> Self {
        let forms = crate::tokens(text).map(|form| (form, number));
        Self::blank(Format::ConllU, forms).with_comments(number)
    }

    /// With those that CoNLL-U requires, for a sentence that has none.
    pub(super) fn with_comments(mut self, id: usize) -> Self {
        let text = self.column(Column::Form).join(" ");
        self.rows.splice(..0, [format!("{SENT_ID}{id}"), format!("# text = {text}")]);
        self.words.iter_mut().for_each(|word| word.row += 2);
        self
    }

    /// Puts a prefix before its `sent_id`, if it has one.
    pub fn prefix_id(&mut self, prefix: &str) {
        if let Some(row) = self.rows.iter_mut().find(|row| row.starts_with(SENT_ID)) {
            row.insert_str(SENT_ID.len(), &prefix.replace(['\n', '\r'], " "));
        }
    }

    /// Its text as a file of its own: in CoNLL-U Plus, that begins with the names of the columns.
    pub fn to_file(&self) -> String {
        let comment = self.named.as_ref().and_then(|named| named.comment.as_ref());
        let missing = comment.filter(|comment| !self.rows.contains(comment));
        missing.map_or_else(|| self.to_string(), |comment| format!("{comment}\n{self}"))
    }

    /// The gold field of a column and the predicted one, if it has that column.
    fn fields(&self, column: Column) -> Option<[usize; 2]> {
        match &self.named {
            Some(named) => named.field(column).map(|field| [field; 2]),
            None => column.fields(self.format),
        }
    }

    fn blank<'a>(format: Format, forms: impl Iterator<Item = (&'a str, usize)>) -> Self {
        let rest = "\t_".repeat(format.columns() - 2);
        let row = |(row, (form, line))| {
            (format!("{}\t{}{rest}", row + 1, cell(form)), Word { row, line })
        };
        let (rows, words) = forms.enumerate().map(row).unzip();
        Self { format, named: None, rows, words }
    }

    /// The layout that it was read in.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The number of words.
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Whether it has no words, as with comments at the end of a file.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// The line that a word was read from.
    pub fn line(&self, word: usize) -> usize {
        self.words[word].line
    }

    /// A column, with `_` for an empty cell. In CoNLL-2009 it is the predicted column, unless that
    /// is empty throughout the sentence.
    pub fn column(&self, column: Column) -> Vec<&str> {
        self.preferring(column, 1)
    }

    /// As [`column`](Self::column), but in CoNLL-2009 the gold column comes first.
    pub fn gold_column(&self, column: Column) -> Vec<&str> {
        self.preferring(column, 0)
    }

    fn preferring(&self, column: Column, side: usize) -> Vec<&str> {
        let Some(fields) = self.fields(column) else { return vec![EMPTY; self.len()] };
        let read = |field: usize| -> Vec<&str> {
            let cells = self.words.iter().map(|word| {
                let row = &self.rows[word.row];
                &row[field_range(row, field)]
            });
            cells.map(|cell| if cell.is_empty() { EMPTY } else { cell }).collect()
        };
        let cells = read(fields[side]);
        if fields[0] != fields[1] && cells.iter().all(|&cell| cell == EMPTY) {
            return read(fields[1 - side]);
        }
        cells
    }

    /// Writes a cell: in CoNLL-2009 the predicted one. Panics if there is no such word.
    pub fn set(&mut self, word: usize, column: Column, value: &str) {
        self.set_side(word, column, 1, value);
    }

    /// Gives a word its head and label. In CoNLL-2009 they replace the gold ones too, since those
    /// are the columns that its scorer reads.
    pub fn set_arc(&mut self, word: usize, head: usize, label: &str) {
        let first_side = usize::from(self.format != Format::Conll2009);
        for side in first_side..2 {
            self.set_side(word, Column::Head, side, &head.to_string());
            self.set_side(word, Column::Deprel, side, label);
        }
    }

    /// Writes a whole column, with a value for each word: in CoNLL-2009 both the gold and the
    /// predicted one. Returns false if the layout has no such column.
    pub fn replace_column(&mut self, column: Column, values: &[impl AsRef<str>]) -> bool {
        assert_eq!(values.len(), self.len(), "there must be a value for each word");
        for (word, value) in values.iter().enumerate() {
            for side in 0..2 {
                self.set_side(word, column, side, value.as_ref());
            }
        }
        self.fields(column).is_some()
    }

    /// Numbers its lines as if it began at this line of a file, and returns where the next would begin.
    pub fn number_lines_from(&mut self, first: usize) -> usize {
        for word in &mut self.words {
            word.line = first + word.row;
        }
        first + self.rows.len() + 1
    }

    fn set_side(&mut self, word: usize, column: Column, side: usize, value: &str) {
        if let Some(fields) = self.fields(column) {
            let row = &mut self.rows[self.words[word].row];
            row.replace_range(field_range(row, fields[side]), &cell(value));
        }
    }

    /// Each word's head, counted from 1, if they form a tree. It may have several roots.
    pub fn heads(&self) -> Result<Vec<usize>, Fault> {
        self.whole_tree(self.column(Column::Head))
    }

    /// As [`heads`](Self::heads), but in CoNLL-2009 the gold column comes first.
    pub fn gold_heads(&self) -> Result<Vec<usize>, Fault> {
        self.whole_tree(self.gold_column(Column::Head))
    }

    /// As [`gold_heads`](Self::gold_heads), with `None` for a word whose head is not given.
    pub fn partial_heads(&self) -> Result<Vec<Option<usize>>, Fault> {
        self.partial_tree(self.gold_column(Column::Head))
    }

    pub(super) fn no_head(&self, word: usize) -> Fault {
        Fault::new(self.line(word), "this word has no head")
    }

    fn whole_tree(&self, cells: Vec<&str>) -> Result<Vec<usize>, Fault> {
        let heads = self.partial_tree(cells)?.into_iter().enumerate();
        heads.map(|(word, head)| head.ok_or_else(|| self.no_head(word))).collect()
    }

    pub(super) fn partial_tree(&self, cells: Vec<&str>) -> Result<Vec<Option<usize>>, Fault> {
        let words = self.len();
        let head = |(word, cell): (usize, &str)| {
            let cause = match cell.parse() {
                Ok(head) if head <= words => return Ok(Some(head)),
                Ok(head) => format!("head {head} is out of range: the sentence has {words} words"),
                Err(_) if cell == EMPTY => return Ok(None),
                Err(_) => format!("the head must be a word's number or 0, not {cell:?}"),
            };
            Err(Fault::new(self.line(word), cause))
        };
        let heads: Vec<Option<usize>> =
            cells.into_iter().enumerate().map(head).collect::<Result<_, _>>()?;
        // The word from which each was first reached on the way up.
        let mut reached_from = vec![0; words + 1];
        for start in 1..=words {
            let mut at = start;
            while at != 0 && reached_from[at] == 0 {
                reached_from[at] = start;
                at = heads[at - 1].unwrap_or(0);
            }
            if at != 0 && reached_from[at] == start {
                let cause = format!("the heads form a cycle through word {at}");
                return Err(Fault::new(self.line(at - 1), cause));
            }
        }
        Ok(heads)
    }

    /// The same words in another layout. What that layout has no place for is left out.
    pub fn to_format(&self, format: Format) -> Self {
        if format == self.format {
            return self.clone();
        }
        let format = if format == Format::ConllUPlus { Format::ConllU } else { format };
        if let Some(named) = &self.named
            && named.comment.is_some()
            && format == Format::ConllU
        {
            return self.plus_to_conll_u(named);
        }
        let lines = self.words.iter().map(|word| word.line);
        let mut other = Self::blank(format, self.column(Column::Form).into_iter().zip(lines));
        for column in Column::ALL {
            other.replace_column(column, &self.column(column));
        }
        other
    }

    /// It keeps its comments, ranges and empty nodes, but not the names of its columns.
    fn plus_to_conll_u(&self, named: &NamedColumns) -> Self {
        let mut other =
            Self { format: Format::ConllU, named: None, rows: Vec::new(), words: Vec::new() };
        let mut words = self.words.iter().peekable();
        for (index, row) in self.rows.iter().enumerate() {
            if let Some(word) = words.next_if(|word| word.row == index) {
                other.words.push(Word { row: other.rows.len(), line: word.line });
                other.rows.push(named.in_conll_u(row, other.len()));
            } else if named.has_id(row) {
                other.rows.push(named.in_conll_u(row, other.len()));
            } else if named.comment.as_ref() != Some(row) {
                other.rows.push(row.clone());
            }
        }
        other
    }
}

pub(super) fn field_range(row: &str, field: usize) -> std::ops::Range<usize> {
    let mut tabs = row.bytes().enumerate().filter(|&(_, byte)| byte == b'\t').map(|(at, _)| at);
    let after_tab = |tabs_before| tabs.nth(tabs_before).map_or(row.len(), |tab| tab + 1);
    let start = field.checked_sub(1).map_or(0, after_tab);
    start..tabs.next().unwrap_or(row.len())
}

impl fmt::Display for Sentence {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.rows.iter().try_for_each(|row| writeln!(f, "{row}"))?;
        // An empty line would make scorers expect words.
        if self.is_empty() { Ok(()) } else { writeln!(f) }
    }
}
