//! The statements and quoted words that NLTK's formats have in common.

use std::borrow::Cow;

use spanwise_corpus::{Error, Line};

use super::source::{Source, excerpt};

/// Before a JSON string, these make a word and a symbol of any text. NLTK refuses both marks, so
/// they change the meaning of no file that it loads.
pub(super) const ESCAPED_WORD: &str = "$\"";

pub(super) const ESCAPED_SYMBOL: &str = "@\"";

pub(super) fn ends_symbol(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\'' | '"' | '|' | '[' | ']')
}

/// The word that a text begins with, if it does, and how many bytes it takes up.
pub(super) fn quoted_word(text: &str) -> Result<Option<(Cow<'_, str>, usize)>, String> {
    if text.starts_with(ESCAPED_WORD) {
        return json_string(text).map(|(word, length)| Some((word.into(), length)));
    } else if !text.starts_with(['\'', '"']) {
        return Ok(None);
    }
    let (quote, body) = text.split_at(1);
    let length = body.find(quote).ok_or_else(|| {
        format!("the quote in {} is never closed; words have no escapes, so put one that contains ' in \"\"", excerpt(text))
    })?;
    Ok(Some((body[..length].into(), length + 2)))
}

/// The string after a mark, and the length of both.
pub(super) fn json_string(text: &str) -> Result<(String, usize), String> {
    let mut strings = serde_json::Deserializer::from_str(&text[1..]).into_iter::<String>();
    match strings.next() {
        Some(Ok(string)) => Ok((string, 1 + strings.byte_offset())),
        _ => Err(format!("expected a JSON string in {}", excerpt(text))),
    }
}

/// The next line that is not blank or a comment, joined with those that continue it.
pub(super) fn next_statement(source: &mut Source) -> Result<Option<Line>, Error> {
    while let Some(mut line) = source.next_line()? {
        let mut open_quote = None;
        let mut continues = is_continued(&line.text, &mut open_quote);
        while continues {
            let Some(next) = source.next_line()? else {
                return Err(source.error(line.number, "the file ends after a continuing \\"));
            };
            let backslash = line.text.trim_end().len() - 1;
            line.text.truncate(line.text[..backslash].trim_end().len());
            line.text.extend([" ", next.text.trim()]);
            line.guessed_latin1 |= next.guessed_latin1;
            continues = is_continued(&next.text, &mut open_quote);
        }
        if !matches!(line.text.trim_start().chars().next(), None | Some('#')) {
            return Ok(Some(line));
        }
    }
    Ok(None)
}

/// Whether a line ends in a backslash outside a comment: one inside must not pull the next rule in.
fn is_continued(text: &str, open_quote: &mut Option<char>) -> bool {
    let mut starts_token = true;
    text.trim_end().ends_with('\\')
        && text.chars().all(|character| {
            let opens_comment = character == '#' && open_quote.is_none() && starts_token;
            match *open_quote {
                None if matches!(character, '\'' | '"') => *open_quote = Some(character),
                Some(open) if open == character => *open_quote = None,
                _ => {}
            }
            starts_token = ends_symbol(character);
            !opens_comment
        })
}
