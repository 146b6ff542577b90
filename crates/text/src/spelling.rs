//! Spelling words as the treebank of a grammar does.

use crate::segment::links;
use crate::{Sentence, Token};

/// A mark, how the Penn Treebank spells it, and how a typewriter would. Straight quotes count as the
/// curly ones that they stand for.
const MARKS: [[&str; 3]; 12] = [
    ["“", "``", "\""],
    ["”", "''", "\""],
    ["‘", "`", "'"],
    ["’", "'", "'"],
    ["(", "-LRB-", "("],
    [")", "-RRB-", ")"],
    ["[", "-LSB-", "["],
    ["]", "-RSB-", "]"],
    ["{", "-LCB-", "{"],
    ["}", "-RCB-", "}"],
    ["…", "...", "..."],
    ["—", "--", "--"],
];

/// What the treebanks that have the tag `HYPH` split words at.
const HYPHENS: [char; 4] = ['-', '‐', '‑', '/'];

/// How a [`Sentence`]'s words are spelled for a grammar.
#[derive(Debug, Clone, Default)]
pub struct Spelling {
    /// The spellings in [`MARKS`] that are to be used.
    known: Vec<&'static str>,
    straightens_apostrophes: bool,
    splits_hyphens: bool,
}

impl Spelling {
    /// As they are written.
    pub fn as_written() -> Self {
        Self::default()
    }

    /// As in the Penn Treebank: ` `` ` and `''` for quotes, `-LRB-` for `(`, and straight apostrophes.
    pub fn penn() -> Self {
        let known = MARKS.iter().map(|[_, penn, _]| *penn).collect();
        Self { known, straightens_apostrophes: true, splits_hyphens: false }
    }

    /// Each mark in a spelling that a grammar knows, if there is one.
    pub fn for_vocabulary(knows: impl Fn(&str) -> bool) -> Self {
        Self {
            known: MARKS.as_flattened().iter().copied().filter(|mark| knows(mark)).collect(),
            straightens_apostrophes: knows("'s") && !knows("’s"),
            splits_hyphens: false,
        }
    }

    /// Makes three words of `well-known` and of `and/or`, as newer treebanks do.
    #[must_use]
    pub fn split_hyphens(self, splits_hyphens: bool) -> Self {
        Self { splits_hyphens, ..self }
    }

    /// A sentence's words.
    pub fn words(&self, sentence: &Sentence) -> Vec<String> {
        let mut words = Vec::new();
        let mut may_open = true;
        for token in sentence.tokens() {
            let opens = may_open && token.space_after().is_empty();
            for word in token.words() {
                match self.mark(&word.form, opens) {
                    Some(mark) => words.push(mark.to_owned()),
                    None => self.push_word(word.form, &mut words),
                }
            }
            may_open = may_open_after(token, opens);
        }
        words
    }

    fn mark(&self, word: &str, opens: bool) -> Option<&'static str> {
        let curly = match word {
            "\"" => {
                if opens {
                    "“"
                } else {
                    "”"
                }
            }
            "'" => {
                if opens {
                    "‘"
                } else {
                    "’"
                }
            }
            _ => word,
        };
        let [mark, penn, typed] = *MARKS.iter().find(|[mark, ..]| *mark == curly)?;
        let written = if word == mark { mark } else { typed };
        // `'` is also Penn's closing quote, so knowing it says nothing about opening ones.
        let order = if mark == "‘" { [penn, written, typed] } else { [written, penn, mark] };
        order.into_iter().chain([typed]).find(|spelling| self.known.contains(spelling))
    }

    fn push_word(&self, mut word: String, words: &mut Vec<String>) {
        if self.straightens_apostrophes && word.contains('’') {
            word = word.replace('’', "'");
        }
        if !self.splits_hyphens || !word.contains(HYPHENS) || !links(&word).is_empty() {
            return words.push(word);
        }
        let mut start = 0;
        for (at, hyphen) in word.match_indices(HYPHENS) {
            let before = &word[start..at];
            let after = &word[at + hyphen.len()..];
            if before.ends_with(char::is_alphanumeric) && after.starts_with(char::is_alphanumeric) {
                words.extend([before, hyphen].map(String::from));
                start = at + hyphen.len();
            }
        }
        words.push(word[start..].to_owned());
    }
}

/// Whether a straight quote after this token would be an opening one.
fn may_open_after(token: Token<'_>, opens: bool) -> bool {
    !token.space_after().is_empty()
        || ["(", "[", "{", "“", "‘"].contains(&token.text())
        || opens && ["\"", "'"].contains(&token.text())
}
