//! The sentences of the files that the command line names.

use std::path::{Path, PathBuf};

use spanwise::dep::{Model, conll};
use spanwise::io::{FileError, Lines, Sentence, SentenceOptions};
use spanwise::text::{self, ConllWriter, Tokenizer};
use spanwise::{Grammar, Warning};

use crate::args::{Common, Corpus, InputKind, RawText};
use crate::input::{self, is_stdin, name_of, or_stdin};
use crate::output::warn;

impl Corpus {
    pub(crate) fn reads_stdin(&self) -> bool {
        or_stdin(&self.files).iter().any(|path| is_stdin(path))
    }

    pub(crate) fn is_raw(&self) -> bool {
        self.text.tokenizer.is_some()
    }

    /// The same, with any running text spelled to suit a grammar.
    pub(crate) fn spelled_for(&self, grammar: &Grammar) -> Self {
        let spelling = self.is_raw().then(|| grammar.spelling());
        Self { text: RawText { spelling, ..self.text.clone() }, ..self.clone() }
    }

    /// Passes on the sentences of all the files until `take` returns false.
    pub(crate) fn read(
        &self,
        common: &Common,
        mut take: impl FnMut(Sentence) -> bool,
    ) -> Result<(), FileError> {
        for path in or_stdin(&self.files) {
            for sentence in self.sentences(input::lines(&path, common)?) {
                if !take(sentence?) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn sentences(&self, lines: Lines) -> Box<dyn Iterator<Item = Result<Sentence, FileError>>> {
        if let Some(tokenizer) = &self.text.tokenizer {
            let spelling =
                self.text.spelling.clone().unwrap_or_else(|| text::usual_spelling(tokenizer));
            return Box::new(text::read_words(lines, tokenizer, spelling));
        }
        let options = SentenceOptions::new().counts(self.counts).tagged(self.tagged);
        Box::new(options.content(self.input.and_then(InputKind::content)).read(lines))
    }
}

impl RawText {
    pub(crate) fn load(&mut self) -> Result<(), FileError> {
        let tokenizer = match &self.model {
            Some(path) => tokenizer_of(&Model::load(path)?, path),
            None => Tokenizer::rules(),
        };
        self.tokenizer = Some(tokenizer.sentence_per_line(self.sentence_per_line));
        Ok(())
    }
}

/// With a warning if the model has only the rules.
pub(crate) fn tokenizer_of(model: &Model, path: &Path) -> Tokenizer {
    let tokenizer = model.tokenizer();
    if let Some(message) = text::warning_of_rules(&tokenizer) {
        warn(&Warning::new(&name_of(path), None, message));
    }
    tokenizer
}

/// What keeps the `sent_id`s of a command's file apart from those of its others. Files count from 0.
pub(crate) fn id_prefix(file: usize) -> String {
    if file > 0 { format!("{}-", file + 1) } else { String::new() }
}

/// Files of running text, to be read as CoNLL-U.
#[derive(Clone)]
pub(crate) struct RawFiles {
    pub(crate) paths: Vec<PathBuf>,
    pub(crate) tokenizer: Tokenizer,
    pub(crate) has_offsets: bool,
}

impl RawFiles {
    /// Passes on each sentence, with its file and as it was written, until `take` returns false.
    pub(crate) fn read(
        &self,
        common: &Common,
        mut take: impl FnMut(&Path, &text::Sentence, conll::Sentence) -> bool,
    ) -> Result<(), FileError> {
        let mut writer = ConllWriter::new().offsets(self.has_offsets);
        for (file, path) in self.paths.iter().enumerate() {
            writer.begin_text(&id_prefix(file));
            for sentence in self.tokenizer.read(input::lines(path, common)?) {
                let sentence = sentence?;
                if !take(path, &sentence, writer.convert(&sentence)) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}
