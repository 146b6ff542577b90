//! Likely reasons why a grammar lacks a sentence's words.

use super::Parser;
use crate::io::split_tag;
use crate::{Error, Message, Setting};

impl Parser {
    /// If the words that this error lists are the grammar's but for how they are written: how.
    pub fn likely_cause(&self, error: &Error) -> Option<Message> {
        let is_known = |word: &str| self.grammar.backbone().word_for(word, 1).is_some();
        let cause = |token: &String| -> Option<Message> {
            let bare = token.trim_matches(|it: char| !it.is_alphanumeric());
            let text = match () {
                () if self.options.tagged => return None,
                () if split_tag(token).is_some_and(|(word, _)| is_known(word)) => {
                    return Some(
                        Message::from(format!("{token:?} has a tag; see ")).then(Setting::Tagged),
                    );
                }
                () if token.contains(char::is_whitespace) => {
                    "has a space that separates no tokens, not being ASCII"
                }
                () if is_known(&token.to_lowercase()) => "is in the grammar in lower case",
                () if !bare.is_empty() && is_known(bare) => {
                    "has punctuation attached; the text must be tokenised"
                }
                () => return None,
            };
            Some(format!("{token:?} {text}").into())
        };
        error.unknown_words().iter().find_map(cause)
    }
}
