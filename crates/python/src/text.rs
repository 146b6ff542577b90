//! Running text, a batch of sentences at a time. Offsets cross in code points.

use pyo3::prelude::*;
use spanwise::text::{self, ConllWriter, Sentence, Spelling, Tokenizer};

use crate::grammar::Grammar;
use crate::model::Model;
use crate::signals::Shared;

/// Each word's start and end.
pub(crate) type Offsets = Vec<(usize, usize)>;

pub(crate) fn offsets(sentence: &Sentence) -> Offsets {
    sentence.words().into_iter().map(|word| (word.characters.start, word.characters.end)).collect()
}

#[derive(IntoPyObject)]
struct Tokenised {
    text: String,
    words: Vec<String>,
    offsets: Offsets,
}

/// The sentences of a text that have not been taken yet.
pub(crate) struct TextReader {
    sentences: Box<dyn Iterator<Item = Sentence> + Send>,
    spelling: Spelling,
    /// Numbers the sentences that are parsed.
    pub(crate) writer: ConllWriter,
    warning_of_rules: Option<String>,
    /// That of the first sentence that was cut.
    warning_of_cut: Option<String>,
}

impl TextReader {
    pub(crate) fn take(&mut self, count: usize) -> Vec<Sentence> {
        let sentences: Vec<Sentence> = self.sentences.by_ref().take(count).collect();
        if self.warning_of_cut.is_none() {
            let with_line = |sentence: &Sentence| {
                Some(format!("line {}: {}", sentence.line(), sentence.warning()?))
            };
            self.warning_of_cut = sentences.iter().find_map(with_line);
        }
        sentences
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
        text: String,
        model: Option<&Model>,
        grammar: Option<&Grammar>,
        sentence_per_line: bool,
    ) -> Self {
        let tokenizer = model.map_or_else(Tokenizer::rules, |model| model.0.tokenizer());
        let warning_of_rules = model.and(text::warning_of_rules(&tokenizer)).map(String::from);
        let spelling =
            grammar.map_or_else(Spelling::as_written, |grammar| py.detach(|| grammar.0.spelling()));
        Self(Shared::new(TextReader {
            sentences: Box::new(
                tokenizer.sentence_per_line(sentence_per_line).lazy_sentences(text),
            ),
            spelling,
            writer: ConllWriter::new(),
            warning_of_rules,
            warning_of_cut: None,
        }))
    }

    /// Up to `count` more sentences.
    fn take(&self, py: Python<'_>, count: usize) -> Vec<Tokenised> {
        self.0.briefly(py, |reader| {
            let sentences = reader.take(count);
            let tokenised = |sentence: &Sentence| Tokenised {
                text: sentence.text().into(),
                words: reader.spelling.words(sentence),
                offsets: offsets(sentence),
            };
            sentences.iter().map(tokenised).collect()
        })
    }

    /// About the sentences so far.
    fn warnings(&self, py: Python<'_>) -> Vec<String> {
        self.0.briefly(py, |reader| {
            reader.warning_of_rules.iter().chain(&reader.warning_of_cut).cloned().collect()
        })
    }
}
