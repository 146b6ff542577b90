//! Dividing a text of any length a block at a time.
//!
//! A block ends where a sentence must, or else after a window of bytes. The sentences near a window's
//! end are left for the next. Blocks depend on the text alone, and not on how it arrives.

use std::collections::VecDeque;

use unicode_width::UnicodeWidthStr;

use crate::drafts::{Draft, Settings};
use crate::sentence::{Position, Record, Sentence};
use crate::white_space::{PARAGRAPH_SEPARATOR, breaks_line, is_space};
use crate::{LineBreaks, MAX_SENTENCE_BYTES, MAX_TOKEN_BYTES};

/// More than a sentence and the margin, so that every window completes a sentence.
const WINDOW_BYTES: usize = 4 * MAX_SENTENCE_BYTES;

/// How much text must follow a sentence for its end to be trusted.
const MARGIN_BYTES: usize = MAX_TOKEN_BYTES;

pub(crate) struct Stream {
    settings: Settings,
    /// The text that is in no sentence yet, and where that begins.
    buffer: String,
    position: Position,
    column: usize,
    /// Where the first token is in the buffer.
    first_token: Option<usize>,
    /// The white space since the last token.
    space: Space,
    starts_paragraph: bool,
    line_mode: Option<LineMode>,
    pub(crate) records: VecDeque<Record>,
}

#[derive(Default)]
struct Space {
    bytes: usize,
    line_ends: usize,
    last: char,
}

/// What it takes to give exactly one record for each line.
#[derive(Default)]
struct LineMode {
    /// The part of a long line that has left the buffer.
    beginning: Option<Sentence>,
    lines_ended: usize,
    lines_given: usize,
    /// The text before the first LF, while that may yet turn out to have only CR for its line ends.
    undecided: Option<String>,
}

impl Stream {
    pub(crate) fn new(settings: Settings) -> Self {
        let line_mode = settings
            .has_sentence_per_line
            .then(|| LineMode { undecided: Some(String::new()), ..LineMode::default() });
        Self {
            position: Position::start(line_mode.is_none()),
            settings,
            buffer: String::new(),
            column: 0,
            first_token: None,
            space: Space { line_ends: 2, ..Space::default() },
            starts_paragraph: true,
            line_mode,
            records: VecDeque::new(),
        }
    }

    pub(crate) fn push(&mut self, text: &str) {
        let Some(undecided) = self.line_mode.as_mut().and_then(|mode| mode.undecided.as_mut())
        else {
            return self.push_decided(text);
        };
        undecided.push_str(text);
        if text.contains('\n') || undecided.len() >= WINDOW_BYTES {
            self.decide_line_ends();
        }
    }

    /// A line ends only at LF, as `wc -l` has it, unless the text has CR and no LF in its first window.
    fn decide_line_ends(&mut self) {
        if let Some(text) = self.line_mode.as_mut().and_then(|mode| mode.undecided.take()) {
            let window = &text.as_bytes()[..text.len().min(WINDOW_BYTES)];
            self.position = Position::start(window.contains(&b'\r') && !window.contains(&b'\n'));
            self.push_decided(&text);
        }
    }

    fn push_decided(&mut self, text: &str) {
        for character in text.chars() {
            if is_space(character) {
                self.push_space(character);
            } else {
                if self.must_end_sentence() {
                    self.flush();
                    self.starts_paragraph = self.space.line_ends > 1;
                } else if self.is_window_full() {
                    self.divide_window();
                }
                self.first_token.get_or_insert(self.buffer.len());
                self.space = Space::default();
            }
            self.buffer.push(character);
        }
    }

    fn push_space(&mut self, character: char) {
        let line_ends = match &mut self.line_mode {
            Some(mode) => {
                let ends_line = usize::from(self.position.ends_line(self.space.last, character));
                mode.lines_ended += ends_line;
                ends_line
            }
            None if character == PARAGRAPH_SEPARATOR => 2,
            None => usize::from(breaks_line(self.space.last, character)),
        };
        self.space.line_ends += line_ends;
        self.space.bytes += character.len_utf8();
        self.space.last = character;
    }

    fn is_window_full(&self) -> bool {
        self.first_token.is_some_and(|start| self.buffer.len() - start >= WINDOW_BYTES)
    }

    /// Whether the white space so far ends a sentence, whatever follows.
    pub(crate) fn must_end_sentence(&self) -> bool {
        let is_one_enough =
            self.line_mode.is_some() || self.settings.line_breaks == LineBreaks::End;
        self.space.line_ends >= if is_one_enough { 1 } else { 2 }
    }

    /// The length of the white space so far.
    pub(crate) fn space_bytes(&self) -> usize {
        self.space.bytes
    }

    /// The length of the line so far that is held for being one sentence.
    pub(crate) fn line_bytes(&self) -> usize {
        self.line_mode.as_ref().and_then(|mode| mode.beginning.as_ref()).map_or(0, Sentence::bytes)
    }

    /// Makes records of all the rest, at the end of the text.
    pub(crate) fn finish(&mut self) {
        self.decide_line_ends();
        self.flush();
        if let Some(Record::Sentence(last)) = self.records.back_mut() {
            last.ends_abruptly = self.space.bytes == 0;
        }
    }

    /// Makes records of all the text so far, which must end a sentence.
    pub(crate) fn flush(&mut self) {
        self.complete(self.settings.drafts(&self.buffer, self.column), self.buffer.len());
        self.column = 0;
        let Some(mode) = &mut self.line_mode else { return };
        if let Some(sentence) = mode.beginning.take() {
            mode.lines_given += 1;
            self.records.push_back(Record::Sentence(sentence));
        }
        while mode.lines_given < mode.lines_ended {
            mode.lines_given += 1;
            self.records.push_back(Record::EmptyLine(mode.lines_given));
        }
    }

    /// Makes sentences of the text so far, but for those whose ends later text could change.
    fn divide_window(&mut self) {
        let mut drafts = self.settings.drafts(&self.buffer, self.column);
        let mut last_byte = self.buffer.len() - MARGIN_BYTES;
        // The last sentence may go on, unless white space has taken it over the limit.
        if let Some(Draft { tokens, was_cut, .. }) = drafts.last_mut() {
            *was_cut = self.buffer.len() - tokens[0].start > MAX_SENTENCE_BYTES;
            if !*was_cut {
                last_byte = last_byte.min(tokens[0].start);
            }
        }
        self.complete(drafts, last_byte);
    }

    /// Takes from the buffer the sentences that end by this byte.
    fn complete(&mut self, drafts: Vec<Draft>, last_byte: usize) {
        let mut drafts = drafts.into_iter().peekable();
        let mut start = 0;
        while let Some(draft) =
            drafts.next_if(|next| next.tokens.iter().all(|token| token.end <= last_byte))
        {
            let end = drafts.peek().map_or(self.buffer.len(), |next| next.tokens[0].start);
            let spans = draft.tokens.iter().map(|span| span.start - start..span.end - start);
            let mut sentence = Sentence::new(&self.buffer[start..end], spans, &mut self.position);
            sentence.starts_paragraph = std::mem::take(&mut self.starts_paragraph);
            if let Some(model) = &self.settings.model {
                model.expand_tokens(&mut sentence);
            }
            self.deliver(sentence, &draft);
            start = end;
        }
        let taken = &self.buffer[..start];
        self.column = match taken.rfind(['\n', '\r']) {
            Some(line_end) => taken[line_end + 1..].width(),
            None => self.column + taken.len(),
        };
        self.buffer.drain(..start);
        self.first_token = drafts.peek().map(|next| next.tokens[0].start - start);
    }

    /// Where each line is a sentence, the pieces that the limits made of one are joined again.
    fn deliver(&mut self, mut sentence: Sentence, draft: &Draft) {
        let Some(LineMode { beginning, .. }) = &mut self.line_mode else {
            sentence.was_cut = draft.was_cut;
            return self.records.push_back(Record::Sentence(sentence));
        };
        sentence.was_cut = draft.has_cut_token;
        match beginning {
            Some(beginning) => beginning.append(sentence),
            None => *beginning = Some(sentence),
        }
    }
}
