//! The tokeniser that users hold.

use std::sync::Arc;
use std::time::Duration;

use spanwise_corpus::{Error, Lines, Message, TableWatch, Verbatim};

use crate::drafts::Settings;
use crate::stream::Stream;
use crate::{Alphabet, LineBreaks, MAX_LINE_BYTES, MAX_SPACE_BYTES, Model, Record, Sentence};

/// The characters of a string that are divided at a time.
const PIECE: usize = 4096;

/// Once a sentence has ended, a pipe is given this long for any more white space that belongs to it.
const PATIENCE: Duration = Duration::from_millis(2);

/// Divides running text into sentences and words. An empty line always ends a sentence, and a single
/// line break [may](LineBreaks).
#[derive(Debug, Clone)]
pub struct Tokenizer(Settings);

impl Tokenizer {
    /// By Unicode's rules for words and sentences, and the Penn Treebank's for clitics, hyphens and
    /// abbreviations. Numbers, times, URLs, e-mail addresses and the like stay whole.
    pub fn rules() -> Self {
        Self(Settings::default())
    }

    /// As in the treebank of a model.
    pub fn new(model: Arc<Model>) -> Self {
        Self(Settings { model: Some(model), ..Settings::default() })
    }

    /// Reads characters as this alphabet does, which should be that of the model's treebank.
    #[must_use]
    pub fn alphabet(self, alphabet: Arc<Alphabet>) -> Self {
        Self(Settings { alphabet, ..self.0 })
    }

    /// What a single line break does, unless each line is a sentence.
    #[must_use]
    pub fn line_breaks(self, line_breaks: LineBreaks) -> Self {
        Self(Settings { line_breaks, ..self.0 })
    }

    /// Takes each line for exactly one sentence, however long it is.
    #[must_use]
    pub fn sentence_per_line(self, has_sentence_per_line: bool) -> Self {
        Self(Settings { has_sentence_per_line, ..self.0 })
    }

    /// Whether it takes each line for one sentence.
    pub fn has_sentence_per_line(&self) -> bool {
        self.0.has_sentence_per_line
    }

    /// Whether it has a model, and does not go by the rules.
    pub fn is_learnt(&self) -> bool {
        self.0.model.is_some()
    }

    /// The sentences of a string. One of nothing but white space has none.
    pub fn sentences(&self, text: &str) -> Vec<Sentence> {
        self.records(text).filter_map(Record::into_sentence).collect()
    }

    /// The same sentences, and where each line is one the empty lines too. They are found only as they
    /// are asked for.
    pub fn records<T: AsRef<str>>(&self, text: T) -> impl Iterator<Item = Record> + use<T> {
        let mut stream = Stream::new(self.0.clone());
        // `None` once the stream has been finished.
        let mut next_byte = Some(0);
        std::iter::from_fn(move || {
            while stream.records.is_empty() {
                let rest = &text.as_ref()[next_byte?..];
                let length = rest.char_indices().nth(PIECE).map_or(rest.len(), |(end, _)| end);
                stream.push(&rest[..length]);
                next_byte = next_byte.filter(|_| length < rest.len()).map(|start| start + length);
                if next_byte.is_none() {
                    stream.finish();
                }
            }
            stream.records.pop_front()
        })
    }

    /// The sentences of a file, in bounded memory. It ends after an error. The first sentence that is
    /// [cut](Sentence::was_cut) gets a [warning](Lines::on_warning), and so does a file that is a table.
    ///
    /// If a pipe pauses where a sentence must end, the sentences so far are delivered. White space
    /// after that pause goes [before](Sentence::space_before) the next, if there is one.
    pub fn read(
        &self,
        lines: Lines,
    ) -> impl Iterator<Item = Result<Sentence, Error>> + Send + use<> {
        self.read_records(lines).filter_map(|record| record.map(Record::into_sentence).transpose())
    }

    /// The same sentences, and where each line is one the empty lines too.
    pub fn read_records(
        &self,
        lines: Lines,
    ) -> impl Iterator<Item = Result<Record, Error>> + Send + use<> {
        Reader {
            text: lines.verbatim(),
            stream: Stream::new(self.0.clone()),
            table_watch: TableWatch::default(),
            has_ended: false,
            has_warned: false,
            error: None,
        }
    }
}

struct Reader {
    text: Verbatim,
    stream: Stream,
    table_watch: TableWatch,
    has_ended: bool,
    has_warned: bool,
    /// To be delivered after the sentences before it.
    error: Option<Error>,
}

impl Reader {
    fn read_on(&mut self) -> Result<(), Error> {
        if self.stream.must_end_sentence() && self.text.has_paused_for(PATIENCE) {
            self.stream.flush();
            if !self.stream.records.is_empty() {
                return Ok(());
            }
        }
        let Some(piece) = self.text.next().transpose()? else {
            self.has_ended = true;
            self.stream.finish();
            return Ok(());
        };
        if let Some(warning) = self.table_watch.add(self.text.name(), &piece) {
            self.text.warn(1, warning);
        }
        self.stream.push(&piece);
        self.check_limit("this run of white space", self.stream.space_bytes(), MAX_SPACE_BYTES)?;
        self.check_limit("this line, as one sentence,", self.stream.line_bytes(), MAX_LINE_BYTES)
    }

    fn check_limit(&self, what: &str, bytes: usize, limit: usize) -> Result<(), Error> {
        if bytes <= limit {
            return Ok(());
        }
        let cause = Message::from(format!("{what} is over the limit of "))
            .then(Message::size(limit as u64));
        Err(Error::at_line(self.text.name(), self.text.line(), cause))
    }
}

impl Iterator for Reader {
    type Item = Result<Record, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.stream.records.is_empty() && !self.has_ended {
            if let Err(error) = self.read_on() {
                self.has_ended = true;
                self.error = Some(error);
                if self.stream.must_end_sentence() {
                    self.stream.flush();
                }
            }
        }
        let Some(record) = self.stream.records.pop_front() else {
            return self.error.take().map(Err);
        };
        if let Record::Sentence(sentence) = &record
            && let Some(warning) = sentence.warning().filter(|_| !self.has_warned)
        {
            self.has_warned = true;
            self.text.warn(sentence.line(), warning);
        }
        Some(Ok(record))
    }
}
