//! Splitting a stream into decoded, numbered lines.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};
use std::panic::RefUnwindSafe;
use std::time::Instant;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::encoding::Transcoder;
use crate::error::WarningSink;
use crate::patient::PatientReader;
use crate::{Encoding, Error, Input, Message, Setting, Warning};

pub(crate) const BUFFER_BYTES: usize = 64 << 10;
const MAX_LINE_BYTES: usize = 64 << 20;
const JAVA_OBJECT: &[u8] = b"\xac\xed\0\x05";
pub(crate) const UTF_8_MARK: &[u8] = b"\xef\xbb\xbf";

/// One line of text, without its line end.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// Counted from 1.
    pub number: usize,
    /// The decoded text.
    pub text: String,
    /// The bytes were not UTF-8 and no encoding was named.
    pub guessed_latin1: bool,
}

/// The lines of an [`Input`], each delivered as soon as it is complete.
///
/// A byte-order mark decides the encoding; failing that, the one named; failing that, each line is
/// UTF-8 if most of it can be, and Latin-1 otherwise. Lines end at LF, CRLF or CR and may be 64 MiB long.
/// The iterator ends after an error.
pub struct Lines {
    name: String,
    pub(crate) reader: BufReader<PatientReader>,
    pub(crate) number: usize,
    pub(crate) after_carriage_return: bool,
    pub(crate) has_ended: bool,
    pub(crate) may_wait: bool,
    /// Lines that have been looked at, and are still to be delivered.
    ahead: VecDeque<Result<Line, Error>>,
    pub(crate) warnings: WarningSink,
    has_guessed: bool,
}

impl Lines {
    fn new(mut input: Input, named: Option<Encoding>) -> Result<Self, Error> {
        let name = input.name().to_owned();
        let may_wait = input.may_wait;
        if input.starts_with(b"\xff\xfe\0\0")? || input.starts_with(b"\0\0\xfe\xff")? {
            return Err(Error::at_line(
                &name,
                1,
                "UTF-32 is not supported; save the file as UTF-8",
            ));
        }
        if input.starts_with(JAVA_OBJECT)? {
            let cause = "this is a serialised Java object, such as the Berkeley parser's .gr, which is not read; write it as text first";
            return Err(Error::at_line(&name, 1, cause));
        }
        let mut encoding = named;
        for (mark, marked) in
            [(UTF_8_MARK, UTF_8), (b"\xff\xfe", UTF_16LE), (b"\xfe\xff", UTF_16BE)]
        {
            if input.starts_with(mark)? {
                encoding = Some(Encoding(marked));
            }
        }
        let bytes = input.into_reader();
        let text: Box<dyn Read + Send> = match encoding {
            Some(encoding) => Box::new(Transcoder::new(BufReader::new(bytes), encoding)),
            None => Box::new(bytes),
        };
        let reader = BufReader::with_capacity(BUFFER_BYTES, PatientReader::new(text));
        Ok(Self {
            name,
            reader,
            number: 0,
            after_carriage_return: false,
            has_ended: false,
            may_wait,
            ahead: VecDeque::new(),
            warnings: WarningSink::default(),
            has_guessed: false,
        })
    }

    /// The name used in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Calls `warn` with what is assumed in reading these lines, or the trees or sentences in them.
    #[must_use]
    pub fn on_warning(
        self,
        warn: impl Fn(Warning) + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        Self { warnings: WarningSink::new(warn), ..self }
    }

    /// The line after the next `skipped`, which is still delivered in its turn. `None` at the end,
    /// or at an error.
    pub(crate) fn peek(&mut self, skipped: usize) -> Option<&Line> {
        while self.ahead.len() <= skipped {
            let line = self.read_line()?;
            self.ahead.push_back(line);
        }
        self.ahead[skipped].as_ref().ok()
    }

    /// Whether [`peek`](Self::peek) has something to go on by the deadline, so that it will not
    /// wait for a user to type.
    pub(crate) fn has_arrived(&mut self, skipped: usize, deadline: Instant) -> bool {
        while self.may_wait && skipped >= self.ahead.len() && !self.has_ended {
            if self.reader.buffer().is_empty() && !self.reader.get_mut().is_ready_by(deadline) {
                return false;
            }
            if !std::mem::take(&mut self.after_carriage_return) {
                break;
            }
            // The second half of a CRLF is not the start of another line.
            match self.reader.fill_buf() {
                Ok([b'\n', ..]) => self.reader.consume(1),
                Ok(_) => break,
                Err(error) => {
                    self.has_ended = true;
                    self.ahead
                        .push_back(Err(Error::io(&self.name, &error).on_line(self.number + 1)));
                }
            }
        }
        true
    }

    /// The lines that have been looked at.
    pub(crate) fn take_peeked(&mut self) -> impl Iterator<Item = Result<Line, Error>> {
        self.ahead.drain(..)
    }

    /// The first of those.
    pub(crate) fn pop_peeked(&mut self) -> Option<Result<Line, Error>> {
        self.ahead.pop_front()
    }

    fn next_bytes(&mut self) -> Result<Option<Vec<u8>>, Error> {
        let mut line = Vec::new();
        loop {
            let buffer = match self.reader.fill_buf() {
                Ok(buffer) => buffer,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(Error::io(&self.name, &error)),
            };
            if buffer.is_empty() {
                // A terminal would wait for more.
                self.has_ended = true;
                return Ok((!line.is_empty() && line != UTF_8_MARK).then_some(line));
            }
            if std::mem::take(&mut self.after_carriage_return) && buffer[0] == b'\n' {
                self.reader.consume(1);
                continue;
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r' | 0));
            let length = end.unwrap_or(buffer.len());
            line.extend_from_slice(&buffer[..length]);
            let terminator = end.map(|end| buffer[end]);
            self.reader.consume(length + usize::from(end.is_some()));
            let cause = match terminator {
                Some(0) => nul_byte(),
                _ if line.len() > MAX_LINE_BYTES => {
                    "the line is longer than the limit of 64 MiB".into()
                }
                Some(byte) => {
                    self.after_carriage_return = byte == b'\r';
                    return Ok(Some(line));
                }
                None => continue,
            };
            return Err(Error::in_file(&self.name, cause));
        }
    }

    fn read_line(&mut self) -> Option<Result<Line, Error>> {
        if self.has_ended {
            return None;
        }
        self.number += 1;
        let mut bytes = match self.next_bytes() {
            Ok(bytes) => bytes?,
            Err(error) => {
                self.has_ended = true;
                return Some(Err(error.on_line(self.number)));
            }
        };
        // Concatenated files have marks past the first line.
        while bytes.starts_with(UTF_8_MARK) {
            bytes.drain(..UTF_8_MARK.len());
        }
        Some(Ok(self.decode(bytes)))
    }

    /// Takes these bytes for the current line.
    pub(crate) fn decode(&mut self, bytes: Vec<u8>) -> Line {
        let number = self.number;
        let bytes = match String::from_utf8(bytes) {
            Ok(text) => return Line { number, text, guessed_latin1: false },
            Err(error) => error.into_bytes(),
        };
        let is_first_guess = !std::mem::replace(&mut self.has_guessed, true);
        if is_damaged_utf_8(&bytes) {
            if is_first_guess {
                self.warnings.warn(
                    &self.name,
                    number,
                    "a character of this UTF-8 is cut or damaged, and is read as U+FFFD",
                );
            }
            return Line {
                number,
                text: String::from_utf8_lossy(&bytes).into(),
                guessed_latin1: false,
            };
        }
        if is_first_guess {
            self.warnings.send(Warning::latin1(&self.name, number));
        }
        let (text, _) = WINDOWS_1252.decode_without_bom_handling(&bytes);
        Line { number, text: text.into(), guessed_latin1: true }
    }
}

/// Whether bytes that are not valid UTF-8 are still that, and not Latin-1. In Latin-1, an accented
/// letter is hardly ever followed by just the marks that would complete it as a character of UTF-8.
fn is_damaged_utf_8(bytes: &[u8]) -> bool {
    let mut whole = 0;
    let mut broken = 0;
    for chunk in bytes.utf8_chunks() {
        whole += chunk.valid().chars().filter(|character| !character.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    whole >= broken
}

pub(crate) fn nul_byte() -> Message {
    let cause = "contains a NUL byte, so this is binary data or UTF-16 without a byte-order mark; \
                 for the latter use ";
    Message::from(cause).then(Setting::Utf16)
}

impl Iterator for Lines {
    type Item = Result<Line, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.pop_peeked().or_else(|| self.read_line())
    }
}
impl Input {
    /// Decodes the stream as lines of text. See [`Lines`] for what `None` does.
    pub fn lines(self, encoding: Option<Encoding>) -> Result<Lines, Error> {
        Lines::new(self, encoding)
    }
}
