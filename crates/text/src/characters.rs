//! Kinds of character that every tokeniser treats alike.

use unicode_properties::{GeneralCategory, UnicodeEmoji, UnicodeGeneralCategory};
use unicode_script::{Script, UnicodeScript};

/// Soft hyphens, zero-width spaces, word joiners and marks of direction. The zero-width joiner and
/// non-joiner are not among them: they are part of the spelling of emoji and of Persian.
pub(crate) fn is_invisible(character: char) -> bool {
    matches!(character, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}')
}

pub(crate) fn is_currency(character: char) -> bool {
    character.general_category() == GeneralCategory::CurrencySymbol
}

/// Unicode also counts digits, `#`, `©` and `™`, which are not pictures in ordinary text.
pub(crate) fn is_emoji(character: char) -> bool {
    character > '\u{2300}' && character.is_emoji_char()
}

/// A dash that is never a hyphen.
pub(crate) fn is_long_dash(character: char) -> bool {
    matches!(character, '—' | '―')
}

pub(crate) fn is_closing_quote(character: char) -> bool {
    matches!(character, '"' | '\'' | '”' | '’' | '»')
}

/// Whether its script is written without spaces, so that a line may break inside a word.
pub(crate) fn is_unspaced(character: char) -> bool {
    use Script::{Han, Hiragana, Katakana, Khmer, Lao, Myanmar, Thai};
    let is_wide_mark =
        matches!(character, '\u{3001}'..='\u{303f}' | 'ー' | '\u{ff01}'..='\u{ff65}');
    !character.is_ascii()
        && (is_wide_mark
            || matches!(
                character.script(),
                Han | Hiragana | Katakana | Thai | Lao | Khmer | Myanmar
            ))
}
