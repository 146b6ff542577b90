//! From running text to trees.

use spanwise_corpus::conll;
use spanwise_text::{ConllWriter, Sentence};

use crate::{Notes, Parser};

/// A sentence of running text, parsed.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ParsedSentence {
    /// Its tokens and words, with their offsets.
    pub text: Sentence,
    /// The same words with their lemmas, tags and heads, as far as the model has them.
    pub tree: conll::Sentence,
    /// What was unusual about it.
    pub notes: Notes,
}

impl Parser {
    /// Divides a text by the [model's tokeniser](crate::Model::tokenizer), and parses its sentences.
    pub fn parse_text(&self, text: &str) -> Vec<ParsedSentence> {
        self.parse_sentences(self.model().tokenizer().sentences(text), &mut ConllWriter::new())
    }

    /// The same for sentences from any tokeniser, which `writer` numbers.
    pub fn parse_sentences(
        &self,
        sentences: Vec<Sentence>,
        writer: &mut ConllWriter,
    ) -> Vec<ParsedSentence> {
        let mut trees = Vec::from_iter(sentences.iter().map(|sentence| writer.convert(sentence)));
        let notes = self.parse_with_lemmas(&mut trees);
        let parts = sentences.into_iter().zip(trees).zip(notes);
        parts.map(|((text, tree), notes)| ParsedSentence { text, tree, notes }).collect()
    }
}
