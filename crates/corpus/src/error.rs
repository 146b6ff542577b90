//! Errors and warnings that say where they arose.

use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::{fmt, io};

use crate::{Message, Setting};

#[derive(Debug, Clone, PartialEq, Eq)]
struct Place {
    file: String,
    line: Option<usize>,
}

impl Place {
    fn before(&self, message: &Message) -> Message {
        Message::from(format!("{self}: ")).then(message.clone())
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}", self.file),
            None => f.write_str(&self.file),
        }
    }
}

/// A file that could not be read or written. Displays as `file:line: cause`.
#[derive(Debug, thiserror::Error)]
#[error("{place}: {cause}")]
pub struct Error {
    place: Place,
    cause: Message,
    io_kind: Option<io::ErrorKind>,
}

impl Error {
    /// A fault of a file as a whole.
    pub fn in_file(file: &str, cause: impl Into<Message>) -> Self {
        let place = Place { file: file.to_owned(), line: None };
        Self { place, cause: cause.into(), io_kind: None }
    }

    /// A fault on one line, counted from 1.
    pub fn at_line(file: &str, line: usize, cause: impl Into<Message>) -> Self {
        Self::in_file(file, cause).on_line(line)
    }

    /// A failure of the operating system or of decompression.
    pub fn io(file: &str, error: &io::Error) -> Self {
        let own = error.get_ref().and_then(|inner| inner.downcast_ref::<Message>());
        let cause = own.map_or_else(|| error.to_string().into(), Message::clone);
        Self { io_kind: Some(error.kind()), ..Self::in_file(file, cause) }
    }

    pub(crate) fn on_line(mut self, line: usize) -> Self {
        self.place.line = Some(line);
        self
    }

    /// What it displays, with the settings that it mentions kept apart.
    pub fn message(&self) -> Message {
        self.place.before(&self.cause)
    }

    /// The line at fault, if it is one line.
    pub fn line(&self) -> Option<usize> {
        self.place.line
    }

    /// The kind of the underlying I/O error; `None` if the content is at fault.
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io_kind
    }
}

/// Something in a file that was accepted but may not be what its author meant.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Warning {
    place: Place,
    message: Message,
}

impl Warning {
    /// A warning about a file, or about one line of it.
    pub fn new(file: &str, line: Option<usize>, message: impl Into<Message>) -> Self {
        Self { place: Place { file: file.to_owned(), line }, message: message.into() }
    }

    /// What it displays, with the settings that it mentions kept apart.
    pub fn message(&self) -> Message {
        self.place.before(&self.message)
    }

    /// The warning for a line with [`guessed_latin1`](crate::Line::guessed_latin1) set.
    pub fn latin1(file: &str, line: usize) -> Self {
        let message = Message::from("not valid UTF-8, so read as Latin-1; name the encoding with ")
            .then(Setting::Encoding);
        Self::new(file, Some(line), message)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.place, self.message)
    }
}

/// Where a reader's warnings go. By default they are dropped.
#[derive(Clone, Default)]
pub(crate) struct WarningSink(Option<Arc<dyn Fn(Warning) + Send + Sync + RefUnwindSafe>>);

impl WarningSink {
    pub(crate) fn new(take: impl Fn(Warning) + Send + Sync + RefUnwindSafe + 'static) -> Self {
        Self(Some(Arc::new(take)))
    }

    pub(crate) fn send(&self, warning: Warning) {
        if let Some(take) = &self.0 {
            take(warning);
        }
    }

    pub(crate) fn warn(&self, file: &str, line: usize, message: impl Into<Message>) {
        self.send(Warning::new(file, Some(line), message));
    }
}
