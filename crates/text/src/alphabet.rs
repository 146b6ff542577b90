//! Reading a character that a treebank lacks as the nearest one that it has.

use std::borrow::Cow;

use hashbrown::HashMap;
use spanwise_corpus::unicode::compatible;

use crate::characters::{is_currency, is_emoji, is_invisible, is_long_dash};

/// Marks, and what may stand in for them, nearest first.
const STAND_INS: [(&str, &[&str]); 11] = [
    ("'’‘ʼ′‛‚＇", &["'", "’"]),
    ("“„‟«「『", &["\"", "“", "«", "„", "「", "``"]),
    ("”»」』″", &["\"", "”", "»", "」", "''"]),
    ("\"＂", &["\"", "“", "«", "「"]),
    ("‹›", &["'", "\""]),
    ("‐‑−", &["-"]),
    ("–‒", &["-", "–", "--", "—"]),
    ("—―", &["--", "—", "–"]),
    ("…", &["..."]),
    ("。", &["."]),
    ("•·", &["•", "·", "*"]),
];

/// What a treebank may have where other text has emoji.
const SMILE: &str = ":)";

/// A character that the treebank has gives way only to one that is so many times as common.
const LEAST_RATIO: f32 = 4.0;

/// How a model reads characters: `’` as `'` if its treebank was typed, `'` as `’` if it was typeset,
/// `€` as `$`, `？` as `?`, and soft hyphens not at all. Text is still printed as it came.
#[derive(Debug, Clone, Default)]
pub struct Alphabet {
    /// About how common each character is.
    weights: HashMap<char, f32>,
    stand_ins: HashMap<char, &'static str>,
    /// Whether `'` or `"` is among those.
    replaces_ascii: bool,
    /// The commonest sign.
    currency: Option<char>,
    has_smile: bool,
}

impl Alphabet {
    /// From a treebank's words, commonest first. One of no words only drops invisible characters.
    pub fn of<'a>(words: impl Iterator<Item = &'a str>) -> Self {
        let mut alphabet = Self::default();
        let mut of_long_marks: HashMap<&str, f32> = HashMap::new();
        for (word, rank) in words.zip(1_u32..) {
            // By Zipf's law.
            let weight = 1.0 / rank as f32;
            for character in word.chars() {
                *alphabet.weights.entry(character).or_default() += weight;
            }
            if !word.contains(char::is_alphanumeric) {
                of_long_marks.insert(word, weight);
            }
        }
        let weight_of = |mark: &str| match mark.parse::<char>() {
            Ok(character) => alphabet.weight(character),
            Err(_) => of_long_marks.get(mark).copied().unwrap_or(0.0),
        };
        let mut stand_ins = HashMap::new();
        for (marks, candidates) in STAND_INS {
            for mark in marks.chars() {
                let least = LEAST_RATIO * alphabet.weight(mark);
                let commoner = candidates.iter().copied().filter(|&other| weight_of(other) > least);
                stand_ins.extend(nearest_common(commoner, weight_of).map(|other| (mark, other)));
            }
        }
        let signs = alphabet.weights.iter().filter(|&(&sign, _)| is_currency(sign));
        let commonest_sign =
            signs.max_by(|(a, of_a), (b, of_b)| of_a.total_cmp(of_b).then(a.cmp(b)));
        Self {
            currency: commonest_sign.map(|(&sign, _)| sign),
            has_smile: of_long_marks.contains_key(SMILE),
            replaces_ascii: stand_ins.keys().any(char::is_ascii),
            stand_ins,
            ..alphabet
        }
    }

    /// Whether its treebank has this character, in lower case.
    pub fn has(&self, character: char) -> bool {
        self.weights.contains_key(&character)
    }

    fn weight(&self, character: char) -> f32 {
        self.weights.get(&character).copied().unwrap_or(0.0)
    }

    /// A word as the treebank would have written it.
    pub fn word<'a>(&self, word: &'a str) -> Cow<'a, str> {
        if self.leaves_alone(word) {
            return word.into();
        }
        let is_foreign = !word.chars().any(|character| self.has(character));
        if is_foreign && self.has_smile && word.starts_with(is_emoji) {
            return SMILE.into();
        }
        let mut respelled = String::new();
        for character in word.chars() {
            match self.stand_in(character) {
                Some(other) => respelled += &other,
                // Within a text, this would turn a dash into a hyphen.
                None if is_foreign && is_long_dash(character) && self.has('-') => {
                    respelled.push('-')
                }
                None => respelled.push(character),
            }
        }
        if respelled.is_empty() || respelled == word { word.into() } else { respelled.into() }
    }

    /// A quick test, which may fail for a text in which nothing is replaced.
    pub(crate) fn leaves_alone(&self, text: &str) -> bool {
        text.is_ascii() && !(self.replaces_ascii && text.contains(['\'', '"']))
    }

    /// What is read in place of a character, which may be nothing. `None` if it is read as it is.
    pub(crate) fn stand_in(&self, character: char) -> Option<Cow<'static, str>> {
        if character.is_ascii() && !self.replaces_ascii {
            return None;
        }
        if let Some(&other) = self.stand_ins.get(&character) {
            return Some(other.into());
        }
        if character.is_ascii() || self.has(character) {
            return None;
        }
        if is_invisible(character) {
            return Some("".into());
        }
        if is_currency(character) {
            return self.currency.map(|sign| sign.to_string().into());
        }
        // Full-width forms, ligatures and the like. `²` is not the digit 2, nor `™` two letters of a word.
        let plain = compatible(character)?;
        let is_known = plain.chars().flat_map(char::to_lowercase).all(|part| self.has(part));
        is_known.then(|| plain.into())
    }
}

/// The first, unless a later one is far commoner.
fn nearest_common(
    candidates: impl Iterator<Item = &'static str>,
    weight_of: impl Fn(&str) -> f32,
) -> Option<&'static str> {
    candidates.reduce(|best, next| {
        let is_same_mark = next.chars().count() == best.chars().count();
        if is_same_mark && weight_of(next) > LEAST_RATIO * weight_of(best) { next } else { best }
    })
}
