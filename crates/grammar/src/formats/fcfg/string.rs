//! Quoted values, which NLTK reads as Python does.

use super::super::source::excerpt;
use super::Result;

/// The string that a text begins with, if it does, and how many bytes it takes up.
pub(crate) fn read(text: &str) -> Result<Option<(String, usize)>> {
    let unmarked = text.strip_prefix(['u', 'U']).unwrap_or(text);
    let quoted = unmarked.strip_prefix(['r', 'R']).unwrap_or(unmarked);
    let is_raw = quoted.len() < unmarked.len();
    let Some(quote) =
        ["'''", "\"\"\"", "'", "\""].into_iter().find(|quote| quoted.starts_with(quote))
    else {
        return Ok(None);
    };
    let mut value = String::new();
    let mut rest = quoted[quote.len()..].chars();
    let unclosed = || format!("the quote in {} is never closed", excerpt(text));
    while !rest.as_str().starts_with(quote) {
        let character = rest.next().ok_or_else(unclosed)?;
        if character != '\\' {
            value.push(character);
        } else if let Some((escaped, length)) = escape(rest.as_str()).filter(|_| !is_raw) {
            value.push(escaped.ok_or_else(|| format!("{} has a bad escape", excerpt(text)))?);
            rest = rest.as_str()[length..].chars();
        } else {
            value.extend(['\\', rest.next().ok_or_else(unclosed)?]);
        }
    }
    Ok(Some((value, text.len() - rest.as_str().len() + quote.len())))
}

/// What the text after a backslash stands for and its length; `None` if it is no escape.
fn escape(text: &str) -> Option<(Option<char>, usize)> {
    let code = |digits: Option<&str>, radix| {
        let digits = digits.filter(|digits| !digits.starts_with('+'))?;
        char::from_u32(u32::from_str_radix(digits, radix).ok()?)
    };
    let hexadecimal = |length: usize| (code(text.get(1..=length), 16), 1 + length);
    Some(match text.chars().next()? {
        'x' => hexadecimal(2),
        'u' => hexadecimal(4),
        'U' => hexadecimal(8),
        'N' => (None, 1),
        '0'..='7' => {
            let length = text.chars().take(3).take_while(|digit| digit.is_digit(8)).count();
            (code(text.get(..length), 8), length)
        }
        letter => ("\\'\"\x07\x08\x0c\n\r\t\x0b".chars().nth("\\'\"abfnrtv".find(letter)?), 1),
    })
}
