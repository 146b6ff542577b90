//! Running text. Offsets cross in code points.

use pyo3::prelude::*;
use spanwise::dep;
use spanwise::text::{self, Sentence, Spelling, Tokenizer};

use crate::grammar::Grammar;
use crate::model::Model;

/// Each word's start and end.
pub(crate) fn offsets(sentence: &Sentence) -> Vec<(usize, usize)> {
    sentence.words().into_iter().map(|word| (word.characters.start, word.characters.end)).collect()
}

/// That of the first sentence that was cut, with its line.
pub(crate) fn warning_of_cut(sentences: &[Sentence]) -> Option<String> {
    sentences.iter().find_map(|it| Some(format!("line {}: {}", it.line(), it.warning()?)))
}

#[derive(IntoPyObject)]
pub(crate) struct Tokenised {
    text: String,
    words: Vec<String>,
    offsets: Vec<(usize, usize)>,
}

/// By the rules, unless there is a model; with warnings. A grammar gives the words its spelling.
#[pyfunction]
pub(crate) fn tokenize(
    py: Python<'_>,
    text: &str,
    model: Option<&Model>,
    grammar: Option<&Grammar>,
    sentence_per_line: bool,
) -> (Vec<Tokenised>, Vec<String>) {
    py.detach(|| {
        let tokenizer = model.map_or_else(Tokenizer::rules, |model| model.0.tokenizer());
        let spelling = grammar.map_or_else(Spelling::as_written, |grammar| grammar.0.spelling());
        let sentences = tokenizer.sentence_per_line(sentence_per_line).sentences(text);
        let tokenised = |sentence: &Sentence| Tokenised {
            text: sentence.text().into(),
            words: spelling.words(sentence),
            offsets: offsets(sentence),
        };
        let warnings = model
            .and_then(|model| warning_of_rules(&model.0))
            .into_iter()
            .chain(warning_of_cut(&sentences));
        (sentences.iter().map(tokenised).collect(), warnings.collect())
    })
}

pub(crate) fn warning_of_rules(model: &dep::Model) -> Option<String> {
    text::warning_of_rules(&model.tokenizer()).map(String::from)
}
