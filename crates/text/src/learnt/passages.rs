//! A treebank's raw text, with its right tokens and sentences.

use std::ops::Range;

use spanwise_corpus::conll::{self, Column};

use crate::white_space::is_space;

/// A longer paragraph is learnt from in parts, which can then be shuffled.
const MAX_SENTENCES: usize = 20;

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

impl Passage<'_> {
    pub(super) fn forms(&self) -> Vec<&str> {
        self.tokens.iter().map(|token| &self.text[token.bytes.clone()]).collect()
    }
}

/// Whether each token has a space after it, by `# text` if that has these tokens, or else by MISC.
fn spaces(sentence: &conll::Sentence, tokens: &[conll::Token<'_>]) -> Vec<bool> {
    let by_text = sentence.comment("text").and_then(|mut rest| {
        let has_space = |token: &conll::Token<'_>| {
            let after = rest.strip_prefix(token.form)?;
            rest = after.trim_start_matches(is_space);
            Some(if after.is_empty() { token.has_space_after } else { rest.len() < after.len() })
        };
        tokens.iter().map(has_space).collect()
    });
    by_text.unwrap_or_else(|| tokens.iter().map(|token| token.has_space_after).collect())
}

/// `None` if they have no raw text.
pub(super) fn of(sentences: &[conll::Sentence]) -> Option<Vec<Passage<'_>>> {
    let mut passages = vec![Passage::default()];
    for (index, sentence) in sentences.iter().enumerate() {
        let starts_paragraph =
            ["newpar", "newdoc"].iter().any(|key| sentence.comment(key).is_some());
        if starts_paragraph || passages[passages.len() - 1].sentences == MAX_SENTENCES {
            passages.push(Passage { fold: index * FOLDS / sentences.len(), ..Passage::default() });
        }
        let passage = passages.last_mut()?;
        let tokens = sentence.tokens();
        let [forms, coarse, fine] =
            [Column::Form, Column::Upos, Column::Xpos].map(|column| sentence.gold_column(column));
        for (token, has_space) in tokens.iter().zip(spaces(sentence, &tokens)) {
            let form = token.form.trim_matches(is_space);
            let start = passage.text.len();
            passage.text.extend([form, if has_space { " " } else { "" }]);
            let last = token.words.end - 1;
            passage.tokens.extend((!form.is_empty()).then(|| GoldToken {
                bytes: start..start + form.len(),
                words: if token.words.len() > 1 {
                    forms[token.words.clone()].into()
                } else {
                    vec![]
                },
                tag: if coarse[last] == "_" { fine[last] } else { coarse[last] },
                ends_sentence: token.words.end == forms.len(),
            }));
        }
        passage.sentences += 1;
    }
    passages.retain(|passage| !passage.tokens.is_empty());
    let has_form = |test: fn(&str) -> bool| passages.iter().flat_map(Passage::forms).any(test);
    // With spaces around every mark a text is only its tokens joined, unless words have spaces too.
    let has_text = sentences.iter().any(|sentence| sentence.comment("text").is_some())
        && (!has_form(|form| !form.contains(char::is_alphanumeric))
            || has_form(|form| form.contains(' ')));
    (has_joined_tokens(&passages) || has_text && !passages.is_empty()).then_some(passages)
}

/// Whether any two tokens of a sentence have no space between them.
pub(super) fn has_joined_tokens(passages: &[Passage<'_>]) -> bool {
    let mut pairs = passages.iter().flat_map(|passage| passage.tokens.windows(2));
    pairs.any(|pair| pair[0].bytes.end == pair[1].bytes.start && !pair[0].ends_sentence)
}
