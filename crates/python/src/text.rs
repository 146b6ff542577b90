//! Running text. Offsets cross in code points.

use pyo3::prelude::*;
use spanwise::text::{self, Sentence, Tokenizer};

use crate::dependency::Model;
use crate::grammar::Grammar;

/// Each word's start and end.
pub(crate) fn offsets(sentence: &Sentence) -> Vec<(usize, usize)> {
    sentence.words().into_iter().map(|word| (word.characters.start, word.characters.end)).collect()
}

#[derive(IntoPyObject)]
pub(crate) struct Tokenised {
    text: String,
    words: Vec<String>,
    offsets: Vec<(usize, usize)>,
}

/// By the rules, unless there is a model.
#[pyfunction]
pub(crate) fn tokenize(
    py: Python<'_>,
    text: &str,
    model: Option<&Model>,
    sentence_per_line: bool,
) -> Vec<Tokenised> {
    let tokenizer = model.map_or_else(Tokenizer::rules, |model| model.0.tokenizer());
    let tokenised = |sentence: &Sentence| Tokenised {
        text: sentence.text().into(),
        words: sentence.words().into_iter().map(|word| word.form).collect(),
        offsets: offsets(sentence),
    };
    py.detach(|| {
        tokenizer
            .sentence_per_line(sentence_per_line)
            .sentences(text)
            .iter()
            .map(tokenised)
            .collect()
    })
}

/// Each sentence's words by the rules, spelled to suit a grammar.
#[pyfunction]
pub(crate) fn tokenize_for(
    py: Python<'_>,
    grammar: &Grammar,
    text: &str,
    sentence_per_line: bool,
) -> Vec<Vec<String>> {
    py.detach(|| {
        let (tokenizer, spelling) =
            (Tokenizer::rules().sentence_per_line(sentence_per_line), grammar.0.spelling());
        tokenizer.sentences(text).iter().map(|sentence| spelling.words(sentence)).collect()
    })
}

/// What to warn of before a model divides text.
#[pyfunction]
pub(crate) fn tokenizer_warnings(model: &Model) -> Vec<&'static str> {
    text::warning_of_rules(&model.0.tokenizer()).into_iter().collect()
}
