//! Tokens that are known by their shape: numbers, addresses, abbreviations, emoji and the like.
//!
//! The rules keep every one of them. A learnt tokeniser keeps those of each [`Shape`] that its
//! treebank does not divide otherwise.

use std::ops::Range;

use unicode_segmentation::UnicodeSegmentation;

use crate::characters::{is_closing_quote, is_emoji, is_long_dash, is_unspaced};
use crate::english::{self, Abbreviation};
use crate::white_space::{chunks, is_space};

/// Saved models have their treebank's verdict on each under its number.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shape {
    /// `10:30`
    Time = 1,
    /// `3.14`, `1,000` and `.05`
    Decimal = 2,
    /// `1990's`
    Decade = 3,
    /// `report.pdf`, `my-shop.example.com` and `.NET`
    DottedName = 4,
    /// `@river_fan` and `#SummerSale`
    Handle = 5,
    /// `C++` and `C#`
    Language = 6,
    /// `:)`
    Emoticon = 7,
    /// One picture, however many characters it has.
    Emoji = 8,
    /// `—` and `--`
    Dash = 9,
    /// `Prof.` and `U.S.`, with their last stop.
    Abbreviation = 10,
    /// The stop, the brackets and the number of `.[1]`, each a token.
    Footnote = 11,
    /// A quote before a word that begins a text or follows a space.
    OpeningQuote = 12,
    /// A word with a capital and no other kind of character, which is not cut up.
    Name = 13,
    /// The `'s` of `U.S.'s`
    Possessive = 14,
    /// A URL or an e-mail address.
    Link = 15,
}

/// One token.
#[derive(Clone)]
pub(crate) struct Shaped {
    pub(crate) bytes: Range<usize>,
    pub(crate) shape: Shape,
}

/// The last parts of names of files and of hosts. None is a common word, which a stop without a space might precede.
const ENDINGS: &[&str] = &[
    "ai", "au", "biz", "ca", "cfg", "com", "cpp", "css", "csv", "doc", "docx", "edu", "eu", "exe",
    "fr", "gif", "gov", "gz", "htm", "html", "info", "io", "java", "jpeg", "jpg", "js", "json",
    "md", "mp3", "mp4", "net", "nl", "org", "pdf", "php", "png", "ppt", "pptx", "py", "rs", "rtf",
    "ru", "sh", "sql", "svg", "tar", "tex", "toml", "tsv", "txt", "uk", "wav", "xls", "xlsx",
    "xml", "yaml", "yml", "zip",
];

/// Words that begin with an apostrophe.
const ELISIONS: [&str; 14] =
    ["bout", "cause", "d", "em", "ll", "m", "n", "re", "s", "t", "til", "till", "tis", "ve"];

/// No shape is sought further than this, which keeps the search linear.
const MAX_BYTES: usize = 100;

/// The shaped tokens of a text, in order.
pub(crate) fn shaped_tokens(text: &str) -> Vec<Shaped> {
    let mut found = Vec::new();
    for chunk in chunks(text) {
        let own = &text[chunk.clone()];
        if own.bytes().all(|byte| byte.is_ascii_lowercase()) {
            continue;
        }
        let mut links = crate::segment::links(own).into_iter().peekable();
        let mut at = 0;
        while at < own.len() {
            if let Some(link) = links.next_if(|link| link.start <= at) {
                if link.start == at {
                    found.push(Shaped {
                        bytes: chunk.start + at..chunk.start + link.end,
                        shape: Shape::Link,
                    });
                }
                at = at.max(link.end);
                continue;
            }
            let end = links.peek().map_or(own.len(), |link| link.start);
            let place = Place {
                before: &own[..at],
                rest: &own[at..end],
                later: &text[chunk.start + end..],
            };
            at += place.read(chunk.start + at, &mut found);
        }
    }
    found
}

/// A place in a run without white space.
struct Place<'a> {
    before: &'a str,
    /// Up to the end of the run, or to a link.
    rest: &'a str,
    /// All the text after that.
    later: &'a str,
}

/// A letter or digit of a script whose words have spaces between them.
fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() && !is_unspaced(character)
}

/// The bytes at the start of a text that pass a test.
fn run_of(text: &str, test: impl Fn(char) -> bool) -> usize {
    let mut characters = text.char_indices();
    characters
        .find(|&(at, character)| at >= MAX_BYTES || !test(character))
        .map_or(text.len(), |(at, _)| at)
}

fn digits(text: &str) -> usize {
    run_of(text, |character| character.is_ascii_digit())
}

impl Place<'_> {
    /// Adds the tokens that begin here, which is byte `start` of the text. Returns how far to go on.
    fn read(&self, start: usize, found: &mut Vec<Shaped>) -> usize {
        if let Some(length) = self.footnote() {
            let ends = [1, 2, length - 1, length];
            for (from, to) in [0].into_iter().chain(ends).zip(ends) {
                found.push(Shaped { bytes: start + from..start + to, shape: Shape::Footnote });
            }
            return length;
        }
        if let Some((shape, length)) = self.token() {
            found.push(Shaped { bytes: start..start + length, shape });
            return length;
        }
        let word = self.rest.find(|character| !is_in_word(character)).unwrap_or(self.rest.len());
        word.max(self.rest.chars().next().map_or(1, char::len_utf8))
    }

    /// The shape and the length of the token that begins here, if it has one.
    fn token(&self) -> Option<(Shape, usize)> {
        let first = self.rest.chars().next()?;
        let as_shape = |shape| move |length| (shape, length);
        if is_in_word(first) {
            return (self.time().map(as_shape(Shape::Time)))
                .or_else(|| self.decade().map(as_shape(Shape::Decade)))
                .or_else(|| self.dotted_name().map(as_shape(Shape::DottedName)))
                .or_else(|| self.decimal().map(as_shape(Shape::Decimal)))
                .or_else(|| self.language().map(as_shape(Shape::Language)))
                .or_else(|| self.abbreviation().map(as_shape(Shape::Abbreviation)))
                .or_else(|| self.name().map(as_shape(Shape::Name)));
        }
        match first {
            '.' => (self.fraction().map(as_shape(Shape::Decimal)))
                .or_else(|| self.dot_name().map(as_shape(Shape::DottedName))),
            '@' | '#' => self.handle().map(as_shape(Shape::Handle)),
            ':' | ';' | '=' | '<' => self.emoticon().map(as_shape(Shape::Emoticon)),
            '\'' | '‘' | '’' => (self.possessive().map(as_shape(Shape::Possessive)))
                .or_else(|| self.opening_quote(first).map(as_shape(Shape::OpeningQuote))),
            '-' => self.typed_dash().map(as_shape(Shape::Dash)),
            _ if is_long_dash(first) => Some((Shape::Dash, run_of(self.rest, is_long_dash))),
            _ if is_emoji(first) => {
                self.rest.graphemes(true).next().map(str::len).map(as_shape(Shape::Emoji))
            }
            _ => None,
        }
    }

    /// Whether nothing is before it but opening marks.
    fn begins_word(&self) -> bool {
        self.before.is_empty() || self.before.ends_with(['(', '[', '"', '“', '<', '>', '=', '—'])
    }

    /// The length, if no word goes on after it.
    fn ending_word(&self, length: usize) -> Option<usize> {
        let after = &self.rest[length..];
        let goes_on = |text: &str| text.starts_with(is_in_word);
        let is_joined = after.strip_prefix(['-', '/', '.', ':', '_', '&']).is_some_and(goes_on);
        (!goes_on(after) && !is_joined).then_some(length)
    }

    /// The length, if it is also not the end of a word with a hyphen or the like.
    fn whole_word(&self, length: usize) -> Option<usize> {
        let before_joiner =
            self.before.strip_suffix(['-', '/', '.', ':', '_', '&', ',', '\'', '’']);
        let is_joined = before_joiner.is_some_and(|before| before.ends_with(is_in_word));
        self.ending_word(length).filter(|_| !is_joined)
    }

    /// The length of digits with these marks between them, if there is at least one mark.
    fn grouped_digits(&self, marks: &[char]) -> Option<usize> {
        let first = digits(self.rest);
        let mut length = first;
        while let Some(more @ 1..) = self.rest[length..].strip_prefix(marks).map(digits)
            && length < MAX_BYTES
        {
            length += 1 + more;
        }
        (first > 0 && length > first).then_some(length)
    }

    fn time(&self) -> Option<usize> {
        let length = self.grouped_digits(&[':'])?;
        let (hours, rest) = self.rest[..length].split_once(':')?;
        let is_time = hours.len() <= 2 && rest.split(':').all(|part| part.len() == 2);
        is_time.then_some(length).and_then(|length| self.whole_word(length))
    }

    fn decimal(&self) -> Option<usize> {
        self.whole_word(self.grouped_digits(&['.', ','])?)
    }

    /// `.05`
    fn fraction(&self) -> Option<usize> {
        let length = digits(&self.rest[1..]);
        let is_apart = self.begins_word() || self.before.ends_with(['$', '±', '≤', '≥']);
        self.ending_word(1 + length).filter(|_| length > 0 && is_apart)
    }

    fn decade(&self) -> Option<usize> {
        let (year, rest) = self.rest.split_at(digits(self.rest));
        let after = rest.strip_prefix(['\'', '’'])?.strip_prefix('s')?;
        let is_decade = matches!(year.len(), 2 | 4) && year.ends_with('0');
        self.whole_word(self.rest.len() - after.len()).filter(|_| is_decade)
    }

    fn dotted_name(&self) -> Option<usize> {
        let is_in_name = |character: char| {
            character.is_ascii_alphanumeric() || matches!(character, '.' | '-' | '_')
        };
        let name = self.rest[..run_of(self.rest, is_in_name)].trim_end_matches(['.', '-', '_']);
        let (_, ending) = name.rsplit_once('.')?;
        let is_name = ENDINGS.contains(&ending) && !name.contains("..") && !name.contains("--");
        self.whole_word(name.len()).filter(|_| is_name)
    }

    /// `.NET` and `.pdf`
    fn dot_name(&self) -> Option<usize> {
        let ending = &self.rest[1..][..run_of(&self.rest[1..], is_in_word)];
        let is_known = ENDINGS.iter().any(|known| known.eq_ignore_ascii_case(ending));
        self.ending_word(1 + ending.len()).filter(|_| is_known && self.begins_word())
    }

    fn handle(&self) -> Option<usize> {
        let name = &self.rest[1..];
        let length = run_of(name, |character| is_in_word(character) || character == '_');
        let is_name = length > 1 && name.starts_with(char::is_alphabetic);
        self.ending_word(1 + length).filter(|_| is_name && self.begins_word())
    }

    fn language(&self) -> Option<usize> {
        let after_letter = self.rest.strip_prefix(['C', 'F', 'c', 'g'])?;
        let mark = ["++", "#"].into_iter().find(|mark| after_letter.starts_with(mark))?;
        (!after_letter[mark.len()..].starts_with(is_in_word)).then_some(1 + mark.len())
    }

    fn emoticon(&self) -> Option<usize> {
        let after = match self.rest.strip_prefix("<3") {
            Some(after) => after,
            None => {
                let face = self.rest.strip_prefix([':', ';', '='])?;
                let mouth = face.strip_prefix(['-', '\'']).unwrap_or(face);
                mouth.strip_prefix([')', '(', 'D', 'P', 'p'])?.trim_start_matches(')')
            }
        };
        // `a:(b)` and `x<3` are no faces.
        let is_glued_smile = self.rest.starts_with([':', ';']) && self.rest.ends_with(')');
        let is_apart = self.before.is_empty() || is_glued_smile;
        let is_last = after.trim_start_matches(['.', ',', '!']).is_empty();
        (is_apart && is_last).then_some(self.rest.len() - after.len())
    }

    /// `--`
    fn typed_dash(&self) -> Option<usize> {
        let length = run_of(self.rest, |character| character == '-');
        let is_between_words =
            self.before.ends_with(is_in_word) && self.rest[length..].starts_with(is_in_word);
        (length == 2 && is_between_words).then_some(length)
    }

    fn abbreviation(&self) -> Option<usize> {
        let dotted = &self.rest
            [..run_of(self.rest, |character| character.is_alphabetic() || character == '.')];
        let word = dotted.strip_suffix('.').filter(|word| !word.ends_with('.'))?;
        let after = &self.rest[dotted.len()..];
        let next = if after.is_empty() { self.later.trim_start_matches(is_space) } else { after };
        // The last stop of a paragraph is its sentence's, and so is that of `vitamin C.`
        let is_stop_of_sentence = match english::abbreviation(word, next)? {
            _ if next.trim_start_matches(is_closing_quote).is_empty() => true,
            Abbreviation::Initial => english::begins_with_opener(next),
            _ => false,
        };
        self.whole_word(dotted.len()).filter(|_| !is_stop_of_sentence)
    }

    fn possessive(&self) -> Option<usize> {
        let after = self.rest.strip_prefix(['\'', '’'])?.strip_prefix('s')?;
        self.ending_word(self.rest.len() - after.len()).filter(|_| self.before.ends_with('.'))
    }

    fn opening_quote(&self, quote: char) -> Option<usize> {
        let after = &self.rest[quote.len_utf8()..];
        let word = &after[..run_of(after, char::is_alphabetic)];
        let is_elision = ELISIONS.iter().any(|elision| elision.eq_ignore_ascii_case(word));
        (self.begins_word() && !word.is_empty() && !is_elision).then_some(quote.len_utf8())
    }

    fn name(&self) -> Option<usize> {
        let mut letters = self.rest.chars();
        letters.next().filter(|first| first.is_uppercase())?;
        let small = run_of(letters.as_str(), char::is_lowercase);
        let length = self.rest.len() - letters.as_str().len() + small;
        let is_alone = matches!(&self.rest[length..], "" | "," | ")" | "?" | "!" | ";");
        (small >= 2 && is_alone && self.before.is_empty()).then_some(length)
    }

    /// `.[1]`, after a word.
    fn footnote(&self) -> Option<usize> {
        let inside = self.rest.strip_prefix(['.', '?', '!'])?.strip_prefix('[')?;
        let number = digits(inside);
        let is_footnote = (1..=3).contains(&number) && inside[number..].starts_with(']');
        (is_footnote && !self.before.is_empty()).then_some(3 + number)
    }
}

/// Makes each shaped span one token, and leaves the other boundaries as they are. Both lists are in order.
pub(crate) fn impose(
    tokens: Vec<Range<usize>>,
    shaped: &[Shaped],
    text: &str,
) -> Vec<Range<usize>> {
    let mut merged = Vec::with_capacity(tokens.len() + shaped.len());
    let mut shaped = shaped.iter().peekable();
    // All before this byte is in a token.
    let mut covered = 0;
    let push_trimmed = |merged: &mut Vec<Range<usize>>, span: Range<usize>| {
        // A learnt token may have a space in it.
        let start = span.end - text[span.clone()].trim_start_matches(is_space).len();
        let end = start + text[start..span.end].trim_end_matches(is_space).len();
        if start < end {
            merged.push(start..end);
        }
    };
    for token in tokens {
        while let Some(next) = shaped.next_if(|next| next.bytes.start < token.end) {
            push_trimmed(
                &mut merged,
                token.start.max(covered).min(next.bytes.start)..next.bytes.start,
            );
            merged.push(next.bytes.clone());
            covered = next.bytes.end;
        }
        if covered <= token.start {
            merged.push(token);
        } else if covered < token.end {
            push_trimmed(&mut merged, covered..token.end);
        }
    }
    merged
}
