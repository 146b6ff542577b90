//! Sentences as CoNLL-U, with all that it takes to rebuild their text.

use std::borrow::Cow;

use spanwise_corpus::conll::{self, SentenceBuilder};
use spanwise_corpus::unicode::composed;

use crate::white_space::is_space;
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
    /// The id of the current text, if it is one of several documents.
    document: Option<String>,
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
        self.document = None;
    }

    /// The same for one of several documents, whose first sentence gets `# newdoc` with this id.
    pub fn begin_document(&mut self, id_prefix: &str, id: &str) {
        self.begin_text(id_prefix);
        self.document =
            Some(composed(&Vec::from_iter(id.split_whitespace()).join(" ")).into_owned());
    }

    /// The next sentence, with nothing but its words and spaces.
    pub fn convert(&mut self, sentence: &Sentence) -> conll::Sentence {
        self.sentences += 1;
        let mut builder = SentenceBuilder::new(sentence.line());
        match self.document.as_deref().filter(|_| self.sentences == 1) {
            Some("") => builder.comment("newdoc"),
            Some(id) => builder.comment(&format!("newdoc id = {id}")),
            None => {}
        }
        if sentence.starts_paragraph() && !self.lacks_space {
            builder.comment("newpar");
        }
        builder.comment(&format!("sent_id = {}{}", self.id_prefix, self.sentences));
        let mut text = String::from("text = ");
        for token in sentence.tokens() {
            text.extend([&*form(token), if token.space_after().is_empty() { "" } else { " " }]);
        }
        builder.comment(text.trim_end());
        let last = sentence.tokens().len() - 1;
        for (index, token) in sentence.tokens().enumerate() {
            let space_before = if index == 0 { sentence.space_before() } else { "" };
            let ends_document = index == last && sentence.ends_abruptly && self.document.is_some();
            self.lacks_space = token.space_after().is_empty() && !ends_document;
            let misc = self.misc(token, space_before);
            let words = token.word_forms().iter().map(|word| allowed(word.into()).into_owned());
            builder.token(&form(token), &Vec::from_iter(words), &misc);
        }
        builder.finish()
    }

    fn misc(&self, token: Token<'_>, space_before: &str) -> String {
        let mut attributes = Vec::new();
        match token.space_after() {
            " " => {}
            "" if self.lacks_space => attributes.push("SpaceAfter=No".to_owned()),
            // At the end of a document this is empty, since `SpaceAfter=No` may not precede `newdoc`.
            space => attributes.push(escaped("SpacesAfter=", space)),
        }
        if !space_before.is_empty() {
            attributes.push(escaped("SpacesBefore=", space_before));
        }
        if form(token) != token.text() {
            attributes.push(escaped("SpacesInToken=", token.text()));
        }
        // A cell may not end in white space.
        let needs_another = attributes.last().is_some_and(|last| last.ends_with(is_space));
        if self.has_offsets || needs_another {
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

/// An attribute with the only escapes that UDPipe knows.
fn escaped(name: &str, value: &str) -> String {
    let mut text = name.to_owned();
    for character in value.chars() {
        match character {
            ' ' => text += r"\s",
            '\t' => text += r"\t",
            '\r' => text += r"\r",
            '\n' => text += r"\n",
            '|' => text += r"\p",
            '\\' => text += r"\\",
            _ => text.push(character),
        }
    }
    text
}
