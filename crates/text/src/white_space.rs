//! What lies between tokens.

use std::ops::Range;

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

/// The spans of the runs without white space.
pub(crate) fn chunks(text: &str) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + text[end..].find(|character| !is_space(character))?;
        end = text[start..].find(is_space).map_or(text.len(), |length| start + length);
        Some(start..end)
    })
}
