//! The two ways of writing an accented letter, and Unicode's classes of characters.

use std::borrow::Cow;

use unicode_normalization::{UnicodeNormalization, is_nfc, is_nfd};
use unicode_properties::{GeneralCategory, GeneralCategoryGroup, UnicodeGeneralCategory};

/// The text with each accented letter as one character (NFC), as most text has it.
pub fn composed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfc(text) { text.into() } else { text.nfc().collect() }
}

/// The text with accents apart from their letters (NFD), as macOS and PDFs often have it.
pub fn decomposed(text: &str) -> Cow<'_, str> {
    if text.is_ascii() || is_nfd(text) { text.into() } else { text.nfd().collect() }
}

/// Whether this is a decimal digit of any script. `²` and `½` are not.
pub fn is_digit(character: char) -> bool {
    character.general_category() == GeneralCategory::DecimalNumber
}

/// Whether a word has nothing but punctuation marks. `$` and `+` are symbols, and not among them.
pub(crate) fn is_punctuation(word: &str) -> bool {
    word.chars()
        .all(|character| character.general_category_group() == GeneralCategoryGroup::Punctuation)
}

/// Whether this is a space of any width. Tabs and line ends are not.
pub(crate) fn is_space_separator(character: char) -> bool {
    character.general_category() == GeneralCategory::SpaceSeparator
}

/// The ordinary characters that a full-width form, a ligature or a mathematical letter stands for.
pub fn compatible(character: char) -> Option<String> {
    let is_variant = matches!(character, '\u{fb00}'..='\u{fb06}' | '\u{ff01}'..='\u{ff5e}' | '\u{1d400}'..='\u{1d7ff}');
    is_variant.then(|| std::iter::once(character).nfkc().collect())
}
