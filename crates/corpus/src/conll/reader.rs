//! Reading sentences, in whichever layout they have.

use std::collections::VecDeque;
use std::sync::Arc;

use super::columns::{Column, Format};
use super::named::{NamedColumns, cells, is_header};
use super::remarks::{is_blank, is_markup};
use super::sentence::{EMPTY, Sentence, Word};
use crate::asides::{MAX_TITLE_LINES, TITLE_SKIPPED, begins_tree, from_first_bracket};
use crate::error::WarningSink;
use crate::{Error, Line, Lines, foreign, tokens};

/// The most rows that are read to tell a file's layout.
const SAMPLE_ROWS: usize = 100;

/// The sentences of a CoNLL file, each delivered at its empty line. It ends after an error.
///
/// The number of columns tells the layout. Files for parsing may stop short of the heads: after 6
/// or 8 columns of CoNLL-X, or 12 or 13 of CoNLL-2009. The missing columns are added, empty.
///
/// CoNLL-U Plus keeps its columns, and gets HEAD and DEPREL if it lacks them. Malt-TAB, a tagger's
/// output, and columns under a header row become CoNLL-U.
pub struct Reader<L> {
    name: String,
    lines: L,
    /// Lines that were read to tell the layout.
    ahead: VecDeque<Line>,
    has_begun: bool,
    /// Of the first word's line, which the rest must agree with.
    columns: Option<usize>,
    /// Unless the layout is a standard one.
    named: Option<Arc<NamedColumns>>,
    /// A spreadsheet's header row.
    header: Option<String>,
    failed: bool,
    warnings: WarningSink,
}

impl Lines {
    /// The sentences in these lines of CoNLL, with their [warnings](Self::on_warning).
    pub fn conll(self) -> Reader<Self> {
        let name = self.name().to_owned();
        let warnings = self.warnings.clone();
        Reader { warnings, ..Reader::new(&name, self) }
    }
}

/// A row without the quotes that spreadsheets put around a cell that has one.
fn unquoted(row: &str) -> String {
    let unquoted = |cell: &str| {
        let inside = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        inside
            .filter(|text| !text.is_empty())
            .map_or_else(|| cell.into(), |text| text.replace("\"\"", "\""))
    };
    row.split('\t').map(unquoted).collect::<Vec<String>>().join("\t")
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
        Self {
            name: name.to_owned(),
            lines,
            ahead: VecDeque::new(),
            has_begun: false,
            columns: None,
            named: None,
            header: None,
            failed: false,
            warnings: WarningSink::default(),
        }
    }

    /// Whether the sentences so far were made CoNLL-U, with a line's number for `sent_id`.
    pub fn converts(&self) -> bool {
        self.named.as_ref().is_some_and(|named| named.comment.is_none())
    }

    fn peek(&mut self, skipped: usize) -> Result<Option<&Line>, Error> {
        while self.ahead.len() <= skipped {
            let Some(line) = self.lines.next().transpose()? else { return Ok(None) };
            self.ahead.push_back(line);
        }
        Ok(self.ahead.get(skipped))
    }

    /// Drops markup and a title from before the first row, and refuses other formats.
    fn skip_front_matter(&mut self) -> Result<(), Error> {
        let mut titles = Vec::new();
        for at in 0.. {
            let Some(Line { number, text, .. }) = self.peek(at)?.cloned() else { break };
            let is_row = begins(&text) || is_header(&text, '\t');
            let refusal = match from_first_bracket(&text) {
                Some(tree) if !is_row && begins_tree(tree) => {
                    Some("these are trees in brackets, not dependencies in columns".into())
                }
                _ if !is_row && [',', ';'].iter().any(|&mark| is_header(&text, mark)) => Some(
                    "this is CSV, which is not read; save it with tabs between the columns".into(),
                ),
                _ => foreign::refusal(&text),
            };
            if let Some(cause) = refusal {
                return Err(Error::at_line(&self.name, number, cause));
            } else if is_row && text.contains('\t') {
                if let Some(&line) = titles.first() {
                    self.warnings.warn(&self.name, line, TITLE_SKIPPED);
                }
                self.ahead.retain(|line| !titles.contains(&line.number) && !is_markup(&line.text));
                break;
            } else if !is_blank(&text) && !text.starts_with('#') && !is_markup(&text) {
                titles.push(number);
                if text.trim_ascii_end().contains('\t') || titles.len() > MAX_TITLE_LINES {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Tells from the first sentence whether it has a header row, or no numbers.
    fn find_layout(&mut self) -> Result<(), Error> {
        self.skip_front_matter()?;
        let mut rows: Vec<String> = Vec::new();
        for at in 0.. {
            let Some(Line { text, .. }) = self.peek(at)? else { break };
            if super::named::names_columns(text) {
                return Ok(());
            } else if is_blank(text) && !rows.is_empty() || rows.len() == SAMPLE_ROWS {
                break;
            } else if !is_blank(text)
                && (!text.starts_with('#') || text.starts_with("#\t"))
                && !is_markup(text)
            {
                rows.push(text.clone());
            }
        }
        // `#` and a tab begin that word's row, but among numbered rows a comment.
        if rows.iter().find(|row| !row.starts_with('#')).is_some_and(|row| begins(row)) {
            rows.retain(|row| !row.starts_with('#'));
        }
        let rows: Vec<&str> = rows.iter().map(String::as_str).collect();
        let named = match rows[..] {
            [header, ref rows @ ..] if is_header(header, '\t') => {
                self.header = Some(header.to_owned());
                Some(NamedColumns::new(&cells(header), rows)).filter(|named| !named.is_standard())
            }
            _ => NamedColumns::of_unnumbered(&rows),
        };
        self.named = named.map(Arc::new);
        Ok(())
    }

    fn is_comment(&self, line: &str) -> bool {
        self.named.as_ref().map_or(line.starts_with('#'), |named| named.is_comment(line))
    }

    fn sentence(&mut self) -> Result<Option<Sentence>, Error> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.find_layout()?;
        }
        let mut sentence =
            Sentence { format: Format::ConllU, named: None, rows: Vec::new(), words: Vec::new() };
        let mut first_row = None;
        while let Some(Line { number, text, .. }) =
            self.ahead.pop_front().map(Ok).or_else(|| self.lines.next()).transpose()?
        {
            if is_blank(&text) || is_markup(&text) && text.starts_with("</") {
                if first_row.is_some() {
                    break;
                }
                continue;
            } else if self.header.as_ref() == Some(&text) || is_markup(&text) {
                continue;
            }
            let added = match NamedColumns::of_comment(&text).filter(|_| first_row.is_none()) {
                Some(named) => named.map(|named| {
                    sentence.rows.extend(named.comment.clone());
                    self.named = Some(Arc::new(named));
                }),
                None if self.is_comment(&text) => {
                    sentence.rows.push(text);
                    Ok(())
                }
                None => {
                    first_row.get_or_insert(number);
                    let row = if self.header.is_some() { unquoted(&text) } else { text };
                    match &self.named {
                        Some(named) => add_named_row(&mut sentence, named, row, number),
                        None => self.add_row(&mut sentence, row, number),
                    }
                }
            };
            added.map_err(|cause| Error::at_line(&self.name, number, cause))?;
        }
        match first_row {
            Some(line) if sentence.is_empty() => {
                Err(Error::at_line(&self.name, line, "this sentence has no words"))
            }
            Some(line) if self.converts() => {
                Ok(Some(sentence.to_format(Format::ConllU).with_comments(line)))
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
                    "found {columns} columns; CoNLL-U and CoNLL-X have 10, CoNLL-2009 14 or more; \
                     name any others in a header row"
                ));
            }
        }
        let mut cells = row.split('\t');
        let id = cells.next().unwrap_or_default();
        let form = cells.next().unwrap_or_default();
        add_word(sentence, Some(id), form, line)?;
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

fn add_named_row(
    sentence: &mut Sentence,
    named: &Arc<NamedColumns>,
    mut row: String,
    line: usize,
) -> Result<(), String> {
    let with_blanks = row.split('\t').count();
    row.truncate(row.trim_ascii_end().len());
    let cells = cells(&row);
    if !(cells.len()..=with_blanks).contains(&named.given) {
        return Err(format!("found {} columns, but this file has {}", cells.len(), named.given));
    }
    let cell = |field: usize| cells.get(field).copied().unwrap_or_default();
    add_word(sentence, named.id.map(cell), named.field(Column::Form).map_or("", cell), line)?;
    let missing = "\t_".repeat(named.total - cells.len());
    sentence.rows.push(row + &missing);
    sentence.format = Format::ConllUPlus;
    sentence.named = Some(named.clone());
    Ok(())
}

/// Notes that the sentence's next row is a word, unless its `id` says otherwise.
fn add_word(
    sentence: &mut Sentence,
    id: Option<&str>,
    form: &str,
    line: usize,
) -> Result<(), String> {
    let expected = sentence.len() + 1;
    match id.map_or(Some(Id::Word(expected)), Id::read) {
        None => {
            return Err(format!("expected a word's number, found {:?}", id.unwrap_or_default()));
        }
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
    Ok(())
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
