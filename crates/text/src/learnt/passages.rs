//! A treebank's raw text, with its right tokens and sentences.

use std::ops::Range;

use spanwise_corpus::conll::{self, Column};

use crate::characters::is_unspaced;
use crate::white_space::is_space;

/// A longer paragraph is learnt from in parts, which can then be shuffled.
const MAX_SENTENCES: usize = 20;

/// Paragraphs count if at least one sentence in so many begins none.
const LEAST_INNER_SHARE: usize = 10;

/// The parts that the text is cut into, so that each can be read with the others' dictionary.
const FOLDS: usize = u16::BITS as usize;

/// Sentences that follow one another in a paragraph.
#[derive(Default)]
pub(super) struct Passage<'a> {
    pub(super) text: String,
    pub(super) tokens: Vec<GoldToken<'a>>,
    pub(super) fold: usize,
    sentences: usize,
}

pub(super) struct GoldToken<'a> {
    pub(super) bytes: Range<usize>,
    /// Empty unless it has several.
    pub(super) words: Vec<&'a str>,
    /// That of its last word.
    pub(super) tag: &'a str,
    pub(super) ends_sentence: bool,
}

impl<'a> Passage<'a> {
    pub(super) fn forms(&self) -> Vec<&str> {
        self.tokens.iter().map(|token| &self.text[token.bytes.clone()]).collect()
    }

    pub(super) fn spans(&self) -> Vec<Range<usize>> {
        self.tokens.iter().map(|token| token.bytes.clone()).collect()
    }

    fn push(&mut self, sentence: &'a conll::Sentence) {
        let tokens = sentence.tokens();
        let forms = sentence.gold_column(Column::Form);
        let upos = sentence.gold_column(Column::Upos);
        let xpos = sentence.gold_column(Column::Xpos);
        for (token, has_space) in tokens.iter().zip(spaces(sentence, &tokens)) {
            let form = token.form.trim_matches(is_space);
            let start = self.text.len();
            self.text += form;
            if has_space {
                self.text.push(' ');
            }
            if form.is_empty() {
                continue;
            }
            let words = &forms[token.words.clone()];
            let last = token.words.end - 1;
            self.tokens.push(GoldToken {
                bytes: start..start + form.len(),
                words: if words.len() > 1 { words.to_vec() } else { Vec::new() },
                tag: if upos[last] == "_" { xpos[last] } else { upos[last] },
                ends_sentence: token.words.end == forms.len(),
            });
        }
        self.sentences += 1;
    }
}

/// Whether each token has a space after it, by `# text` if that has these tokens, or else by MISC.
fn spaces(sentence: &conll::Sentence, tokens: &[conll::Token<'_>]) -> Vec<bool> {
    let by_text = sentence.comment("text").and_then(|text| spaces_in(text, tokens));
    by_text.unwrap_or_else(|| tokens.iter().map(|token| token.has_space_after).collect())
}

/// `None` if the text does not have these tokens.
fn spaces_in(text: &str, tokens: &[conll::Token<'_>]) -> Option<Vec<bool>> {
    let mut spaces = Vec::with_capacity(tokens.len());
    let mut rest = text;
    for token in tokens {
        let after = rest.strip_prefix(token.form)?;
        rest = after.trim_start_matches(is_space);
        // The text does not show what follows its last token.
        spaces.push(if after.is_empty() {
            token.has_space_after
        } else {
            rest.len() < after.len()
        });
    }
    Some(spaces)
}

/// `None` if they have no raw text.
pub(super) fn of(sentences: &[conll::Sentence]) -> Option<Vec<Passage<'_>>> {
    let starts_paragraph = |sentence: &conll::Sentence| {
        sentence.comment("newpar").or(sentence.comment("newdoc")).is_some()
    };
    // Where nearly every sentence is a paragraph, only their seams show what lies between sentences.
    let inner_sentences = sentences.iter().filter(|sentence| !starts_paragraph(sentence)).count();
    let has_paragraphs = inner_sentences * LEAST_INNER_SHARE >= sentences.len();
    let mut passages = Vec::new();
    let mut current = Passage::default();
    for (index, sentence) in sentences.iter().enumerate() {
        if has_paragraphs && starts_paragraph(sentence) || current.sentences == MAX_SENTENCES {
            let next = Passage { fold: index * FOLDS / sentences.len(), ..Passage::default() };
            passages.push(std::mem::replace(&mut current, next));
        }
        if starts_paragraph(sentence)
            && current.text.ends_with(|last| !is_space(last) && !is_unspaced(last))
        {
            current.text.push(' ');
        }
        current.push(sentence);
    }
    passages.push(current);
    passages.retain(|passage| !passage.tokens.is_empty());
    has_raw_text(sentences, &passages).then_some(passages)
}

fn has_raw_text(sentences: &[conll::Sentence], passages: &[Passage<'_>]) -> bool {
    if has_joined_tokens(passages) {
        return true;
    }
    let forms = || passages.iter().flat_map(Passage::forms);
    let has_text_lines = sentences.iter().any(|sentence| sentence.comment("text").is_some());
    let has_marks = forms().any(|form| !form.contains(char::is_alphanumeric));
    let has_spaces_in_words = forms().any(|form| form.contains(' '));
    // With spaces around every mark a text is only its tokens joined, unless words have spaces too.
    has_text_lines && !passages.is_empty() && (!has_marks || has_spaces_in_words)
}

/// Whether any two tokens of a sentence have no space between them.
pub(super) fn has_joined_tokens(passages: &[Passage<'_>]) -> bool {
    let mut pairs = passages.iter().flat_map(|passage| passage.tokens.windows(2));
    pairs.any(|pair| pair[0].bytes.end == pair[1].bytes.start && !pair[0].ends_sentence)
}
