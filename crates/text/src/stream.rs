//! Dividing a text of any length a block at a time, within the limits on tokens and sentences.
//!
//! A block ends where a sentence must, or else after a window of bytes. The sentences near a window's
//! end are left for the next. Blocks depend on the text alone, and not on how it arrives.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use crate::sentence::{Position, Sentence};
use crate::white_space::{PARAGRAPH_SEPARATOR, ends_line, is_space};
use crate::{MAX_SENTENCE_BYTES, MAX_TOKEN_BYTES, MAX_TOKENS, Model, rules};

/// More than a sentence and the margin, so that every window completes a sentence.
const WINDOW_BYTES: usize = 4 * MAX_SENTENCE_BYTES;

/// How much text must follow a sentence for its end to be trusted.
const MARGIN_BYTES: usize = MAX_TOKEN_BYTES;

pub(crate) struct Stream {
    model: Option<Arc<Model>>,
    has_sentence_per_line: bool,
    /// The text that is in no sentence yet, and where that begins.
    buffer: String,
    position: Position,
    /// Where the first token is in the buffer.
    first_token: Option<usize>,
    /// The white space since the last token.
    space: Space,
    starts_paragraph: bool,
    pub(crate) sentences: VecDeque<Sentence>,
}

#[derive(Default)]
struct Space {
    bytes: usize,
    line_ends: usize,
    last: char,
}

impl Space {
    fn push(&mut self, character: char) {
        self.line_ends += usize::from(ends_line(self.last, character));
        if character == PARAGRAPH_SEPARATOR {
            self.line_ends += 2;
        }
        self.bytes += character.len_utf8();
        self.last = character;
    }
}

/// A sentence's tokens, as spans of its block.
#[derive(Default)]
struct Draft {
    tokens: Vec<Range<usize>>,
    was_cut: bool,
}

impl Stream {
    pub(crate) fn new(model: Option<Arc<Model>>, has_sentence_per_line: bool) -> Self {
        Self {
            model,
            has_sentence_per_line,
            buffer: String::new(),
            position: Position::START,
            first_token: None,
            space: Space { line_ends: 2, ..Space::default() },
            starts_paragraph: true,
            sentences: VecDeque::new(),
        }
    }

    pub(crate) fn push(&mut self, text: &str) {
        for character in text.chars() {
            if is_space(character) {
                self.space.push(character);
            } else {
                if self.must_end_sentence() {
                    self.finish();
                    self.starts_paragraph = self.space.line_ends > 1;
                } else if self.is_window_full() {
                    self.divide_window();
                }
                self.first_token.get_or_insert(self.buffer.len());
                self.space = Space::default();
            }
            self.buffer.push(character);
        }
    }

    fn is_window_full(&self) -> bool {
        self.first_token.is_some_and(|start| self.buffer.len() - start >= WINDOW_BYTES)
    }

    /// Whether the white space so far ends a sentence, whatever follows.
    pub(crate) fn must_end_sentence(&self) -> bool {
        let needed = if self.has_sentence_per_line { 1 } else { 2 };
        self.space.line_ends >= needed
    }

    /// The length of the white space so far.
    pub(crate) fn space_bytes(&self) -> usize {
        self.space.bytes
    }

    /// Makes sentences of all the text so far.
    pub(crate) fn finish(&mut self) {
        self.complete(self.drafts(), self.buffer.len());
    }

    /// Makes sentences of the text so far, but for those whose ends later text could change.
    fn divide_window(&mut self) {
        let mut drafts = self.drafts();
        let mut last_byte = self.buffer.len() - MARGIN_BYTES;
        // The last sentence may go on, unless white space has taken it over the limit.
        if let Some(Draft { tokens, was_cut }) = drafts.last_mut() {
            *was_cut = self.buffer.len() - tokens[0].start > MAX_SENTENCE_BYTES;
            if !*was_cut {
                last_byte = last_byte.min(tokens[0].start);
            }
        }
        self.complete(drafts, last_byte);
    }

    /// Takes from the buffer the sentences that end by this byte.
    fn complete(&mut self, drafts: Vec<Draft>, last_byte: usize) {
        let mut drafts = drafts.into_iter().peekable();
        let mut start = 0;
        while let Some(draft) =
            drafts.next_if(|next| next.tokens.iter().all(|token| token.end <= last_byte))
        {
            let end = drafts.peek().map_or(self.buffer.len(), |next| next.tokens[0].start);
            let spans = draft.tokens.iter().map(|span| span.start - start..span.end - start);
            let mut sentence = Sentence::new(&self.buffer[start..end], spans, &mut self.position);
            sentence.starts_paragraph = std::mem::take(&mut self.starts_paragraph);
            sentence.was_cut = draft.was_cut;
            if let Some(model) = &self.model {
                model.expand_tokens(&mut sentence);
            }
            self.sentences.push_back(sentence);
            start = end;
        }
        self.buffer.drain(..start);
        self.first_token = drafts.peek().map(|next| next.tokens[0].start - start);
    }

    /// Divides the whole buffer into sentences.
    fn drafts(&self) -> Vec<Draft> {
        let text = &self.buffer;
        let tokens = match &self.model {
            Some(model) => model.tokens(text),
            None => rules::tokens(text),
        };
        let ends = self.sentence_ends(&tokens);
        let most_tokens = if self.has_sentence_per_line { usize::MAX } else { MAX_TOKENS };
        let mut drafts = Vec::new();
        let mut open = Draft::default();
        for (mut rest, ends_sentence) in tokens.into_iter().zip(ends) {
            while !rest.is_empty() {
                let token = take_within_limit(text, &mut rest);
                let is_token_cut = !rest.is_empty();
                let start = open.tokens.first().unwrap_or(&token).start;
                if open.tokens.len() == most_tokens || token.end - start > MAX_SENTENCE_BYTES {
                    drafts.push(Draft { was_cut: true, ..std::mem::take(&mut open) });
                }
                open.tokens.push(token);
                if ends_sentence || is_token_cut {
                    drafts.push(Draft { was_cut: is_token_cut, ..std::mem::take(&mut open) });
                }
            }
        }
        if !open.tokens.is_empty() {
            drafts.push(open);
        }
        drafts
    }

    /// For each token of the buffer, whether a sentence ends after it.
    fn sentence_ends(&self, tokens: &[Range<usize>]) -> Vec<bool> {
        if self.has_sentence_per_line {
            return vec![false; tokens.len()];
        }
        match &self.model {
            Some(model) => model.sentence_ends(&self.buffer, tokens),
            None => rules::sentence_ends(&self.buffer, tokens),
        }
    }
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
