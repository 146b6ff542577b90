//! A sentence as a grammar is induced from it: its words, and what its punctuation says of them.

use std::ops::Range;

use serde::Serialize;
use spanwise_corpus::unicode::{composed, is_digit};
use unicode_properties::{GeneralCategoryGroup, UnicodeGeneralCategory};

/// Brackets as text and treebanks have them, each opening one before its closing one.
const PAIRS: [[&str; 2]; 7] = [
    ["(", ")"],
    ["[", "]"],
    ["{", "}"],
    ["-LRB-", "-RRB-"],
    ["-LSB-", "-RSB-"],
    ["-LCB-", "-RCB-"],
    ["（", "）"],
];

/// Marks that make one word of two.
const JOINERS: [&str; 5] = ["-", "‐", "‑", "–", "/"];

/// Unicode calls these punctuation, but they are read aloud.
const SPOKEN: [char; 6] = ['%', '‰', '&', '#', '@', '§'];

/// What lies between two words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub(crate) enum Gap {
    Space,
    Joiner,
    /// Any other mark, or an end of the sentence.
    Break,
}

/// Words in brackets.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Aside {
    pub(crate) words: Range<usize>,
    /// With the brackets.
    pub(crate) tokens: Range<usize>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Text {
    /// By word, its place among the tokens.
    pub(crate) places: Vec<usize>,
    /// Before each word, and after the last.
    pub(crate) gaps: Vec<Gap>,
    /// Inner ones first.
    pub(crate) asides: Vec<Aside>,
}

fn is_mark(token: &str) -> bool {
    let is_silent = |character: char| {
        character == '`'
            || character.general_category_group() == GeneralCategoryGroup::Punctuation
                && !SPOKEN.contains(&character)
    };
    PAIRS.as_flattened().contains(&token) || token.chars().all(is_silent)
}

/// In lower case, with accents composed and each run of digits as `0`.
pub(crate) fn normal(token: &str) -> String {
    let lower = composed(token).to_lowercase();
    let mut characters: Vec<char> =
        lower.chars().map(|character| if is_digit(character) { '0' } else { character }).collect();
    characters.dedup_by(|a, b| *a == '0' && *b == '0');
    characters.into_iter().collect()
}

impl Text {
    /// Text in the visual order of a right-to-left script opens with `)`, so brackets are read in whichever
    /// way more of them match.
    pub(crate) fn new(tokens: &[impl AsRef<str>]) -> Self {
        let usual = Self::with_pairs(tokens, &PAIRS);
        let mirrored =
            Self::with_pairs(tokens, &PAIRS.map(|[opening, closing]| [closing, opening]));
        if mirrored.asides.len() > usual.asides.len() { mirrored } else { usual }
    }

    fn with_pairs(tokens: &[impl AsRef<str>], pairs: &[[&str; 2]]) -> Self {
        let mut text = Self { places: Vec::new(), gaps: vec![Gap::Break], asides: Vec::new() };
        // Each with its closing bracket.
        let mut open: Vec<(Aside, &str)> = Vec::new();
        for (place, token) in tokens.iter().map(AsRef::as_ref).enumerate() {
            let words = text.places.len();
            if !is_mark(token) {
                text.places.push(place);
                text.gaps.push(Gap::Space);
                continue;
            }
            let gap = if JOINERS.contains(&token) { Gap::Joiner } else { Gap::Break };
            text.gaps[words] = text.gaps[words].max(gap);
            if let Some([_, closing]) = pairs.iter().find(|[opening, _]| *opening == token) {
                open.push((Aside { words: words..words, tokens: place..place }, closing));
            } else if let Some((mut aside, _)) = open.pop_if(|(_, closing)| *closing == token) {
                aside.words.end = words;
                aside.tokens.end = place + 1;
                if !aside.words.is_empty() {
                    text.asides.push(aside);
                }
            }
        }
        text.gaps[text.places.len()] = Gap::Break;
        text
    }

    pub(crate) fn len(&self) -> usize {
        self.places.len()
    }

    /// The spans of words that are taken to be constituents: asides, and words that are joined. None
    /// crosses another.
    pub(crate) fn groups(&self) -> Vec<Range<usize>> {
        let bounds: Vec<usize> =
            (0..=self.len()).filter(|&at| self.gaps[at] != Gap::Joiner).collect();
        let joined = bounds.windows(2).map(|pair| pair[0]..pair[1]);
        let all = joined.chain(self.asides.iter().map(|aside| aside.words.clone()));
        all.filter(|span| (2..self.len()).contains(&span.len())).collect()
    }

    /// The tokens from a span's first word to its last.
    pub(crate) fn tokens_of(&self, words: &Range<usize>) -> Range<usize> {
        self.places[words.start]..self.places[words.end - 1] + 1
    }
}

#[test]
fn punctuation_gives_gaps_groups_and_asides() {
    let tokens: Vec<&str> = "Wild - type mice ( 5 % , Fig. 12 ) died .".split(' ').collect();
    let text = Text::new(&tokens);
    assert_eq!(text.places, [0, 2, 3, 5, 6, 8, 9, 11]);
    assert_eq!(text.gaps[..4], [Gap::Break, Gap::Joiner, Gap::Space, Gap::Break]);
    assert_eq!(text.groups(), [0..2, 3..7]);
    assert_eq!(text.asides, [Aside { words: 3..7, tokens: 4..11 }]);
    let reversed: Vec<&str> = tokens.into_iter().rev().collect();
    assert_eq!(Text::new(&reversed).groups(), [6..8, 1..5]);
    assert_eq!(normal("E\u{301}-12.50"), "é-0.0");
}
