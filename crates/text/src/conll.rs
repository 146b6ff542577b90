//! Sentences as CoNLL-U, with all that it takes to rebuild their text.

use std::borrow::Cow;
use std::fmt::Write;

use spanwise_corpus::conll::{self, SentenceBuilder};

use crate::{Sentence, Token};

/// Numbers the sentences of one text or several, and gives each its comments, ranges and spaces.
///
/// The text is each token's `SpacesBefore`; its `SpacesInToken`, or else its FORM; and its
/// `SpacesAfter`, or else a space unless it has `SpaceAfter=No`. The attributes are those of UDPipe.
#[derive(Debug, Clone, Default)]
pub struct ConllWriter {
    has_offsets: bool,
    id_prefix: String,
    sentences: usize,
    /// The last token had `SpaceAfter=No`, after which CoNLL-U allows no new paragraph.
    lacks_space: bool,
}

impl ConllWriter {
    /// For a first text.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives each token `TokenRange=start:end`, in code points from the start of its text.
    #[must_use]
    pub fn offsets(self, has_offsets: bool) -> Self {
        Self { has_offsets, ..self }
    }

    /// Numbers the sentences to come from 1, after this prefix.
    pub fn begin_text(&mut self, id_prefix: &str) {
        self.id_prefix = id_prefix.to_owned();
        self.sentences = 0;
    }

    /// The next sentence, with nothing but its words and spaces.
    pub fn convert(&mut self, sentence: &Sentence) -> conll::Sentence {
        self.sentences += 1;
        let mut builder = SentenceBuilder::new(sentence.line());
        if sentence.starts_paragraph() && !self.lacks_space {
            builder.comment("newpar");
        }
        builder.comment(&format!("sent_id = {}{}", self.id_prefix, self.sentences));
        let mut text = String::from("text = ");
        for token in sentence.tokens() {
            self.lacks_space = token.space_after().is_empty();
            text.extend([&*form(token), if self.lacks_space { "" } else { " " }]);
        }
        builder.comment(text.trim_end());
        let mut space_before = sentence.space_before();
        for token in sentence.tokens() {
            let misc = self.misc(token, std::mem::take(&mut space_before));
            let words = token.word_forms().iter().map(|word| allowed(word.into()).into_owned());
            builder.token(&form(token), &Vec::from_iter(words), &misc);
        }
        builder.finish()
    }

    fn misc(&self, token: Token<'_>, space_before: &str) -> String {
        let mut attributes = Vec::new();
        match token.space_after() {
            " " => {}
            "" => attributes.push("SpaceAfter=No".to_owned()),
            space => attributes.push(escaped("SpacesAfter=", space)),
        }
        if !space_before.is_empty() {
            attributes.push(escaped("SpacesBefore=", space_before));
        }
        if form(token) != token.text() {
            attributes.push(escaped("SpacesInToken=", token.text()));
        }
        if self.has_offsets {
            let characters = token.characters();
            attributes.push(format!("TokenRange={}:{}", characters.start, characters.end));
        }
        attributes.join("|")
    }
}

fn form(token: Token<'_>) -> Cow<'_, str> {
    allowed(token.form())
}

/// The validator takes the replacement character for damage to the file.
fn allowed(form: Cow<'_, str>) -> Cow<'_, str> {
    if form.contains(char::REPLACEMENT_CHARACTER) {
        form.replace(char::REPLACEMENT_CHARACTER, "?").into()
    } else {
        form
    }
}

/// An attribute in printable ASCII, which is valid whatever the normal form of its value.
fn escaped(name: &str, value: &str) -> String {
    let mut text = name.to_owned();
    for unit in value.encode_utf16() {
        match u8::try_from(unit) {
            Ok(b' ') => text += r"\s",
            Ok(b'\t') => text += r"\t",
            Ok(b'\r') => text += r"\r",
            Ok(b'\n') => text += r"\n",
            Ok(b'|') => text += r"\p",
            Ok(b'\\') => text += r"\\",
            // The validator looks for `SpaceAfter=` anywhere in the cell.
            Ok(byte) if byte.is_ascii_graphic() && byte != b'=' => text.push(byte.into()),
            _ => _ = write!(text, r"\u{unit:04X}"),
        }
    }
    text
}
