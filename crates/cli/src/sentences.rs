//! The sentences of the files that the command line names.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use spanwise::dep::Model;
use spanwise::io::{FileError, Sentence, SentenceOptions};
use spanwise::text::{self, Record, Tokenizer};
use spanwise::{Grammar, Warning};

use crate::args::{Common, Corpus, InputKind, RawText};
use crate::documents::RawFiles;
use crate::input::{self, is_stdin, name_of, or_stdin};
use crate::output::warn;

/// Where a sentence is, among several documents of running text.
pub(crate) struct Place {
    pub(crate) document: Arc<str>,
    /// Of each word, in code points from the document's start.
    pub(crate) offsets: Vec<Range<usize>>,
}

pub(crate) struct PlacedSentence {
    pub(crate) sentence: Sentence,
    pub(crate) place: Option<Place>,
}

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
        self.read_placed(common, |placed| take(placed.sentence))
    }

    /// The same with their places.
    pub(crate) fn read_placed(
        &self,
        common: &Common,
        mut take: impl FnMut(PlacedSentence) -> bool,
    ) -> Result<(), FileError> {
        if let Some(tokenizer) = &self.text.tokenizer {
            return self.read_raw(tokenizer, common, take);
        }
        let options = SentenceOptions::new().counts(self.counts).tagged(self.tagged);
        let options = options.content(self.input.and_then(InputKind::content));
        for path in or_stdin(&self.files) {
            for sentence in options.read(input::lines(&path, common)?) {
                if !take(PlacedSentence { sentence: sentence?, place: None }) {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    fn read_raw(
        &self,
        tokenizer: &Tokenizer,
        common: &Common,
        mut take: impl FnMut(PlacedSentence) -> bool,
    ) -> Result<(), FileError> {
        let spelling =
            self.text.spelling.clone().unwrap_or_else(|| text::usual_spelling(tokenizer));
        let files = RawFiles {
            paths: or_stdin(&self.files),
            tokenizer: tokenizer.clone(),
            fields: self.text.layout.fields(),
        };
        files.read(common, &mut |document, record| {
            let words = match &record {
                Record::Sentence(sentence) => spelling.placed_words(sentence),
                Record::EmptyLine(_) => Vec::new(),
            };
            let place = document.is_one_of_several.then(|| Place {
                document: document.id.clone(),
                offsets: words.iter().map(|word| word.characters.clone()).collect(),
            });
            let forms: Vec<String> = words.into_iter().map(|word| word.form).collect();
            let sentence =
                Sentence::from_words(document.file.clone(), document.line_of(&record), &forms);
            take(PlacedSentence { sentence, place })
        })
    }
}

impl RawText {
    pub(crate) fn load(&mut self) -> Result<(), FileError> {
        let tokenizer = match &self.model {
            Some(path) => tokenizer_of(&Model::load(path)?, path),
            None => Tokenizer::rules(),
        };
        self.tokenizer = Some(self.layout.apply(tokenizer));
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
