//! Running text from files or from the rows of tables, with the document that each sentence is in.

use std::path::PathBuf;
use std::sync::Arc;

use spanwise::Warning;
use spanwise::dep::conll;
use spanwise::io::{Fields, FileError, Lines};
use spanwise::text::{ConllWriter, Record, Tokenizer};

use crate::args::Common;
use crate::input;
use crate::output::warn;

/// A file of running text, or a row of a table.
pub(crate) struct Document {
    /// Its field's value, its row's number or its file's name.
    pub(crate) id: Arc<str>,
    /// Whether the run may have others, so that results must say which is theirs.
    pub(crate) is_one_of_several: bool,
    pub(crate) file: Arc<str>,
    /// The line that its row begins on, if it is one.
    row_line: Option<usize>,
    /// Among those of the run, from 0.
    index: usize,
}

impl Document {
    /// The line of its file that a message about a record should name.
    pub(crate) fn line_of(&self, record: &Record) -> usize {
        self.row_line.unwrap_or(match record {
            Record::Sentence(sentence) => sentence.line(),
            Record::EmptyLine(line) => *line,
        })
    }
}

/// What keeps the `sent_id`s of one file or document apart from those of the others. They count from 0.
pub(crate) fn id_prefix(index: usize) -> String {
    if index > 0 { format!("{}-", index + 1) } else { String::new() }
}

#[derive(Clone)]
pub(crate) struct RawFiles {
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) tokenizer: Tokenizer,
    /// If the files are tables.
    pub(crate) fields: Option<Fields>,
}

/// Is given each record, and returns whether to go on.
type Take<'a> = &'a mut dyn FnMut(&Document, Record) -> bool;

impl RawFiles {
    pub(crate) fn read(&self, common: &Common, take: Take<'_>) -> Result<(), FileError> {
        let mut documents = 0;
        for path in &self.paths {
            let lines = input::lines(path, common)?;
            let goes_on = match &self.fields {
                Some(fields) => self.read_table(lines, fields, &mut documents, take)?,
                None => self.read_text(lines, &mut documents, take)?,
            };
            if !goes_on {
                break;
            }
        }
        Ok(())
    }

    fn read_text(
        &self,
        lines: Lines,
        documents: &mut usize,
        take: Take<'_>,
    ) -> Result<bool, FileError> {
        let file: Arc<str> = lines.name().into();
        let is_one_of_several = self.paths.len() > 1;
        let document = Document {
            id: file.clone(),
            is_one_of_several,
            file,
            row_line: None,
            index: *documents,
        };
        *documents += 1;
        for record in self.tokenizer.read_records(lines) {
            if !take(&document, record?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn read_table(
        &self,
        lines: Lines,
        fields: &Fields,
        documents: &mut usize,
        take: Take<'_>,
    ) -> Result<bool, FileError> {
        let file: Arc<str> = lines.name().into();
        // Row numbers start again in each file.
        let needs_file_name = !fields.has_id() && self.paths.len() > 1;
        let mut has_warned = false;
        for row in lines.documents(fields) {
            let row = row?;
            let document = Document {
                id: if needs_file_name {
                    format!("{file}:{}", row.id).into()
                } else {
                    row.id.into()
                },
                is_one_of_several: true,
                file: file.clone(),
                row_line: Some(row.line),
                index: *documents,
            };
            *documents += 1;
            // An empty cell is an empty line, for those who count on a line for each row.
            let is_empty_line =
                self.tokenizer.has_sentence_per_line() && row.text.trim().is_empty();
            for record in self.tokenizer.records(if is_empty_line { "\n" } else { &row.text }) {
                if let Record::Sentence(sentence) = &record
                    && let Some(warning) = sentence.warning().filter(|_| !has_warned)
                {
                    has_warned = true;
                    warn(&Warning::new(&file, Some(row.line), warning));
                }
                if !take(&document, record) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// Makes CoNLL-U of the records of one document after another.
pub(crate) struct Converter {
    writer: ConllWriter,
    /// The index of the current document.
    document: Option<usize>,
    /// Its records so far.
    pub(crate) records: usize,
}

impl Converter {
    pub(crate) fn new(has_offsets: bool) -> Self {
        Self { writer: ConllWriter::new().offsets(has_offsets), document: None, records: 0 }
    }

    /// An empty line gives a sentence without words, which prints as nothing.
    pub(crate) fn convert(&mut self, document: &Document, record: &Record) -> conll::Sentence {
        if self.document != Some(document.index) {
            self.document = Some(document.index);
            self.records = 0;
            if document.is_one_of_several {
                self.writer.begin_document(&id_prefix(document.index), &document.id);
            }
        }
        self.records += 1;
        match record {
            Record::Sentence(sentence) => self.writer.convert(sentence),
            Record::EmptyLine(_) => conll::Sentence::from_tokens(&[""; 0]),
        }
    }
}
