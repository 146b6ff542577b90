//! The tokeniser that users hold.

use std::sync::Arc;

use spanwise_corpus::{Error, Lines, Message, Verbatim};

use crate::stream::Stream;
use crate::{MAX_SPACE_BYTES, Model, Sentence};

/// The characters of a string that are divided at a time.
const PIECE: usize = 4096;

/// Divides running text into sentences and words. An empty line always ends a sentence, and a single
/// line break is a space.
#[derive(Debug, Clone)]
pub struct Tokenizer {
    model: Option<Arc<Model>>,
    has_sentence_per_line: bool,
}

impl Tokenizer {
    /// By Unicode's rules for words and sentences, and the Penn Treebank's for clitics, hyphens and
    /// abbreviations. URLs and e-mail addresses stay whole.
    pub fn rules() -> Self {
        Self { model: None, has_sentence_per_line: false }
    }

    /// As in the treebank of a model.
    pub fn new(model: Arc<Model>) -> Self {
        Self { model: Some(model), ..Self::rules() }
    }

    /// Takes each line for one sentence.
    #[must_use]
    pub fn sentence_per_line(self, has_sentence_per_line: bool) -> Self {
        Self { has_sentence_per_line, ..self }
    }

    /// Whether it takes each line for one sentence.
    pub fn has_sentence_per_line(&self) -> bool {
        self.has_sentence_per_line
    }

    /// Whether it has a model, and does not go by the rules.
    pub fn is_learnt(&self) -> bool {
        self.model.is_some()
    }

    /// The sentences of a string. One of nothing but white space has none.
    pub fn sentences(&self, text: &str) -> Vec<Sentence> {
        self.lazy_sentences(text).collect()
    }

    /// The same sentences, found only as they are asked for.
    pub fn lazy_sentences<T: AsRef<str>>(
        &self,
        text: T,
    ) -> impl Iterator<Item = Sentence> + use<T> {
        let mut stream = self.stream();
        // `None` once the stream has been finished.
        let mut next_byte = Some(0);
        std::iter::from_fn(move || {
            while stream.sentences.is_empty() {
                let rest = &text.as_ref()[next_byte?..];
                let length = rest.char_indices().nth(PIECE).map_or(rest.len(), |(end, _)| end);
                stream.push(&rest[..length]);
                next_byte = next_byte.filter(|_| length < rest.len()).map(|start| start + length);
                if next_byte.is_none() {
                    stream.finish();
                }
            }
            stream.sentences.pop_front()
        })
    }

    /// The sentences of a file, in bounded memory. It ends after an error. The first sentence that is
    /// [cut](Sentence::was_cut) gets a [warning](Lines::on_warning).
    ///
    /// If a pipe pauses where a sentence must end, the sentences so far are delivered. White space
    /// after that pause goes [before](Sentence::space_before) the next, if there is one.
    pub fn read(
        &self,
        lines: Lines,
    ) -> impl Iterator<Item = Result<Sentence, Error>> + Send + use<> {
        Reader {
            text: lines.verbatim(),
            stream: self.stream(),
            has_ended: false,
            has_warned: false,
            error: None,
        }
    }

    fn stream(&self) -> Stream {
        Stream::new(self.model.clone(), self.has_sentence_per_line)
    }
}

struct Reader {
    text: Verbatim,
    stream: Stream,
    has_ended: bool,
    has_warned: bool,
    /// To be delivered after the sentences before it.
    error: Option<Error>,
}

impl Reader {
    fn read_on(&mut self) -> Result<(), Error> {
        if self.stream.must_end_sentence() && self.text.has_paused() {
            self.stream.finish();
            if !self.stream.sentences.is_empty() {
                return Ok(());
            }
        }
        match self.text.next().transpose()? {
            Some(piece) => self.stream.push(&piece),
            None => {
                self.has_ended = true;
                self.stream.finish();
            }
        }
        if self.stream.space_bytes() > MAX_SPACE_BYTES {
            let cause = Message::from("this run of white space is over the limit of ")
                .then(Message::size(MAX_SPACE_BYTES as u64));
            return Err(Error::at_line(self.text.name(), self.text.line(), cause));
        }
        Ok(())
    }
}

impl Iterator for Reader {
    type Item = Result<Sentence, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.stream.sentences.is_empty() && !self.has_ended {
            if let Err(error) = self.read_on() {
                self.has_ended = true;
                self.error = Some(error);
                if self.stream.must_end_sentence() {
                    self.stream.finish();
                }
            }
        }
        let Some(sentence) = self.stream.sentences.pop_front() else {
            return self.error.take().map(Err);
        };
        if let Some(warning) = sentence.warning().filter(|_| !self.has_warned) {
            self.has_warned = true;
            self.text.warn(sentence.line(), warning);
        }
        Some(Ok(sentence))
    }
}
