//! Scoring dependency trees.

use std::sync::Arc;

use super::pairs::{Located, Names, Pair};
use crate::dep::Treebank;
use crate::dep::conll::{Column, Reader, Scores, Sentence};
use crate::io::{FileError, Lines};
use crate::{Result, Warning};

/// The scores of files of dependency trees.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AttachmentReport {
    /// The scores.
    pub scores: Scores,
    /// What may make them other than were meant.
    pub warnings: Vec<Warning>,
}

/// Scores each dependency tree against the gold one in its place.
pub fn attachment(gold: &Treebank, system: &Treebank) -> Result<Scores> {
    let [wanted, given] = [gold, system].map(|treebank| treebank.sentences().len());
    if wanted != given {
        let cause = format!("{given} sentences, but {} has {wanted}", gold.file_of(0));
        return Err(FileError::in_file(system.file_of(0), cause).into());
    }
    let mut scores = Scores::new().as_submitted();
    for (index, (right, parsed)) in gold.sentences().iter().zip(system.sentences()).enumerate() {
        right.partial_heads().map_err(|fault| fault.in_file(gold.file_of(index)))?;
        scores.add(right, parsed).map_err(|fault| fault.in_file(system.file_of(index)))?;
    }
    check_some_heads(&scores, gold.file_of(0))?;
    Ok(scores)
}

fn check_some_heads(scores: &Scores, gold_file: &str) -> Result<()> {
    if scores.words() > 0 && scores.words() == scores.words_without_head() {
        return Err(FileError::at_line(gold_file, 1, "no word of the gold file has a head").into());
    }
    Ok(())
}

/// The sentences of one side, file after file.
struct Side<F> {
    files: F,
    file: Arc<str>,
    reader: Option<Reader<Lines>>,
}

impl<F: Iterator<Item = Result<Lines, FileError>>> Side<F> {
    fn new(files: F) -> Self {
        Self { files, file: "".into(), reader: None }
    }

    fn next(&mut self) -> Result<Option<Located<Sentence>>> {
        loop {
            match self.reader.as_mut().and_then(Iterator::next).transpose()? {
                // Comments at the end of a file are no sentence.
                Some(item) if item.is_empty() => {}
                Some(item) => {
                    return Ok(Some(Located { file: self.file.clone(), line: item.line(0), item }));
                }
                None => {
                    let Some(lines) = self.files.next().transpose()? else { return Ok(None) };
                    (self.file, self.reader) = (lines.name().into(), Some(lines.conll()));
                }
            }
        }
    }
}

pub(super) fn of_files(
    gold: impl Iterator<Item = Result<Lines, FileError>>,
    system: impl Iterator<Item = Result<Lines, FileError>>,
    skips_punctuation: bool,
) -> Result<AttachmentReport> {
    let (mut gold, mut system) = (Side::new(gold), Side::new(system));
    let mut scores = Scores::new().as_submitted();
    if skips_punctuation {
        scores = scores.without_punctuation();
    }
    let (mut keeps_gold_heads, mut has_other_heads) = (true, false);
    let names = loop {
        let (right, parsed) = (gold.next()?, system.next()?);
        let names = Names { gold: gold.file.to_string(), system: system.file.to_string() };
        let Some(Pair { gold, system }) = names.pair(right, parsed, scores.sentences())? else {
            break names;
        };
        gold.item.partial_heads().map_err(|fault| fault.in_file(&gold.file))?;
        scores.add(&gold.item, &system.item).map_err(|fault| fault.in_file(&system.file))?;
        let submitted = system.item.gold_column(Column::Head);
        keeps_gold_heads &= submitted == gold.item.gold_column(Column::Head);
        has_other_heads |= submitted != system.item.column(Column::Head);
    };
    if scores.sentences() == 0 {
        return Err(names.no_trees());
    }
    check_some_heads(&scores, &names.gold)?;
    let mut warnings = Vec::new();
    if keeps_gold_heads && has_other_heads {
        let message = "HEAD, which is scored as in CoNLL-2009, is the gold head throughout and PHEAD \
                       is not: these are the gold trees, and no parser's";
        warnings.push(Warning::new(&names.system, None, message));
    }
    if let words @ 1.. = scores.words_without_head() {
        let message =
            format!("{words} words have no head, and are left out of the attachment scores");
        warnings.push(Warning::new(&names.gold, None, message));
    }
    Ok(AttachmentReport { scores, warnings })
}
