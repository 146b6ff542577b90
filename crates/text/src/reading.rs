//! A text as the tokenisers read it, with the way back to the text as it is written.

use std::borrow::Cow;
use std::ops::Range;

use crate::Alphabet;
use crate::white_space::{chunks, is_break_inside_word};

/// The text in the characters of an [`Alphabet`], and without line breaks inside unspaced scripts.
pub(crate) struct Reading<'a> {
    pub(crate) text: Cow<'a, str>,
    /// In order.
    changes: Vec<Change>,
}

/// Bytes of the reading, which may be none, in place of bytes of the written text.
struct Change {
    read: Range<usize>,
    written: Range<usize>,
    /// For white space that was dropped, which no token begins or ends with.
    is_space: bool,
}

impl<'a> Reading<'a> {
    pub(crate) fn new(written: &'a str, alphabet: &Alphabet) -> Self {
        if alphabet.leaves_alone(written) {
            return Self { text: written.into(), changes: Vec::new() };
        }
        let mut text = String::with_capacity(written.len());
        let mut changes = Vec::new();
        let mut end_of_last = 0;
        for chunk in chunks(written) {
            let space = end_of_last..chunk.start;
            if is_break_inside_word(written, space.clone()) {
                changes.push(Change {
                    read: text.len()..text.len(),
                    written: space,
                    is_space: true,
                });
            } else {
                text += &written[space];
            }
            end_of_last = chunk.end;
            push_chunk(written, chunk, alphabet, &mut text, &mut changes);
        }
        text += &written[end_of_last..];
        Self { text: text.into(), changes }
    }

    /// Where a token of the reading is written. Invisible characters go with the token before them, or
    /// after a space with the next. If one character is read as several tokens, all but the first are empty.
    pub(crate) fn written(&self, token: Range<usize>) -> Range<usize> {
        if self.changes.is_empty() {
            return token;
        }
        self.written_place(token.start, true)..self.written_place(token.end, false)
    }

    fn written_place(&self, place: usize, is_start: bool) -> usize {
        let earlier = self.changes.partition_point(|change| change.read.start < place);
        let mut written = match earlier.checked_sub(1).map(|last| &self.changes[last]) {
            Some(last) => last.written.end + place.saturating_sub(last.read.end),
            None => place,
        };
        let dropped_here =
            self.changes[earlier..].iter().take_while(|change| change.read == (place..place));
        for change in dropped_here {
            if change.is_space && !is_start {
                break;
            }
            written = change.written.end;
        }
        written
    }
}

/// Appends a run without white space.
fn push_chunk(
    written: &str,
    chunk: Range<usize>,
    alphabet: &Alphabet,
    text: &mut String,
    changes: &mut Vec<Change>,
) {
    let own = &written[chunk.clone()];
    let is_shown =
        |character: char| alphabet.stand_in(character).is_none_or(|other| !other.is_empty());
    let Some(first_shown) = own.find(is_shown).filter(|_| !alphabet.leaves_alone(own)) else {
        return text.push_str(own);
    };
    for (at, character) in own.char_indices().skip_while(|&(at, _)| at < first_shown) {
        let stand_in = alphabet.stand_in(character);
        let start = text.len();
        match &stand_in {
            Some(other) => text.push_str(other),
            None => text.push(character),
        }
        // The first character takes in the invisible ones before it.
        let first_byte = if at == first_shown { 0 } else { at };
        if stand_in.is_some() || first_byte < at {
            let written = chunk.start + first_byte..chunk.start + at + character.len_utf8();
            changes.push(Change { read: start..text.len(), written, is_space: false });
        }
    }
}
