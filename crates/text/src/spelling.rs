//! Spelling words as the treebank of a grammar does.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use crate::characters::is_invisible;
use crate::segment::links;
use crate::{Sentence, Token, Word};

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
    /// `None` where words are not for a grammar.
    vocabulary: Option<Vocabulary>,
}

#[derive(Clone)]
struct Vocabulary(Arc<dyn Fn(&str) -> bool + Send + Sync + RefUnwindSafe>);

impl fmt::Debug for Vocabulary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Vocabulary")
    }
}

impl Spelling {
    /// As they are written.
    pub fn as_written() -> Self {
        Self::default()
    }

    /// As in the Penn Treebank: ` `` ` and `''` for quotes, `-LRB-` for `(`, and straight apostrophes.
    pub fn penn() -> Self {
        let known = MARKS.iter().map(|[_, penn, _]| *penn).collect();
        Self { known, straightens_apostrophes: true, ..Self::default() }
    }

    /// Each mark in a spelling that a grammar knows, if there is one.
    pub fn for_vocabulary(knows: impl Fn(&str) -> bool) -> Self {
        Self {
            known: MARKS.as_flattened().iter().copied().filter(|mark| knows(mark)).collect(),
            straightens_apostrophes: knows("'s") && !knows("’s"),
            ..Self::default()
        }
    }

    /// Makes three words of `well-known` and of `and/or`, as newer treebanks do.
    #[must_use]
    pub fn split_hyphens(self, splits_hyphens: bool) -> Self {
        Self { splits_hyphens, ..self }
    }

    /// Lets it look up whole words. One that is known keeps its hyphens, and one that is not loses any
    /// invisible characters, and gets the Penn Treebank's `\/` if it is known so.
    #[must_use]
    pub fn vocabulary(
        self,
        knows: impl Fn(&str) -> bool + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { vocabulary: Some(Vocabulary(Arc::new(knows))), ..self }
    }

    /// A sentence's words.
    pub fn words(&self, sentence: &Sentence) -> Vec<String> {
        self.placed_words(sentence).into_iter().map(|word| word.form).collect()
    }

    /// The same with their offsets.
    pub fn placed_words(&self, sentence: &Sentence) -> Vec<Word> {
        let mut words = Vec::new();
        let mut may_open = true;
        let mut tokens = sentence.tokens().peekable();
        while let Some(token) = tokens.next() {
            // A quote that a dash breaks off ends its sentence, or has a space after it.
            let opens = may_open && token.space_after().is_empty() && tokens.peek().is_some();
            for word in token.words() {
                match self.mark(&word.form, opens) {
                    Some(mark) => words.push(Word { form: mark.to_owned(), ..word }),
                    None => self.push_word(word, token, &mut words),
                }
            }
            may_open = may_open_after(token, opens);
        }
        words
    }

    fn mark(&self, word: &str, opens: bool) -> Option<&'static str> {
        let curly = match (word, opens) {
            ("\"", true) => "“",
            ("\"", false) => "”",
            ("'", true) => "‘",
            ("'", false) => "’",
            _ => word,
        };
        let [mark, penn, typed] = *MARKS.iter().find(|[mark, ..]| *mark == curly)?;
        let written = if word == mark { mark } else { typed };
        // `'` is also Penn's closing quote, so knowing it says nothing about opening ones.
        let order = if mark == "‘" { [penn, written, typed] } else { [written, penn, mark] };
        let known = order.into_iter().chain([typed]).find(|spelling| self.known.contains(spelling));
        // The Penn Treebank has no square brackets.
        known.or_else(|| match mark {
            "[" | "{" => self.mark("(", opens),
            "]" | "}" => self.mark(")", opens),
            _ => None,
        })
    }

    fn knows(&self, word: &str) -> bool {
        self.vocabulary.as_ref().is_some_and(|Vocabulary(knows)| knows(word))
    }

    fn push_word(&self, word: Word, token: Token<'_>, words: &mut Vec<Word>) {
        let whole = self.respelled(&word.form);
        let is_split = self.splits_hyphens
            && whole.contains(HYPHENS)
            && !self.knows(&whole)
            && links(&whole).is_empty();
        if !is_split {
            return words.push(Word { form: whole, ..word });
        }
        // Parts have offsets of their own only where the word is literally there.
        let is_literal = word.form.len() == word.bytes.len() && token.text().contains(&word.form);
        for part in parts_at_hyphens(&word.form) {
            let form = self.respelled(&word.form[part.clone()]);
            let place = |byte: usize| word.characters.start + word.form[..byte].chars().count();
            words.push(if is_literal {
                let bytes = word.bytes.start + part.start..word.bytes.start + part.end;
                Word { form, bytes, characters: place(part.start)..place(part.end) }
            } else {
                Word { form, ..word.clone() }
            });
        }
    }

    fn respelled(&self, written: &str) -> String {
        let mut word = if self.straightens_apostrophes {
            written.replace('’', "'")
        } else {
            written.to_owned()
        };
        let may_be_known_otherwise =
            word.contains(|character| character == '/' || is_invisible(character));
        if self.vocabulary.is_none() || !may_be_known_otherwise || self.knows(&word) {
            return word;
        }
        if !word.chars().all(is_invisible) {
            word.retain(|character| !is_invisible(character));
        }
        let escaped = word.replace('/', r"\/");
        if self.knows(&escaped) { escaped } else { word }
    }
}

/// The hyphens that stand between letters or digits, and what lies around them.
fn parts_at_hyphens(word: &str) -> Vec<std::ops::Range<usize>> {
    let mut parts = Vec::new();
    let mut start = 0;
    for (at, hyphen) in word.match_indices(HYPHENS) {
        let end = at + hyphen.len();
        if word[start..at].ends_with(char::is_alphanumeric)
            && word[end..].starts_with(char::is_alphanumeric)
        {
            parts.extend([start..at, at..end]);
            start = end;
        }
    }
    parts.push(start..word.len());
    parts
}

/// Whether a straight quote after this token would be an opening one.
fn may_open_after(token: Token<'_>, opens: bool) -> bool {
    !token.space_after().is_empty()
        || ["(", "[", "{", "“", "‘", "—", "–", "--", ":"].contains(&token.text())
        || opens && ["\"", "'"].contains(&token.text())
}
