//! What the words around a mark say about the end of a sentence.
//!
//! The rules follow every cue. A learnt splitter follows those of each kind that its treebank does not
//! contradict.

use std::ops::Range;

use crate::characters::is_closing_quote;
use crate::english::{self, Abbreviation};
use crate::line_breaks::is_small_number;

/// How many words may name a speaker, as in `the old man said`.
const MAX_SPEAKER_WORDS: usize = 3;

/// Saved models have their treebank's verdict on each under its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cue {
    /// `Prof. | Adler`, `J. | Barlow`, `al. | (2019)` and `No. 1 | Hit`
    AbbreviationGoesOn = 1,
    /// `etc. | The rest` and `vitamin C. | They`
    OpenerAfterAbbreviation = 2,
    /// `"Why?" | Maria asked.`
    Speaker = 3,
    /// `old. | [1]`
    BeforeFootnote = 4,
    /// `old.[1] | It`
    AfterFootnote = 5,
    /// `1. | Flour`, at the start of a text.
    ItemNumber = 6,
    /// `p < | .05`, and beside any other shaped token that has a stop in it.
    InnerStop = 7,
}

impl Cue {
    pub(crate) fn ends_sentence(self) -> bool {
        matches!(self, Self::OpenerAfterAbbreviation | Self::AfterFootnote)
    }
}

/// A text with its tokens.
#[derive(Clone, Copy)]
pub(crate) struct Tokens<'a> {
    pub(crate) text: &'a str,
    pub(crate) spans: &'a [Range<usize>],
}

impl<'a> Tokens<'a> {
    /// The token so far from this one; empty outside the text.
    fn near(self, at: usize, offset: isize) -> &'a str {
        self.spans.get(at.wrapping_add_signed(offset)).map_or("", |span| &self.text[span.clone()])
    }

    fn has_space_after(self, at: usize) -> bool {
        self.spans[at].end < self.spans[at + 1].start
    }

    /// The cue for the place after a token, which must not be the last.
    pub(crate) fn cue_after(self, at: usize) -> Option<Cue> {
        let token = self.near(at, 0);
        let rest = &self.text[self.spans[at + 1].start..];
        if at <= 1 && self.is_item_number(at) {
            return Some(Cue::ItemNumber);
        }
        let is_before_fraction = self
            .near(at, 1)
            .strip_prefix('.')
            .is_some_and(|after| after.starts_with(char::is_alphanumeric));
        if is_before_fraction && !token.ends_with(['.', '?', '!']) {
            return Some(Cue::InnerStop);
        }
        if token.ends_with('.') {
            return self.cue_after_stop(at, rest);
        }
        let abbreviated = self
            .near(at, -1)
            .strip_suffix('.')
            .filter(|_| token.starts_with(|first: char| first.is_ascii_digit()));
        if abbreviated
            .is_some_and(|word| english::abbreviation(word, token) == Some(Abbreviation::Leading))
        {
            return Some(Cue::AbbreviationGoesOn);
        }
        self.footnote(at, rest).or_else(|| self.speaker(at))
    }

    fn is_item_number(self, at: usize) -> bool {
        let marker = &self.text[self.spans[0].start..self.spans[at].end];
        let number = marker.strip_suffix(['.', ')']);
        number.is_some_and(is_small_number)
    }

    fn cue_after_stop(self, at: usize, rest: &str) -> Option<Cue> {
        let token = self.near(at, 0);
        if !self.has_space_after(at) {
            return self
                .footnote(at, rest)
                .or((token.len() > 1 && rest.starts_with(['\'', '’', ',']))
                    .then_some(Cue::AbbreviationGoesOn));
        }
        // The stop may be a token of its own.
        let word = match token {
            "." if at > 0 && !self.has_space_after(at - 1) => self.near(at, -1),
            _ => &token[..token.len() - 1],
        };
        match english::abbreviation(word, rest)? {
            Abbreviation::Leading => Some(Cue::AbbreviationGoesOn),
            _ if english::begins_with_opener(rest) => Some(Cue::OpenerAfterAbbreviation),
            Abbreviation::Initial => Some(Cue::AbbreviationGoesOn),
            Abbreviation::Trailing if rest.starts_with(char::is_uppercase) => None,
            Abbreviation::Trailing => Some(Cue::AbbreviationGoesOn),
        }
    }

    /// For a token of a stop that is followed by bracketed numbers.
    fn footnote(self, at: usize, rest: &str) -> Option<Cue> {
        let token = self.near(at, 0);
        let is_near_bracket = token == "]" || token == "[" || rest.starts_with(['[', ']']);
        if !is_near_bracket {
            return None;
        }
        let is_in_note =
            |character: char| character.is_ascii_digit() || matches!(character, '[' | ']');
        let so_far = &self.text[..self.spans[at].end];
        let mut notes =
            so_far.chars().rev().take(40).skip_while(|&character| is_in_note(character));
        if !notes.next().is_some_and(|stop| matches!(stop, '.' | '?' | '!')) {
            return None;
        }
        if !self.has_space_after(at) {
            return rest.starts_with(is_in_note).then_some(Cue::BeforeFootnote);
        }
        (token == "]" && rest.starts_with(char::is_uppercase)).then_some(Cue::AfterFootnote)
    }

    /// For the quote that closes a question or an exclamation.
    fn speaker(self, at: usize) -> Option<Cue> {
        let closes_question = self.near(at, 0).starts_with(is_closing_quote)
            && self.near(at, -1).ends_with(['?', '!']);
        if !closes_question {
            return None;
        }
        let words = (1..=MAX_SPEAKER_WORDS as isize + 1).map(|offset| self.near(at, offset));
        let mut words = words.take_while(|word| word.starts_with(char::is_alphabetic));
        // `She said nothing` is a new sentence, since a speaker would be `she`.
        let first = self.near(at, 1);
        let is_new_sentence = first != "I" && english::begins_with_opener(first);
        (!is_new_sentence && words.any(english::is_verb_of_saying)).then_some(Cue::Speaker)
    }
}
