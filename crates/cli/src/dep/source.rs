//! The sentences that `dep parse` reads, with where each is from.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use spanwise::dep::{self, conll::Sentence};
use spanwise::io::{Content, FileError};
use spanwise::text::{self, Record};

use crate::args::Common;
use crate::documents::{Converter, RawFiles, id_prefix};
use crate::input;

/// Where a sentence is from.
pub(super) struct Source {
    pub(super) file: Arc<str>,
    pub(super) line: usize,
    /// The id of its document, or else the name of its file.
    pub(super) document: Arc<str>,
    /// Among the sentences of that document, from 1.
    pub(super) number: usize,
    /// Whether it is words alone, and not CoNLL.
    pub(super) is_text: bool,
    /// If it is of running text.
    pub(super) written: Option<text::Sentence>,
}

/// A word of running text.
pub(super) struct WrittenWord<'a> {
    /// `None` if it is one of several in its token.
    pub(super) text: Option<&'a str>,
    pub(super) characters: Range<usize>,
}

impl Source {
    pub(super) fn was_cut(&self) -> bool {
        self.written.as_ref().is_some_and(text::Sentence::was_cut)
    }

    /// Empty unless it is of running text.
    pub(super) fn written_words(&self) -> Vec<WrittenWord<'_>> {
        let mut written = Vec::new();
        for token in self.written.iter().flat_map(text::Sentence::tokens) {
            let words = token.words();
            let text = (words.len() == 1).then(|| token.text());
            written.extend(
                words.into_iter().map(|word| WrittenWord { text, characters: word.characters }),
            );
        }
        written
    }
}

/// The files to parse.
pub(super) enum Files {
    Tokenised { paths: Vec<PathBuf>, content: Option<Content> },
    Raw { files: RawFiles, has_offsets: bool },
}

/// Is given each sentence, and returns whether to go on.
type Take<'a> = &'a mut dyn FnMut((Source, Sentence)) -> bool;

impl Files {
    pub(super) fn read(&self, common: &Common, take: Take<'_>) -> Result<(), FileError> {
        match self {
            Self::Tokenised { paths, content } => read_tokenised(paths, *content, common, take),
            Self::Raw { files, has_offsets } => read_raw(files, *has_offsets, common, take),
        }
    }
}

fn read_raw(
    files: &RawFiles,
    has_offsets: bool,
    common: &Common,
    take: Take<'_>,
) -> Result<(), FileError> {
    let mut converter = Converter::new(has_offsets);
    files.read(common, &mut |document, record: Record| {
        let sentence = converter.convert(document, &record);
        let source = Source {
            file: document.file.clone(),
            line: document.line_of(&record),
            document: document.id.clone(),
            number: converter.records,
            is_text: true,
            written: record.into_sentence(),
        };
        take((source, sentence))
    })
}

fn read_tokenised(
    paths: &[PathBuf],
    content: Option<Content>,
    common: &Common,
    take: Take<'_>,
) -> Result<(), FileError> {
    for (index, path) in paths.iter().enumerate() {
        let mut lines = input::lines(path, common)?;
        let content = content.map_or_else(|| lines.content(), Ok)?;
        let is_text = content != Content::Conll;
        let file: Arc<str> = lines.name().into();
        let mut document = file.clone();
        let mut number = 0;
        for sentence in dep::sentences(lines, content, &id_prefix(index)) {
            let sentence = sentence?;
            if let Some(id) = sentence.comment("newdoc").filter(|id| !id.is_empty()) {
                document = id.into();
                number = 0;
            }
            number += 1;
            let line = if sentence.is_empty() { 0 } else { sentence.line(0) };
            let source = Source {
                file: file.clone(),
                line,
                document: document.clone(),
                number,
                is_text,
                written: None,
            };
            if !take((source, sentence)) {
                return Ok(());
            }
        }
    }
    Ok(())
}
