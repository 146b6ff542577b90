//! Tables of texts: CSV, TSV and JSON lines, with a document in each row.

mod json;
mod rows;
mod watch;

use crate::{Error, Lines, Message, Setting};
use rows::{Rows, position};
pub use watch::TableWatch;

/// The names of the fields that a table is read for.
#[derive(Debug, Clone, PartialEq, Eq)]
#[must_use]
pub struct Fields {
    text: String,
    id: Option<String>,
}

impl Fields {
    /// The field with this name holds the texts.
    pub fn text(name: &str) -> Self {
        Self { text: name.to_owned(), id: None }
    }

    /// The field that names them. Without one, a document's id is the number of its row, from 1.
    pub fn id(self, name: Option<&str>) -> Self {
        Self { id: name.map(String::from), ..self }
    }

    /// Whether a field names the documents.
    pub fn has_id(&self) -> bool {
        self.id.is_some()
    }
}

/// One row of a table.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// It may be empty, and need not be unique.
    pub id: String,
    /// It may be empty.
    pub text: String,
    /// The line that its row begins on.
    pub line: usize,
}

/// The documents of a table, one at a time. It ends after an error.
pub struct Documents {
    rows: Rows,
    fields: Fields,
    /// `None` until the first document is asked for.
    layout: Option<Layout>,
    count: usize,
    has_failed: bool,
}

#[derive(Clone, Copy)]
enum Layout {
    JsonLines,
    Delimited(Header),
}

/// What the header row says. Columns are counted from 0.
#[derive(Clone, Copy)]
struct Header {
    delimiter: char,
    columns: usize,
    text: usize,
    id: Option<usize>,
}

impl Lines {
    /// The documents in these lines. They are JSON lines if the first begins with a brace. Otherwise
    /// they are rows under a header, with commas, tabs, semicolons or bars between their cells. A title
    /// may stand above the header.
    pub fn documents(self, fields: &Fields) -> Documents {
        let rows = Rows::new(self.verbatim());
        Documents { rows, fields: fields.clone(), layout: None, count: 0, has_failed: false }
    }
}

impl Documents {
    fn read(&mut self) -> Result<Option<Document>, Error> {
        let layout = match self.layout {
            Some(layout) => layout,
            None => *self.layout.insert(find_layout(&mut self.rows, &self.fields)?),
        };
        if !self.rows.skip_empty_lines()? {
            return Ok(None);
        }
        let line = self.rows.line();
        let cells = match layout {
            Layout::JsonLines => json::cells(&self.rows.take_line()?, &self.fields),
            Layout::Delimited(header) => header.cells(self.rows.take_row(header.delimiter)?),
        };
        let Cells { text, id } =
            cells.map_err(|cause| Error::at_line(self.rows.name(), line, cause))?;
        self.count += 1;
        Ok(Some(Document { id: id.unwrap_or_else(|| self.count.to_string()), text, line }))
    }
}

impl Iterator for Documents {
    type Item = Result<Document, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.has_failed {
            return None;
        }
        let read = self.read();
        self.has_failed = read.is_err();
        read.transpose()
    }
}

/// What a row has in the wanted fields.
struct Cells {
    text: String,
    id: Option<String>,
}

impl Header {
    fn cells(self, mut row: Vec<String>) -> Result<Cells, Message> {
        while row.len() > self.columns && row.last().is_some_and(|cell| cell.trim().is_empty()) {
            row.pop();
        }
        if row.len() != self.columns {
            return Err(format!(
                "this row has {} cells, but the header has {}; a text with {:?} or a line break in it must be in quotes",
                row.len(), self.columns, self.delimiter
            ).into());
        }
        let id = self.id.map(|column| row[column].trim().to_owned());
        Ok(Cells { id, text: row.swap_remove(self.text) })
    }
}

/// Reads up to the end of the header, if there is one.
fn find_layout(rows: &mut Rows, fields: &Fields) -> Result<Layout, Error> {
    if !rows.skip_empty_lines()? {
        return Err(Error::at_line(rows.name(), 1, "this table is empty"));
    }
    let mut widest = Vec::new();
    let mut line_of_widest = rows.line();
    for _ in 0..=crate::asides::MAX_TITLE_LINES {
        let line = rows.line();
        let text = rows.peek_line()?;
        if json::is_object(text) {
            return Ok(Layout::JsonLines);
        }
        if json::is_array(text) {
            let cause = "this is one JSON array, and not JSON lines; write an object on each line";
            return Err(Error::at_line(rows.name(), line, cause));
        }
        let (delimiter, names) = rows::split_header(text, &fields.text);
        rows.take_line()?;
        if let Some(text) = position(&names, &fields.text) {
            let id = fields.id.as_ref().map(|name| {
                let missing = || no_such_field(name, Setting::IdField, &names);
                position(&names, name).ok_or_else(|| Error::at_line(rows.name(), line, missing()))
            });
            return Ok(Layout::Delimited(Header {
                delimiter,
                columns: names.len(),
                text,
                id: id.transpose()?,
            }));
        }
        if names.len() > widest.len() {
            widest = names;
            line_of_widest = line;
        }
        if !rows.skip_empty_lines()? {
            break;
        }
    }
    Err(Error::at_line(
        rows.name(),
        line_of_widest,
        no_such_field(&fields.text, Setting::TextField, &widest),
    ))
}

fn no_such_field(name: &str, setting: Setting, names: &[String]) -> Message {
    let listed: Vec<String> = names.iter().map(|name| format!("{:?}", name.trim())).collect();
    Message::from(format!("there is no field {name:?} for "))
        .then(setting)
        .then(format!("; the fields are {}", listed.join(", ")))
}
