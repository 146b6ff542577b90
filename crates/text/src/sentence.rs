//! A sentence of running text, and where its parts lie.

use std::borrow::Cow;
use std::ops::Range;

use spanwise_corpus::unicode::composed;

use crate::white_space::{chunks, ends_line, is_break_inside_word, is_space};

/// A place in the whole text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Position {
    pub(crate) byte: usize,
    pub(crate) character: usize,
    pub(crate) line: usize,
    previous: char,
    /// If not, only LF does.
    cr_ends_line: bool,
}

impl Position {
    pub(crate) fn start(cr_ends_line: bool) -> Self {
        Self { byte: 0, character: 0, line: 1, previous: ' ', cr_ends_line }
    }

    pub(crate) fn ends_line(&self, previous: char, character: char) -> bool {
        if self.cr_ends_line { ends_line(previous, character) } else { character == '\n' }
    }

    pub(crate) fn advance(&mut self, text: &str) {
        self.byte += text.len();
        for character in text.chars() {
            self.character += 1;
            self.line += usize::from(self.ends_line(self.previous, character));
            self.previous = character;
        }
    }
}

/// What a text is divided into.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Record {
    /// A sentence.
    Sentence(Sentence),
    /// Where each line is a sentence, the number of one that has nothing but white space.
    EmptyLine(usize),
}

impl Record {
    /// Its sentence, if it is one.
    pub fn into_sentence(self) -> Option<Sentence> {
        match self {
            Self::Sentence(sentence) => Some(sentence),
            Self::EmptyLine(_) => None,
        }
    }
}

/// A sentence with the white space around it. The sentences of a text cover all of it between them.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Sentence {
    text: String,
    first_byte: usize,
    /// Of its first token, and of the end of its white space.
    lines: Range<usize>,
    /// There is at least one.
    tokens: Vec<Placed>,
    pub(crate) starts_paragraph: bool,
    pub(crate) was_cut: bool,
    /// Its last token is the very end of the text, with no white space after it.
    pub(crate) ends_abruptly: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Placed {
    /// In [`Sentence::text`].
    bytes: Range<usize>,
    /// In the whole text.
    characters: Range<usize>,
    /// Empty unless it has several.
    words: Vec<String>,
}

/// A piece of a sentence as it is written. Most are one word; Portuguese `do` is `de` and `o`.
#[derive(Debug, Clone, Copy)]
pub struct Token<'a> {
    sentence: &'a Sentence,
    index: usize,
}

/// What a parser sees. A word that is not literally part of its token has that whole token's offsets.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Word {
    /// Spelled as [`Token::form`] is.
    pub form: String,
    /// Where it is in the whole text, in bytes of UTF-8.
    pub bytes: Range<usize>,
    /// The same in code points, as Python counts.
    pub characters: Range<usize>,
}

impl Sentence {
    /// From its text with the white space, and its tokens' spans in that. `position` moves past it.
    pub(crate) fn new(
        text: &str,
        spans: impl Iterator<Item = Range<usize>>,
        position: &mut Position,
    ) -> Self {
        let first_byte = position.byte;
        let mut first_line = None;
        let mut tokens = Vec::new();
        for bytes in spans {
            position.advance(&text[position.byte - first_byte..bytes.start]);
            let start = position.character;
            first_line.get_or_insert(position.line);
            position.advance(&text[bytes.clone()]);
            tokens.push(Placed { bytes, characters: start..position.character, words: Vec::new() });
        }
        position.advance(&text[position.byte - first_byte..]);
        let lines = first_line.unwrap_or(position.line)..position.line;
        Self {
            text: text.into(),
            first_byte,
            lines,
            tokens,
            starts_paragraph: false,
            was_cut: false,
            ends_abruptly: false,
        }
    }

    /// Joins on the sentence that follows it in the text.
    pub(crate) fn append(&mut self, next: Self) {
        let shift = self.text.len();
        for token in next.tokens {
            self.tokens.push(Placed {
                bytes: shift + token.bytes.start..shift + token.bytes.end,
                ..token
            });
        }
        self.text += &next.text;
        self.lines.end = next.lines.end;
        self.was_cut |= next.was_cut;
    }

    /// Its length with the white space.
    pub(crate) fn bytes(&self) -> usize {
        self.text.len()
    }

    /// Makes a multiword token.
    pub(crate) fn set_words(&mut self, token: usize, words: Vec<String>) {
        self.tokens[token].words = words;
    }

    /// As it is written, from its first token to its last.
    pub fn text(&self) -> &str {
        self.text.trim_matches(is_space)
    }

    /// The white space before it that no earlier sentence has.
    pub fn space_before(&self) -> &str {
        &self.text[..self.tokens[0].bytes.start]
    }

    /// The line that it begins on, counted from 1.
    pub fn line(&self) -> usize {
        self.lines.start
    }

    /// The line that the white space after it ends on.
    pub fn next_line(&self) -> usize {
        self.lines.end
    }

    /// Whether it is the first, or the first after an empty line.
    pub fn starts_paragraph(&self) -> bool {
        self.starts_paragraph
    }

    /// Whether it ends only because it reached a [limit](crate::MAX_TOKENS). Where each line is a sentence,
    /// whether it has a token that was cut.
    pub fn was_cut(&self) -> bool {
        self.was_cut
    }

    /// What to tell a user if it was cut.
    pub fn warning(&self) -> Option<&'static str> {
        self.was_cut
            .then_some("this sentence, or a token of it, is too long and is cut; so are any others")
    }

    /// Its tokens.
    pub fn tokens(&self) -> impl ExactSizeIterator<Item = Token<'_>> {
        (0..self.tokens.len()).map(|index| Token { sentence: self, index })
    }

    /// The words of all its tokens.
    pub fn words(&self) -> Vec<Word> {
        self.tokens().flat_map(Token::words).collect()
    }
}

impl<'a> Token<'a> {
    fn placed(self) -> &'a Placed {
        &self.sentence.tokens[self.index]
    }

    /// As it is written.
    pub fn text(self) -> &'a str {
        &self.sentence.text[self.placed().bytes.clone()]
    }

    /// As CoNLL-U wants it: accents are composed (NFC), and any white space inside it is one space. In a
    /// script without spaces, a line break is nothing.
    pub fn form(self) -> Cow<'a, str> {
        let text = self.text();
        if !text.contains(is_space) {
            return composed(text);
        }
        let mut form = String::new();
        let mut end_of_last = 0;
        for chunk in chunks(text) {
            if end_of_last > 0 && !is_break_inside_word(text, end_of_last..chunk.start) {
                form.push(' ');
            }
            end_of_last = chunk.end;
            form += &text[chunk];
        }
        composed(&form).into_owned().into()
    }

    /// Where it is in the whole text, in bytes of UTF-8.
    pub fn bytes(self) -> Range<usize> {
        let first = self.sentence.first_byte;
        let bytes = &self.placed().bytes;
        first + bytes.start..first + bytes.end
    }

    /// The same in code points, as Python counts.
    pub fn characters(self) -> Range<usize> {
        self.placed().characters.clone()
    }

    /// The white space after it, which may be none.
    pub fn space_after(self) -> &'a str {
        let Sentence { text, tokens, .. } = self.sentence;
        let end = tokens.get(self.index + 1).map_or(text.len(), |next| next.bytes.start);
        &text[self.placed().bytes.end..end]
    }

    /// Empty unless it has several.
    pub(crate) fn word_forms(self) -> &'a [String] {
        &self.placed().words
    }

    /// Its one word, or its several.
    pub fn words(self) -> Vec<Word> {
        let whole = |form| Word { form, bytes: self.bytes(), characters: self.characters() };
        match self.word_forms() {
            [] => vec![whole(self.form().into_owned())],
            forms if forms.concat() != self.text() => forms.iter().cloned().map(whole).collect(),
            forms => {
                let mut byte = self.bytes().start;
                let mut character = self.characters().start;
                let part = |form: &String| {
                    let bytes = byte..byte + form.len();
                    let characters = character..character + form.chars().count();
                    byte = bytes.end;
                    character = characters.end;
                    Word { form: form.clone(), bytes, characters }
                };
                forms.iter().map(part).collect()
            }
        }
    }
}
