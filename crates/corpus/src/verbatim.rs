//! Running text as it is written, in pieces of bounded size.

use std::io::{self, BufRead};
use std::time::{Duration, Instant};

use crate::lines::{BUFFER_BYTES, UTF_8_MARK, nul_byte};
use crate::recognise::PATIENCE;
use crate::{Error, Lines, Message, foreign};

/// The text of some [`Lines`] with its line ends, decoded in the same way. A piece ends at a line end,
/// and a line of any length comes in pieces of about 64 KiB. Binary data is an error, which ends it.
pub struct Verbatim {
    lines: Lines,
    has_begun: bool,
    is_inside_line: bool,
    /// The first bytes of a character that the last piece would have cut.
    held: Vec<u8>,
}

impl Lines {
    /// The text to come. Lines that [`content`](Self::content) has looked at end in LF.
    pub fn verbatim(self) -> Verbatim {
        Verbatim {
            has_begun: self.number > 0,
            lines: self,
            is_inside_line: false,
            held: Vec::new(),
        }
    }
}

impl Verbatim {
    /// The name used in messages.
    pub fn name(&self) -> &str {
        self.lines.name()
    }

    /// The line of the last piece.
    pub fn line(&self) -> usize {
        self.lines.number
    }

    /// Sends a warning where [those of the lines](Lines::on_warning) go.
    pub fn warn(&self, line: usize, message: impl Into<Message>) {
        self.lines.warnings.warn(self.name(), line, message);
    }

    /// Whether nothing more comes within a tenth of a second, as when a user is typing.
    pub fn has_paused(&mut self) -> bool {
        self.has_paused_for(PATIENCE)
    }

    /// Whether nothing more comes within this time.
    pub fn has_paused_for(&mut self, patience: Duration) -> bool {
        let Lines { reader, may_wait, has_ended, .. } = &mut self.lines;
        *may_wait
            && !*has_ended
            && reader.buffer().is_empty()
            && !reader.get_mut().is_ready_by(Instant::now() + patience)
    }

    fn next_bytes(&mut self) -> io::Result<Vec<u8>> {
        let mut bytes = std::mem::take(&mut self.held);
        while bytes.len() < BUFFER_BYTES {
            let buffer = match self.lines.reader.fill_buf() {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                filled => filled?,
            };
            let buffer = &buffer[..buffer.len().min(BUFFER_BYTES - bytes.len())];
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let length = end.map_or(buffer.len(), |end| end + 1);
            bytes.extend_from_slice(&buffer[..length]);
            self.lines.reader.consume(length);
            self.lines.has_ended = length == 0;
            if end.is_some() || length == 0 {
                return Ok(bytes);
            }
        }
        if let Err(error) = str::from_utf8(&bytes)
            && error.error_len().is_none()
        {
            self.held = bytes.split_off(error.valid_up_to());
        }
        Ok(bytes)
    }

    fn read(&mut self) -> Result<String, Error> {
        let read = self.next_bytes();
        let ends_crlf =
            self.lines.after_carriage_return && read.as_ref().is_ok_and(|bytes| bytes == b"\n");
        self.lines.number += usize::from(!self.is_inside_line && !ends_crlf);
        let mut bytes = read.map_err(|error| Error::io(self.name(), &error))?;
        if let Some(cause) = refusal(&bytes, !self.has_begun) {
            return Err(Error::in_file(self.name(), cause));
        }
        if !std::mem::replace(&mut self.has_begun, true) && bytes.starts_with(UTF_8_MARK) {
            bytes.drain(..UTF_8_MARK.len());
        }
        self.is_inside_line = !matches!(bytes.last(), Some(b'\n' | b'\r'));
        self.lines.after_carriage_return = bytes.last() == Some(&b'\r');
        Ok(self.lines.decode(bytes).text)
    }
}

/// Why these bytes are not text, if they are not.
fn refusal(bytes: &[u8], begins_file: bool) -> Option<Message> {
    let is_control = |byte: &u8| matches!(byte, 1..=8 | 14..=25 | 28..=31);
    if let Some(cause) = foreign::refusal_as_text(bytes).filter(|_| begins_file) {
        Some(cause.into())
    } else if bytes.contains(&0) {
        Some(nul_byte())
    } else if bytes.iter().any(is_control) && str::from_utf8(bytes).is_err() {
        Some("has control characters and is not UTF-8, so this is binary data".into())
    } else {
        None
    }
}

impl Iterator for Verbatim {
    type Item = Result<String, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if let Some(line) = self.lines.pop_peeked() {
            return Some(line.map(|line| line.text + "\n"));
        } else if self.lines.has_ended {
            return None;
        }
        match self.read() {
            Ok(text) => (!text.is_empty()).then_some(Ok(text)),
            Err(error) => {
                self.lines.has_ended = true;
                Some(Err(error.on_line(self.line())))
            }
        }
    }
}
