//! What the text readers share: lines, places for messages, and numbers.

use std::collections::VecDeque;

use spanwise_corpus::{Error, Line, Lines, Message, Warning, tokens};

use crate::convention::{COMMENT, Convention};
use crate::{Child, Grammar, GrammarBuilder, Symbol};

/// Written before a grammar that has no words, so that its symbols stay symbols.
pub(super) const NO_WORDS: &str = "# spanwise-words: none";

/// How many statements tell a file's format.
const SAMPLE_LINES: usize = 200;

/// A grammar's text, with the warnings that reading it has given.
pub(super) struct Source {
    lines: Lines,
    peeked: VecDeque<Line>,
    warnings: Vec<Warning>,
    warned_latin1: bool,
    /// It has the comment [`NO_WORDS`].
    pub(super) says_no_words: bool,
    /// It has the first line that NLTK's `print(grammar)` gives.
    pub(super) is_printed_by_nltk: bool,
    /// The first line that repeats a rule, and how many rules are repeats.
    duplicates: Option<(usize, usize)>,
}

impl Source {
    pub(super) fn new(lines: Lines) -> Self {
        let (peeked, warnings) = Default::default();
        Self {
            lines,
            peeked,
            warnings,
            warned_latin1: false,
            says_no_words: false,
            is_printed_by_nltk: false,
            duplicates: None,
        }
    }

    /// Looks ahead to the first lines that are neither blank nor a comment.
    pub(super) fn sample(&mut self) -> Result<Vec<Line>, Error> {
        let is_statement =
            |line: &&Line| !matches!(line.text.trim_start().chars().next(), None | Some('#'));
        let mut statements = self.peeked.iter().filter(is_statement).count();
        while statements < SAMPLE_LINES
            && let Some(line) = self.lines.next().transpose()?
        {
            statements += usize::from(is_statement(&&line));
            self.says_no_words |= statements == 0 && tokens(&line.text).eq(tokens(NO_WORDS));
            self.peeked.push_back(line);
        }
        Ok(self.peeked.iter().filter(is_statement).cloned().collect())
    }

    /// Changes a line of the [`sample`](Self::sample).
    pub(super) fn replace(&mut self, number: usize, text: String) {
        if let Some(line) = self.peeked.iter_mut().find(|line| line.number == number) {
            line.text = text;
        }
    }

    /// The convention that a comment before the first rule names.
    pub(super) fn convention(&self) -> Result<Convention, Error> {
        let is_front =
            |line: &&Line| matches!(line.text.trim_start().chars().next(), None | Some('#'));
        for line in self.peeked.iter().take_while(is_front) {
            if let Some(name) =
                tokens(&line.text).collect::<Vec<_>>().join(" ").strip_prefix(COMMENT)
            {
                let cause = || {
                    format!(
                        "unknown convention {:?}; is this file from a newer Spanwise?",
                        excerpt(name)
                    )
                };
                return Convention::named(name.trim())
                    .ok_or_else(|| self.error(line.number, cause()));
            }
        }
        Ok(Convention::Plain)
    }

    /// The next line that is not blank, in a format without comments.
    pub(super) fn next_entry(&mut self) -> Result<Option<Line>, Error> {
        while let Some(line) = self.next_line()? {
            if tokens(&line.text).next().is_some() {
                self.check_encoding(&line, &line.text);
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// Refuses a lexicon with nothing in it, as a failed export leaves.
    pub(super) fn require_entries(&mut self) -> Result<(), Error> {
        let first = self.next_entry()?.ok_or_else(|| self.error(1, "the lexicon is empty"))?;
        self.peeked.push_front(first);
        Ok(())
    }

    pub(super) fn next_line(&mut self) -> Result<Option<Line>, Error> {
        self.peeked.pop_front().map(Ok).or_else(|| self.lines.next()).transpose()
    }

    pub(super) fn error(&self, line: usize, cause: impl Into<Message>) -> Error {
        Error::at_line(self.lines.name(), line, cause)
    }

    pub(super) fn warn(&mut self, line: usize, message: impl Into<Message>) {
        self.warnings.push(Warning::new(self.lines.name(), Some(line), message));
    }

    /// Warns once if a guessed encoding affects `used`, the part of the line that is no comment.
    pub(super) fn check_encoding(&mut self, line: &Line, used: &str) {
        if line.guessed_latin1 && !used.is_ascii() && !self.warned_latin1 {
            self.warned_latin1 = true;
            self.warnings.push(Warning::latin1(self.lines.name(), line.number));
        }
    }

    pub(super) fn add_rule(
        &mut self,
        builder: &mut GrammarBuilder,
        line: usize,
        (parent, children): (Symbol, &[Child]),
        (weight, pseudocount): (Option<f64>, Option<f64>),
    ) -> Result<(), Error> {
        let added = builder.add(parent, children, weight, pseudocount);
        if !added.map_err(|error| self.error(line, error.to_string()))? {
            self.count_duplicate(line);
        }
        Ok(())
    }

    pub(super) fn count_duplicate(&mut self, line: usize) {
        self.duplicates.get_or_insert((line, 0)).1 += 1;
    }

    /// Forgets the repeats counted so far, for reading the same lines again.
    pub(super) fn forget_duplicates(&mut self) {
        self.duplicates = None;
    }

    pub(super) fn build(&mut self, builder: GrammarBuilder) -> Result<Grammar, Error> {
        builder.build().map_err(|error| self.error(1, error.to_string()))
    }

    pub(super) fn into_warnings(mut self) -> Vec<Warning> {
        if let Some((line, count)) = self.duplicates {
            self.warn(line, format!("repeats an earlier rule ({count} repeated in all); they are one rule, and any weights are added"));
        }
        self.warnings
    }
}

/// A finite number that `f64` can hold: `1e-400` is refused, not rounded to an impossible rule.
pub(super) fn number(text: &str) -> Result<f64, String> {
    let digits = text.split(['e', 'E']).next().unwrap_or(text);
    match text.parse::<f64>() {
        Ok(value) if value == 0.0 && digits.contains(|c| matches!(c, '1'..='9')) => {
            Err(format!("the number {text} is too small: the limit is 5e-324"))
        }
        Ok(value) if value.is_finite() => Ok(value),
        _ if text.replace(',', ".").parse::<f64>().is_ok_and(f64::is_finite) => {
            Err(format!("write the number {text:?} with a decimal point and no comma"))
        }
        _ => Err(format!("expected a finite number, found {:?}", excerpt(text))),
    }
}

/// A number, a fraction such as `1/3`, or the hexadecimal that Python writes, `0x1.8p-2`.
pub(super) fn weight(text: &str) -> Result<f64, String> {
    let hexadecimal = || {
        let (digits, exponent) = text.strip_prefix("0x")?.split_once('p')?;
        let (whole, fraction) = digits.split_once('.')?;
        let mantissa = u64::from_str_radix(&format!("{whole}{fraction}"), 16).ok()? as f64;
        Some(
            mantissa / 16_f64.powi(fraction.len() as i32)
                * f64::from(exponent.parse::<i16>().ok()?).exp2(),
        )
    };
    match text.split_once('/') {
        Some((part, whole)) => Ok(number(part)? / number(whole)?),
        None => hexadecimal().map_or_else(|| number(text), Ok),
    }
}

/// Whether a token is meant as a [`weight`], even if it is not a valid one.
pub(super) fn is_numeral(token: &str) -> bool {
    token.starts_with(|character: char| {
        character.is_ascii_digit() || matches!(character, '.' | '-' | '+')
    }) && token.contains(|character: char| character.is_ascii_digit())
        && (token.replacen(',', ".", 1).parse::<f64>().is_ok() || weight(token).is_ok())
}

/// The beginning of a text, short enough for a message.
pub(super) fn excerpt(text: &str) -> &str {
    text.char_indices().nth(40).map_or(text, |(end, _)| &text[..end])
}
