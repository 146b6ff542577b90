//! Noticing that a table is being read as prose.

use super::json;
use super::rows::{DELIMITERS, split_line};
use crate::{Message, Setting};

const EXTENSIONS: [&str; 4] = [".csv", ".tsv", ".jsonl", ".ndjson"];

/// A header and so many rows of its width make a table.
const LEAST_ROWS: usize = 3;

/// A longer cell, or one of more words, is no name of a column.
const MAX_NAME_BYTES: usize = 40;
const MAX_NAME_WORDS: usize = 3;

/// Looks at the first lines of a text as they are read, so that nothing is waited for.
#[derive(Debug, Default)]
pub struct TableWatch {
    lines: Vec<String>,
    is_done: bool,
}

impl TableWatch {
    /// Takes the next line of the file with this name. Returns a warning, once, if it is a table.
    pub fn add(&mut self, file: &str, line: &str) -> Option<Message> {
        if self.is_done || line.trim().is_empty() {
            return None;
        }
        self.lines.push(line.trim_end().to_owned());
        let is_table = has_extension(file) || json::is_object(&self.lines[0]) || self.has_rows();
        self.is_done = is_table || self.lines.len() > LEAST_ROWS;
        let warning =
            "this looks like a table, but is read as prose; name the field of its texts with ";
        is_table.then(|| Message::from(warning).then(Setting::TextField))
    }

    fn has_rows(&self) -> bool {
        let [header, rows @ ..] = &self.lines[..] else { return false };
        let is_table_with = |delimiter: char| {
            let names = split_line(header, delimiter);
            let is_as_wide = |row: &String| split_line(row, delimiter).len() == names.len();
            // Prose has a space after its commas.
            let is_prose = header.contains(&format!("{delimiter} "));
            names.len() > 1
                && !is_prose
                && names.iter().all(|name| is_name(name))
                && rows.iter().all(is_as_wide)
        };
        rows.len() >= LEAST_ROWS && DELIMITERS.into_iter().any(is_table_with)
    }
}

fn has_extension(file: &str) -> bool {
    let name = file.to_lowercase();
    EXTENSIONS.iter().any(|extension| name.trim_end_matches(".gz").ends_with(extension))
}

fn is_name(cell: &str) -> bool {
    cell.len() <= MAX_NAME_BYTES
        && cell.split(' ').count() <= MAX_NAME_WORDS
        && !cell.ends_with(['.', '!', '?'])
}
