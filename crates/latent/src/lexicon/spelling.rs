//! The features of a word's spelling. None is specific to a language.

use std::fmt::{Arguments, Write};

use crate::base::SymbolId;

/// The most letters in a suffix and in a prefix.
const SUFFIX: usize = 5;
const PREFIX: usize = 3;

/// The most letters that set a word apart from a known stem, and the fewest in that stem.
const AFFIX: usize = 4;
const STEM: usize = 3;

/// Longer words count as of this length.
const LONG: usize = 8;

/// The most runs of characters in a shape.
const SHAPE: usize = 6;

/// The feature that every word has.
pub(super) const BIAS: &str = "";

/// Each run of capitals, other letters or digits as one sign, and marks as they are: `Aa-9` for `Pax-6`.
fn shape(word: &str) -> String {
    let sign = |character: char| match character {
        _ if character.is_uppercase() => 'A',
        _ if character.is_lowercase() => 'a',
        _ if character.is_numeric() => '9',
        _ if character.is_alphabetic() => 'x',
        mark => mark,
    };
    let mut signs: Vec<char> = word.chars().map(sign).collect();
    signs.dedup();
    signs.into_iter().take(SHAPE).collect()
}

/// Passes on the name of each feature. `main_tag` gives the commonest tag of another word, if it is known.
///
/// A saved grammar has weights under these names, so what they mean cannot change.
pub(super) fn for_each_feature(
    word: &str,
    is_first: bool,
    main_tag: impl Fn(&str) -> Option<SymbolId>,
    mut visit: impl FnMut(&str),
) {
    visit(BIAS);
    let mut name = String::new();
    let mut emit = |parts: Arguments<'_>| {
        name.clear();
        let _ = name.write_fmt(parts);
        visit(&name);
    };
    let lower = word.to_lowercase();
    let shape = shape(word);
    // A capital says less at the start of a sentence.
    let case = if !word.starts_with(char::is_uppercase) {
        'l'
    } else if is_first {
        'F'
    } else {
        'C'
    };
    let starts: Vec<usize> = lower.char_indices().map(|(at, _)| at).collect();
    let letters = starts.len();
    emit(format_args!("shape {case} {shape}"));
    emit(format_args!("length {case} {}", letters.min(LONG)));
    let has_digit = word.contains(char::is_numeric);
    let has_capital = word.chars().skip(1).any(char::is_uppercase);
    emit(format_args!(
        "has {has_digit} {has_capital} {}",
        !word.chars().all(char::is_alphanumeric)
    ));
    for length in 1..=SUFFIX.min(letters) {
        let suffix = &lower[starts[letters - length]..];
        emit(format_args!("suffix {suffix}"));
        if length <= 2 {
            emit(format_args!("suffix {case} {suffix}"));
        }
    }
    for &end in starts.iter().skip(1).take(PREFIX) {
        emit(format_args!("prefix {}", &lower[..end]));
    }
    if lower != word {
        emit(format_args!("lower {case} {}", main_tag(&lower).map_or(-1, i64::from)));
    }
    // Inflection and derivation: a known word with an ending, or with a beginning.
    for length in 1..=AFFIX.min(letters.saturating_sub(STEM)) {
        let (stem, ending) = lower.split_at(starts[letters - length]);
        if let Some(tag) = main_tag(stem) {
            emit(format_args!("stem {tag} {ending}"));
        }
    }
    // Compounds: the longest known word that this one ends in.
    let tails =
        starts.iter().take(letters.saturating_sub(STEM)).skip(letters.saturating_sub(32).max(1));
    if let Some(tag) = tails.into_iter().find_map(|&start| main_tag(&lower[start..])) {
        emit(format_args!("tail {tag}"));
    }
}
