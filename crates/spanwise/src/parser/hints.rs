//! Likely reasons why a grammar lacks a sentence's words.

use super::Parser;
use crate::io::split_tag;
use crate::{Error, Message, Setting};

impl Parser {
    /// If the words that this error lists are the grammar's but for how they are written: how.
    pub fn likely_cause(&self, error: &Error) -> Option<Message> {
        if self.options.tagged {
            return None;
        }
        error.unknown_words().iter().find_map(|token| self.how_it_differs(token))
    }

    fn how_it_differs(&self, token: &str) -> Option<Message> {
        let is_known = |word: &str| self.grammar.backbone().word_for(word, 1).is_some();
        if split_tag(token).is_some_and(|(word, _)| is_known(word)) {
            return Some(Message::from(format!("{token:?} has a tag; see ")).then(Setting::Tagged));
        }
        let bare = token.trim_matches(|character: char| !character.is_alphanumeric());
        let difference = if token.contains(char::is_whitespace) {
            "has a space that separates no tokens, not being ASCII"
        } else if is_known(&token.to_lowercase()) {
            "is in the grammar in lower case"
        } else if !bare.is_empty() && is_known(bare) {
            "has punctuation attached; the text must be tokenised"
        } else {
            return None;
        };
        Some(format!("{token:?} {difference}").into())
    }
}
