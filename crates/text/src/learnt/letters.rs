//! Characters and strings as features see them: without case, and with every digit a 0.

use std::sync::LazyLock;

use spanwise_corpus::unicode::composed;
use spanwise_linear::combine;
use unicode_properties::{GeneralCategory, UnicodeGeneralCategory};
use unicode_script::UnicodeScript;

use crate::white_space::is_space;

/// One character for its upper and lower case, and for straight and curly quotes.
pub(super) fn fold(character: char) -> char {
    match character {
        '\0'..='\x7f' => character.to_ascii_lowercase(),
        '‘' | '’' => '\'',
        '“' | '”' => '"',
        _ => character.to_lowercase().next().unwrap_or(character),
    }
}

/// The hash of a string whose last characters are these, from the hash of those before. That of
/// nothing is 0.
pub(super) fn extend_hash(hash: u64, text: &str) -> u64 {
    composed(text).chars().fold(hash, |hash, character| combine(hash, letter(character).into()))
}

/// What a character adds to a hash.
pub(super) fn letter(character: char) -> char {
    match character {
        _ if character.is_numeric() => '0',
        _ if is_space(character) => ' ',
        _ => fold(character),
    }
}

pub(super) fn hash(text: &str) -> u64 {
    extend_hash(0, text)
}

/// A kind of character. The values are ours, since those of Unicode's tables change with its versions.
pub(super) type Class = u32;

pub(super) const OUTSIDE: Class = 0;
pub(super) const SPACE: Class = 1;
const UPPER: Class = 2;
pub(super) const LOWER: Class = 3;
pub(super) const OPENING: Class = 5;
pub(super) const CLOSING: Class = 6;

pub(super) fn class(character: char) -> Class {
    static ASCII: LazyLock<[Class; 128]> =
        LazyLock::new(|| std::array::from_fn(|code| look_up_class((code as u8).into())));
    ASCII.get(character as usize).copied().unwrap_or_else(|| look_up_class(character))
}

/// A letter without case is known by its script.
fn look_up_class(character: char) -> Class {
    use GeneralCategory::*;
    match character.general_category() {
        UppercaseLetter | TitlecaseLetter => UPPER,
        LowercaseLetter => LOWER,
        DecimalNumber | LetterNumber | OtherNumber => 4,
        OpenPunctuation => OPENING,
        ClosePunctuation => CLOSING,
        InitialPunctuation => 7,
        FinalPunctuation => 8,
        DashPunctuation => 9,
        ConnectorPunctuation => 10,
        OtherPunctuation => 11,
        CurrencySymbol => 12,
        MathSymbol => 13,
        ModifierSymbol | OtherSymbol => 14,
        OtherLetter | ModifierLetter => character.script().as_iso15924_tag(),
        _ => 15,
    }
}

/// A string's classes, with each run once. Marks stand for themselves.
pub(super) fn shape(text: &str) -> u64 {
    let mut shape = 0;
    let mut last = None;
    for character in composed(text).chars() {
        let kind =
            if character.is_alphanumeric() { class(character) } else { fold(character).into() };
        if last.replace(kind) != Some(kind) {
            shape = combine(shape, kind.into());
        }
    }
    shape
}
