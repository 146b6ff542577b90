//! Dividing CSV and TSV into rows and cells.
//!
//! The crate `csv` takes any quote that begins a cell for an opening one. TSV is often written without
//! quoting, so it would drop the quotes of `"Great" is the word`, or join rows up to the next quote,
//! in silence. Here a cell is quoted only if its closing quote ends it.

use crate::{Error, Message, Verbatim};

pub(super) const DELIMITERS: [char; 4] = ['\t', ',', ';', '|'];

const MAX_ROW_BYTES: usize = 64 << 20;

/// How far a quote that begins a cell of TSV is followed, before it is taken for text.
const MAX_QUOTED_TSV_BYTES: usize = 1 << 20;

pub(super) struct Rows {
    source: Verbatim,
    /// What has been read, of which all before `start` has been taken.
    buffer: String,
    start: usize,
    /// That of the byte at `start`.
    line: usize,
    has_ended: bool,
}

impl Rows {
    pub(super) fn new(source: Verbatim) -> Self {
        Self { source, buffer: String::new(), start: 0, line: 1, has_ended: false }
    }

    pub(super) fn name(&self) -> &str {
        self.source.name()
    }

    /// The line that comes next.
    pub(super) fn line(&self) -> usize {
        self.line
    }

    /// Returns whether anything is left.
    pub(super) fn skip_empty_lines(&mut self) -> Result<bool, Error> {
        loop {
            let line = self.peek_line()?;
            if !line.trim_ascii().is_empty() {
                return Ok(true);
            }
            if self.start == self.buffer.len() {
                return Ok(false);
            }
            self.take_line()?;
        }
    }

    /// The next line, without its end.
    pub(super) fn peek_line(&mut self) -> Result<&str, Error> {
        let end = self.find(self.start, &['\r', '\n'])?;
        Ok(&self.buffer[self.start..end])
    }

    pub(super) fn take_line(&mut self) -> Result<String, Error> {
        let line = self.peek_line()?.to_owned();
        self.end_row(self.start + line.len())?;
        Ok(line)
    }

    pub(super) fn take_row(&mut self, delimiter: char) -> Result<Vec<String>, Error> {
        let mut cells = Vec::new();
        let mut start = self.start;
        loop {
            let end = match self.quoted_cell_end(start, delimiter)? {
                Some(end) => {
                    cells.push(unquoted(self.buffer[start..end].trim_end_matches(' ')));
                    end
                }
                None => {
                    let end = self.find(start, &[delimiter, '\r', '\n'])?;
                    cells.push(self.buffer[start..end].to_owned());
                    end
                }
            };
            if !self.buffer[end..].starts_with(delimiter) {
                self.end_row(end)?;
                return Ok(cells);
            }
            start = end + 1;
        }
    }

    /// Where the cell that begins here ends, if it is in quotes.
    fn quoted_cell_end(&mut self, start: usize, delimiter: char) -> Result<Option<usize>, Error> {
        if self.byte(start)? != Some(b'"') {
            return Ok(None);
        }
        let mut at = start + 1;
        loop {
            match self.byte(at)? {
                Some(b'"') if self.byte(at + 1)? == Some(b'"') => at += 2,
                Some(b'"') => break,
                Some(_) if delimiter != '\t' || at - start < MAX_QUOTED_TSV_BYTES => at += 1,
                _ if delimiter == '\t' => return Ok(None),
                _ => return Err(self.error("a quote that is opened in this row is never closed")),
            }
        }
        let mut end = at + 1;
        while self.byte(end)? == Some(b' ') {
            end += 1;
        }
        let ends_cell = |next: u8| [delimiter, '\r', '\n'].contains(&next.into());
        Ok(self.byte(end)?.is_none_or(ends_cell).then_some(end))
    }

    /// Takes all up to a line end, and that too.
    fn end_row(&mut self, end: usize) -> Result<(), Error> {
        let is_crlf = self.byte(end)? == Some(b'\r') && self.byte(end + 1)? == Some(b'\n');
        let row = &self.buffer[self.start..end];
        self.line += 1 + row.matches(['\r', '\n']).count() - row.matches("\r\n").count();
        self.start = self.buffer.len().min(end + 1 + usize::from(is_crlf));
        // Only now and then, since many rows may have been read in search of a closing quote.
        if 2 * self.start >= self.buffer.len() {
            self.buffer.drain(..self.start);
            self.start = 0;
        }
        Ok(())
    }

    /// The place of the first of these characters from here on, or else of the end.
    fn find(&mut self, mut from: usize, wanted: &[char]) -> Result<usize, Error> {
        loop {
            if let Some(length) = self.buffer[from..].find(wanted) {
                return Ok(from + length);
            }
            from = self.buffer.len();
            if !self.read_more()? {
                return Ok(from);
            }
        }
    }

    fn byte(&mut self, at: usize) -> Result<Option<u8>, Error> {
        while at >= self.buffer.len() && self.read_more()? {}
        Ok(self.buffer.as_bytes().get(at).copied())
    }

    fn read_more(&mut self) -> Result<bool, Error> {
        if self.buffer.len() - self.start > MAX_ROW_BYTES {
            let limit = Message::size(MAX_ROW_BYTES as u64);
            return Err(self.error(Message::from("this row is over the limit of ").then(limit)));
        }
        let piece = if self.has_ended { None } else { self.source.next().transpose()? };
        self.has_ended = piece.is_none();
        self.buffer.extend(piece);
        Ok(!self.has_ended)
    }

    fn error(&self, cause: impl Into<Message>) -> Error {
        Error::at_line(self.name(), self.line, cause)
    }
}

fn unquoted(cell: &str) -> String {
    match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inside) => inside.replace("\"\"", "\""),
        None => cell.to_owned(),
    }
}

/// The cells of one line, at those delimiters that are not between quotes.
pub(super) fn split_line(line: &str, delimiter: char) -> Vec<String> {
    let mut cells = Vec::new();
    let mut start = 0;
    let mut is_in_quotes = false;
    for (at, character) in line.char_indices() {
        is_in_quotes ^= character == '"';
        if character == delimiter && !is_in_quotes {
            cells.push(unquoted(line[start..at].trim()));
            start = at + 1;
        }
    }
    cells.push(unquoted(line[start..].trim()));
    cells
}

/// A line's delimiter and cells. The delimiter is one that gives the wanted name, if any does, and
/// among those the one that gives most cells. With a single column it is a tab, which texts seldom have.
pub(super) fn split_header(line: &str, wanted: &str) -> (char, Vec<String>) {
    let line = line.trim_end();
    let ways =
        DELIMITERS.into_iter().rev().map(|delimiter| (delimiter, split_line(line, delimiter)));
    let best = ways.max_by_key(|(_, names)| (position(names, wanted).is_some(), names.len()));
    best.expect("there are delimiters")
}

/// Case counts only where two names differ in nothing else.
pub(super) fn position(names: &[String], wanted: &str) -> Option<usize> {
    let exact = names.iter().position(|name| name.trim() == wanted);
    exact.or_else(|| {
        names.iter().position(|name| name.trim().to_lowercase() == wanted.to_lowercase())
    })
}
