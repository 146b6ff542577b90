//! Running text, a batch of sentences at a time. Offsets cross in code points.

use pyo3::prelude::*;
use spanwise::dep::conll;
use spanwise::text::{self, ConllWriter, LineBreaks, Record, Spelling, Tokenizer, Word};

use crate::errors::{choose, spelled};
use crate::grammar::Grammar;
use crate::model::Model;
use crate::signals::Shared;

const LINE_BREAKS: [(&str, LineBreaks); 3] =
    [("auto", LineBreaks::Auto), ("space", LineBreaks::Space), ("end", LineBreaks::End)];

/// Each word's start and end.
pub(crate) type Offsets = Vec<(usize, usize)>;

pub(crate) fn offsets(words: &[Word]) -> Offsets {
    words.iter().map(|word| (word.characters.start, word.characters.end)).collect()
}

#[derive(IntoPyObject, Default)]
struct Tokenised {
    text: String,
    words: Vec<String>,
    offsets: Offsets,
}

/// A sentence or an empty line, with the index of its text.
pub(crate) struct Found {
    pub(crate) text: usize,
    pub(crate) record: Record,
}

/// The sentences of some texts that have not been taken yet.
pub(crate) struct TextReader {
    found: Box<dyn Iterator<Item = Found> + Send>,
    spelling: Spelling,
    /// Numbers the sentences of the current text.
    writer: ConllWriter,
    current_text: usize,
    warning_of_rules: Option<String>,
    /// That of the first sentence that was cut.
    warning_of_cut: Option<String>,
}

impl TextReader {
    pub(crate) fn take(&mut self, count: usize) -> Vec<Found> {
        let found: Vec<Found> = self.found.by_ref().take(count).collect();
        if self.warning_of_cut.is_none() {
            self.warning_of_cut = found.iter().find_map(|found| match &found.record {
                Record::Sentence(sentence) => {
                    Some(format!("line {}: {}", sentence.line(), sentence.warning()?))
                }
                Record::EmptyLine(_) => None,
            });
        }
        found
    }

    /// As CoNLL-U. An empty line has no words.
    pub(crate) fn convert(&mut self, found: &Found) -> conll::Sentence {
        if self.current_text != found.text {
            self.current_text = found.text;
            self.writer = ConllWriter::new();
        }
        match &found.record {
            Record::Sentence(sentence) => self.writer.convert(sentence),
            Record::EmptyLine(_) => conll::Sentence::from_tokens(&[""; 0]),
        }
    }

    fn tokenised(&self, record: Record) -> Tokenised {
        let Record::Sentence(sentence) = record else { return Tokenised::default() };
        let words = self.spelling.placed_words(&sentence);
        Tokenised {
            text: sentence.text().into(),
            offsets: offsets(&words),
            words: words.into_iter().map(|word| word.form).collect(),
        }
    }
}

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct TextStream(pub(crate) Shared<TextReader>);

#[pymethods]
impl TextStream {
    /// Divides by the rules, unless there is a model. A grammar gives the words its spelling.
    #[new]
    fn new(
        py: Python<'_>,
        texts: Vec<String>,
        model: Option<&Model>,
        grammar: Option<&Grammar>,
        sentence_per_line: bool,
        line_breaks: &str,
    ) -> PyResult<Self> {
        let tokenizer = model.map_or_else(Tokenizer::rules, |model| model.0.tokenizer());
        let tokenizer = tokenizer.sentence_per_line(sentence_per_line).line_breaks(choose(
            "line_breaks",
            line_breaks,
            &LINE_BREAKS,
        )?);
        let warning_of_rules = model.and(text::warning_of_rules(&tokenizer)).map(String::from);
        let spelling =
            grammar.map_or_else(Spelling::as_written, |grammar| py.detach(|| grammar.0.spelling()));
        let found = texts.into_iter().enumerate().flat_map(move |(index, text)| {
            tokenizer.records(text).map(move |record| Found { text: index, record })
        });
        Ok(Self(Shared::new(TextReader {
            found: Box::new(found),
            spelling,
            writer: ConllWriter::new(),
            current_text: 0,
            warning_of_rules,
            warning_of_cut: None,
        })))
    }

    /// Up to `count` more sentences.
    fn take(&self, py: Python<'_>, count: usize) -> Vec<Tokenised> {
        self.0.briefly(py, |reader| {
            let found = reader.take(count);
            found.into_iter().map(|found| reader.tokenised(found.record)).collect()
        })
    }

    /// About the sentences so far.
    fn warnings(&self, py: Python<'_>) -> Vec<String> {
        self.0.briefly(py, |reader| {
            reader.warning_of_rules.iter().chain(&reader.warning_of_cut).cloned().collect()
        })
    }
}

#[pyfunction]
pub(crate) fn warning_of_untokenised(line: &str) -> Option<String> {
    text::warning_of_untokenised(line).as_ref().map(spelled)
}
