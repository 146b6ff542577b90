//! Signs that lines of text are not the sentences that they are taken for.

use crate::{Content, Message, Setting, tokens};

/// Later lines are not looked at, so that a large corpus pays nothing.
const LINES_CHECKED: usize = 1000;

/// Gives the first doubt about a file, and no more.
#[derive(Default)]
pub(crate) struct Doubts {
    is_given: bool,
}

impl Doubts {
    pub(crate) fn about(&mut self, number: usize, line: &str) -> Option<Message> {
        let doubt = (!self.is_given && number <= LINES_CHECKED).then(|| doubt(line))??;
        self.is_given = true;
        Some(doubt)
    }
}

fn doubt(line: &str) -> Option<Message> {
    if let Some(content) = Content::of_line(line) {
        let kind = if content == Content::Trees { "a tree" } else { "CoNLL" };
        let text = format!("this looks like {kind}, but the file is read as text; see ");
        return Some(Message::from(text).then(Setting::Content));
    }
    if tokens(line).nth(1).is_some_and(|second| ["->", "-->", "→", "::="].contains(&second)) {
        return Some("this looks like a rule of a grammar, but is read as a sentence".into());
    }
    if is_tagged_word(line) {
        let text = "this looks like a word and its tag, but the file is read as text; see ";
        return Some(Message::from(text).then(Setting::Content));
    }
    warning_of_untokenised(line)
}

/// What to tell a user who gives this line as a tokenised sentence, if it has punctuation attached.
pub fn warning_of_untokenised(line: &str) -> Option<Message> {
    let token = attached_punctuation(line)?;
    let text = format!(
        "{token:?} is one token; the text must be tokenised, with spaces around punctuation; see "
    );
    Some(Message::from(text).then(Setting::RawText))
}

/// A row of Malt-TAB or of a tagger's output, in a file too irregular to be recognised as such.
fn is_tagged_word(line: &str) -> bool {
    let is_tag = |cell: &str| cell.len() > 1 && cell.bytes().all(|byte| byte.is_ascii_uppercase());
    (1..=3).contains(&line.trim_ascii().matches('\t').count())
        && line.split('\t').nth(1).is_some_and(|cell| is_tag(cell.trim_matches('"')))
}

/// A word with a comma attached, or a last one with a stop, unless it may be an abbreviation.
fn attached_punctuation(line: &str) -> Option<&str> {
    let is_word = |stem: &str| stem.chars().count() > 1 && stem.chars().all(char::is_alphabetic);
    let is_no_abbreviation =
        |stem: &str| stem.starts_with(char::is_lowercase) && !["etc", "al", "vs"].contains(&stem);
    let ends_sentence = |token: &&str| {
        token.strip_suffix(['?', '!']).is_some_and(is_word)
            || token.strip_suffix('.').is_some_and(|stem| is_word(stem) && is_no_abbreviation(stem))
    };
    let with_comma = tokens(line).find(|token| token.strip_suffix(',').is_some_and(is_word));
    with_comma.or(tokens(line).last().filter(ends_sentence))
}
