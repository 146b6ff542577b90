//! Dividing one block of text into tokens and sentences, within the limits on both.

use std::ops::Range;
use std::sync::Arc;

use crate::reading::Reading;
use crate::white_space::is_space;
use crate::{Alphabet, LineBreaks, MAX_SENTENCE_BYTES, MAX_TOKEN_BYTES, MAX_TOKENS, Model, rules};

/// All that decides how a text is divided.
#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    /// Without one, the rules decide.
    pub(crate) model: Option<Arc<Model>>,
    pub(crate) alphabet: Arc<Alphabet>,
    pub(crate) line_breaks: LineBreaks,
    pub(crate) has_sentence_per_line: bool,
}

/// A sentence's tokens, as spans of its block.
#[derive(Default)]
pub(crate) struct Draft {
    pub(crate) tokens: Vec<Range<usize>>,
    /// It ends at a limit, on sentences or on tokens.
    pub(crate) was_cut: bool,
    pub(crate) has_cut_token: bool,
}

struct Token {
    bytes: Range<usize>,
    ends_sentence: bool,
}

impl Settings {
    /// The block has no empty line inside it. Its first line has had `first_column` columns before it.
    pub(crate) fn drafts(&self, text: &str, first_column: usize) -> Vec<Draft> {
        let line_breaks =
            if self.has_sentence_per_line { LineBreaks::Space } else { self.line_breaks };
        let mut tokens = Vec::new();
        for part in line_breaks.divide(text, first_column) {
            self.push_tokens(&text[part.clone()], part.start, &mut tokens);
        }
        let most_tokens = if self.has_sentence_per_line { usize::MAX } else { MAX_TOKENS };
        within_limits(text, tokens, most_tokens)
    }

    /// Appends those of a text that begins at this byte of its block, and ends a sentence.
    fn push_tokens(&self, written: &str, start: usize, tokens: &mut Vec<Token>) {
        let reading = Reading::new(written, &self.alphabet);
        let text = &*reading.text;
        let spans = match &self.model {
            Some(model) => model.tokens(text),
            None => rules::tokens(text),
        };
        let ends = match &self.model {
            _ if self.has_sentence_per_line => vec![false; spans.len()],
            Some(model) => model.sentence_ends(text, &spans),
            None => rules::sentence_ends(text, &spans),
        };
        for (span, ends_sentence) in spans.into_iter().zip(ends) {
            let bytes = reading.written(span);
            match tokens.last_mut() {
                Some(last) if bytes.is_empty() => last.ends_sentence = ends_sentence,
                _ => tokens
                    .push(Token { bytes: start + bytes.start..start + bytes.end, ends_sentence }),
            }
        }
        if let Some(last) = tokens.last_mut() {
            last.ends_sentence = true;
        }
    }
}

fn within_limits(text: &str, tokens: Vec<Token>, most_tokens: usize) -> Vec<Draft> {
    let mut drafts = Vec::new();
    let mut open = Draft::default();
    for Token { bytes: mut rest, ends_sentence } in tokens {
        while !rest.is_empty() {
            let token = take_within_limit(text, &mut rest);
            let has_cut_token = !rest.is_empty();
            let start = open.tokens.first().unwrap_or(&token).start;
            if open.tokens.len() == most_tokens || token.end - start > MAX_SENTENCE_BYTES {
                drafts.push(Draft { was_cut: true, ..std::mem::take(&mut open) });
            }
            open.tokens.push(token);
            if ends_sentence || has_cut_token {
                drafts.push(Draft {
                    was_cut: has_cut_token,
                    has_cut_token,
                    ..std::mem::take(&mut open)
                });
            }
        }
    }
    drafts
}

/// Splits off as much of a token as the limit allows. Neither part has white space at an end.
fn take_within_limit(text: &str, token: &mut Range<usize>) -> Range<usize> {
    if token.len() <= MAX_TOKEN_BYTES {
        return std::mem::take(token);
    }
    let start = token.start;
    let cut = (start..=start + MAX_TOKEN_BYTES).rfind(|&at| text.is_char_boundary(at));
    let (head, tail) = text[token.clone()].split_at(cut.unwrap_or(start) - start);
    token.start = token.end - tail.trim_start_matches(is_space).len();
    start..start + head.trim_end_matches(is_space).len()
}
