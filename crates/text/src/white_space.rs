//! What lies between tokens.

use std::ops::Range;

use crate::characters::is_unspaced;

pub(crate) const PARAGRAPH_SEPARATOR: char = '\u{2029}';

/// Unicode's white space; the four separators that Python, and so the UD validator, counts too; and
/// the byte-order marks that concatenated files leave.
pub(crate) fn is_space(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\x1c'..='\x1f' | '\u{feff}')
}

/// Whether a character ends a line, given the one before it. CRLF ends one at its CR.
pub(crate) fn ends_line(previous: char, character: char) -> bool {
    character == '\r' || character == '\n' && previous != '\r'
}

/// In running text, Unicode's line separator and next-line character break a line too.
pub(crate) fn breaks_line(previous: char, character: char) -> bool {
    ends_line(previous, character) || matches!(character, '\u{2028}' | '\u{85}')
}

/// Whether this white space is just one line break, within a script that has no spaces.
pub(crate) fn is_break_inside_word(text: &str, space: Range<usize>) -> bool {
    matches!(&text[space.clone()], "\n" | "\r\n" | "\r" | "\u{2028}" | "\u{85}")
        && text[..space.start].ends_with(is_unspaced)
        && text[space.end..].starts_with(is_unspaced)
}

/// The spans of the runs without white space.
pub(crate) fn chunks(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + text[end..].find(|character| !is_space(character))?;
        end = text[start..].find(is_space).map_or(text.len(), |length| start + length);
        Some(start..end)
    })
}
