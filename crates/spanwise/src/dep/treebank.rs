//! Dependency trees in memory, which know their files.

use std::path::Path;

use super::conll::{Column, Sentence};
use super::{MAX_WORDS, Model, TrainOptions, Trainer};
use crate::io::{self, FileError, Lines};
use crate::{Error, ErrorKind, Message, Result, Setting, Warning};

/// The sentences of some files in CoNLL, or another layout of columns.
#[derive(Debug, Clone)]
pub struct Treebank {
    sentences: Vec<Sentence>,
    /// There is at least one.
    files: Vec<File>,
}

#[derive(Debug, Clone)]
struct File {
    name: String,
    /// The index of its first sentence.
    start: usize,
}

/// Some of the sentences.
struct Tally {
    /// An index.
    first: usize,
    count: usize,
}

impl Treebank {
    /// Reads a file or a [folder](io::Files::of).
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let mut treebank = Self { sentences: Vec::new(), files: Vec::new() };
        io::open_all(path.as_ref())?.try_for_each(|lines| treebank.append(lines?))?;
        Ok(treebank)
    }

    /// Reads a stream.
    pub fn read(lines: Lines) -> Result<Self> {
        let mut treebank = Self { sentences: Vec::new(), files: Vec::new() };
        treebank.append(lines)?;
        Ok(treebank)
    }

    /// Sentences from anywhere. Messages place them as if they were a file of this name.
    pub fn from_sentences(name: &str, mut sentences: Vec<Sentence>) -> Self {
        sentences.retain(|sentence| !sentence.is_empty());
        let mut line = 1;
        for sentence in &mut sentences {
            line = sentence.number_lines_from(line);
        }
        Self { sentences, files: vec![File { name: name.to_owned(), start: 0 }] }
    }

    /// Reads another file.
    pub fn append(&mut self, lines: Lines) -> Result<()> {
        self.files.push(File { name: lines.name().to_owned(), start: self.sentences.len() });
        for sentence in lines.conll() {
            let sentence = sentence?;
            // Comments at the end of a file are no sentence.
            if !sentence.is_empty() {
                self.sentences.push(sentence);
            }
        }
        Ok(())
    }

    /// Its sentences, in order.
    pub fn sentences(&self) -> &[Sentence] {
        &self.sentences
    }

    /// The same, to be parsed in place.
    pub fn sentences_mut(&mut self) -> &mut [Sentence] {
        &mut self.sentences
    }

    /// Fails unless every file has sentences, and every sentence a sound tree or part of one.
    pub fn check(&self) -> Result<()> {
        let ends = self.files[1..].iter().map(|file| file.start).chain([self.sentences.len()]);
        for (File { name, start }, end) in self.files.iter().zip(ends) {
            if *start == end {
                return Err(FileError::at_line(name, 1, "there are no sentences").into());
            }
            for sentence in &self.sentences[*start..end] {
                sentence.partial_heads().map_err(|fault| fault.in_file(name))?;
            }
        }
        Ok(())
    }

    /// Its sentences, to be [held out](Trainer::hold_out). Some word must have a head to score.
    pub fn into_held_out(self) -> Result<Vec<Sentence>> {
        self.check()?;
        if self.count_trees(|heads| heads.iter().any(|&head| head != "_")).is_none() {
            let cause = "no word of the gold file has a head";
            return Err(FileError::at_line(self.file_of(0), 1, cause).into());
        }
        Ok(self.sentences)
    }

    /// What training leaves out: each sentence that is too long, and the words without heads. Also a
    /// treebank without its words.
    pub fn warnings(&self) -> impl Iterator<Item = Warning> {
        let sentences = self.sentences.iter().enumerate();
        let too_long = sentences.filter(|(_, sentence)| sentence.len() > MAX_WORDS);
        let too_long = too_long.map(|(index, sentence)| {
            let words = sentence.len();
            self.warning(
                index,
                format!("{words} words are over the limit of {MAX_WORDS}, so they are left out"),
            )
        });
        let is_partial = |heads: &[&str]| heads.contains(&"_");
        let partial = self.count_trees(is_partial).map(|Tally { first, count }| {
            self.warning(
                first,
                format!(
                    "some words have no head ({count} sentences in all); the other arcs are learnt"
                ),
            )
        });
        let has_words =
            |sentence: &Sentence| sentence.column(Column::Form).iter().any(|&form| form != "_");
        let is_wordless = !self.sentences.is_empty() && !self.sentences.iter().any(has_words);
        let cause = "every FORM is _, so the model will know no words and parse well only with given tags; \
                     some treebanks come without their text, and say how to add it";
        too_long.chain(partial).chain(is_wordless.then(|| self.warning(0, cause)))
    }

    /// If some trees have several roots, which a model learns only [on request](TrainOptions::several_roots).
    pub fn warning_of_roots(&self) -> Option<Warning> {
        let has_several = |heads: &[&str]| heads.iter().filter(|&&head| head == "0").count() > 1;
        let Tally { first, count } = self.count_trees(has_several)?;
        let text =
            format!("this tree has several roots ({count} in all), but parses will have one; see ");
        Some(self.warning(first, Message::from(text).then(Setting::SeveralRoots)))
    }

    /// Of the sentences whose gold heads pass a test, if any do.
    fn count_trees(&self, test: impl Fn(&[&str]) -> bool) -> Option<Tally> {
        let passes = |&index: &usize| test(&self.sentences[index].gold_column(Column::Head));
        let mut found = (0..self.sentences.len()).filter(passes);
        Some(Tally { first: found.next()?, count: 1 + found.count() })
    }

    fn warning(&self, sentence: usize, message: impl Into<Message>) -> Warning {
        Warning::new(self.file_of(sentence), Some(self.sentences[sentence].line(0)), message)
    }

    /// Trains a model to the end.
    pub fn train(&self, options: TrainOptions) -> Result<Model> {
        options.train(&self.sentences).map_err(|error| self.placed(error))
    }

    /// Begins to train an epoch at a time, or goes on from a checkpoint of the same run.
    pub fn trainer(&self, options: TrainOptions, checkpoint: Option<&Path>) -> Result<Trainer> {
        let trainer = match checkpoint {
            Some(path) => options.resume(&self.sentences, path),
            None => options.start(&self.sentences),
        };
        trainer.map_err(|error| self.placed(error))
    }

    pub(crate) fn file_of(&self, sentence: usize) -> &str {
        &self.files[self.files.partition_point(|file| file.start <= sentence) - 1].name
    }

    fn placed(&self, error: spanwise_dep::Error) -> Error {
        match error {
            spanwise_dep::Error::Sentence(index, fault) => {
                fault.in_file(self.file_of(index)).into()
            }
            spanwise_dep::Error::Treebank(cause) => {
                Error::new(ErrorKind::Training, format!("{}: {cause}", self.file_of(0)))
            }
            other => other.into(),
        }
    }
}
