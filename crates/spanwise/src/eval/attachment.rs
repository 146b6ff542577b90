//! Scoring dependency trees.

use std::sync::Arc;

use super::pairs::{Located, Names, Pair};
use crate::dep::Treebank;
use crate::dep::conll::{Column, Passage, Reader, Scores, Sentence, Side};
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

/// Scores dependency trees against the gold ones. Where their words or sentences differ they are
/// aligned, for which they must have the same text.
pub fn attachment(gold: &Treebank, system: &Treebank) -> Result<Scores> {
    let names = Names { gold: gold.file_of(0).into(), system: system.file_of(0).into() };
    let mut gold = located(gold);
    let mut system = located(system);
    let mut scores = Scores::new().as_submitted();
    while let Some(pair) = names.pair(gold.next(), system.next(), scores.sentences())? {
        add(&mut scores, pair, |side| match side {
            Side::Gold => Ok(gold.next()),
            Side::System => Ok(system.next()),
        })?;
    }
    check_some_heads(&scores, &names.gold)?;
    Ok(scores)
}

fn located(treebank: &Treebank) -> impl Iterator<Item = Located<Sentence>> {
    treebank.sentences().iter().enumerate().map(|(index, sentence)| Located {
        file: treebank.file_of(index).into(),
        line: if sentence.is_empty() { 1 } else { sentence.line(0) },
        item: sentence.clone(),
    })
}

/// Scores a pair, and if its words differ as many of the `next` sentences as it takes to get in step.
fn add(
    scores: &mut Scores,
    Pair { gold, system }: Pair<Sentence>,
    mut next: impl FnMut(Side) -> Result<Option<Located<Sentence>>>,
) -> Result<()> {
    let check = |tree: &Located<Sentence>| {
        tree.item.partial_heads().map_err(|fault| fault.in_file(&tree.file))
    };
    check(&gold)?;
    if gold.item.has_same_words(&system.item) {
        return Ok(scores
            .add(&gold.item, &system.item)
            .map_err(|fault| fault.in_file(&system.file))?);
    }
    let mut passage = Passage::new();
    let mut file = system.file;
    passage.push(Side::Gold, gold.item);
    passage.push(Side::System, system.item);
    while let Some(side) = passage.wanted().map_err(|fault| fault.in_file(&file))?
        && let Some(tree) = next(side)?
    {
        match side {
            Side::Gold => drop(check(&tree)?),
            Side::System => file = tree.file,
        }
        passage.push(side, tree.item);
    }
    Ok(scores.add_passage(&passage).map_err(|fault| fault.in_file(&file))?)
}

fn check_some_heads(scores: &Scores, gold_file: &str) -> Result<()> {
    if scores.words() > 0 && scores.words() == scores.words_without_head() {
        return Err(FileError::at_line(gold_file, 1, "no word of the gold file has a head").into());
    }
    Ok(())
}

/// The sentences of one side, file after file.
struct Trees<F> {
    files: F,
    file: Arc<str>,
    reader: Option<Reader<Lines>>,
}

impl<F: Iterator<Item = Result<Lines, FileError>>> Trees<F> {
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
                    self.file = lines.name().into();
                    self.reader = Some(lines.conll());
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
    let mut gold = Trees::new(gold);
    let mut system = Trees::new(system);
    let mut scores = Scores::new().as_submitted();
    if skips_punctuation {
        scores = scores.without_punctuation();
    }
    let mut keeps_gold_heads = true;
    let mut has_other_heads = false;
    let names = loop {
        let right = gold.next()?;
        let parsed = system.next()?;
        let names = Names { gold: gold.file.to_string(), system: system.file.to_string() };
        let Some(pair) = names.pair(right, parsed, scores.sentences())? else { break names };
        let submitted = pair.system.item.gold_column(Column::Head);
        keeps_gold_heads &= submitted == pair.gold.item.gold_column(Column::Head);
        has_other_heads |= submitted != pair.system.item.column(Column::Head);
        add(&mut scores, pair, |side| match side {
            Side::Gold => gold.next(),
            Side::System => system.next(),
        })?;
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
