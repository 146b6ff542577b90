//! Sentences as lines of tokens.

use crate::{Message, Setting};

/// The tokens of a line. Only ASCII white space separates them: treebank tokens contain thin spaces.
pub fn tokens(line: &str) -> impl Iterator<Item = &str> + Clone {
    line.split([' ', '\t', '\n', '\x0b', '\x0c', '\r']).filter(|token| !token.is_empty())
}

/// Splits the leading count off a line of a counted corpus. A blank line has count 0.
///
/// The error is the cause, for the caller to place.
pub(crate) fn split_count(line: &str) -> Result<(f64, &str), Message> {
    let Some(first) = tokens(line).next() else { return Ok((0.0, line)) };
    match (first.parse::<f64>(), line.split_once(first)) {
        (Ok(count), Some((_, rest))) if count.is_finite() && count >= 0.0 => Ok((count, rest)),
        _ => Err(Message::from("expected a count at the start of the line")
            .citing(Setting::Counts)
            .then(format!(", found {first:?}"))),
    }
}

/// Splits a token of tagged text, `word/TAG`, at its last slash.
pub fn split_tag(token: &str) -> Option<(&str, &str)> {
    token.rsplit_once('/').filter(|(word, tag)| !word.is_empty() && !tag.is_empty())
}
