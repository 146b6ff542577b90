//! Opening a source of bytes, through gzip where it is compressed.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::Error;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// A named stream of bytes. It is read once and never rewound, so pipes work as files do.
pub struct Input {
    name: String,
    peeked: Vec<u8>,
    rest: Box<dyn Read + Send>,
    /// It may be a pipe or a terminal, whose bytes need not all be there.
    pub(crate) may_wait: bool,
}

impl Input {
    /// Opens a file.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        if path.as_ref().is_dir() {
            let cause = "this is a folder; name one of its files";
            return Err(Error::io(&name, &io::Error::new(io::ErrorKind::IsADirectory, cause)));
        }
        let file = File::open(path).map_err(|error| Error::io(&name, &error))?;
        let may_wait = !file.metadata().is_ok_and(|metadata| metadata.is_file());
        Ok(Self { may_wait, ..Self::new(&name, file)? })
    }

    /// Reads from memory; `name` stands for the file in messages.
    pub fn from_bytes(name: &str, bytes: impl Into<Vec<u8>>) -> Result<Self, Error> {
        Ok(Self { may_wait: false, ..Self::new(name, Cursor::new(bytes.into()))? })
    }

    /// Wraps any reader. Gzip is recognised by content.
    pub fn new(name: &str, reader: impl Read + Send + 'static) -> Result<Self, Error> {
        let plain = |rest| Self { name: name.to_owned(), peeked: Vec::new(), rest, may_wait: true };
        let mut input = plain(Box::new(reader));
        if input.starts_with(GZIP_MAGIC)? {
            input = plain(Box::new(Gunzip(MultiGzDecoder::new(input.into_reader()))));
        }
        Ok(input)
    }

    /// The name used in messages.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Stops at the first byte that differs, so that a short typed line is never waited on.
    pub(crate) fn starts_with(&mut self, prefix: &[u8]) -> Result<bool, Error> {
        while self.peeked.len() < prefix.len() && prefix.starts_with(&self.peeked) {
            let read = self.rest.by_ref().take(1).read_to_end(&mut self.peeked);
            if read.map_err(|error| Error::io(&self.name, &error))? == 0 {
                break;
            }
        }
        Ok(self.peeked.starts_with(prefix))
    }

    /// Up to `length` of the next bytes. Consumes nothing, but waits for them all.
    pub(crate) fn peek(&mut self, length: usize) -> Result<&[u8], Error> {
        let missing = length.saturating_sub(self.peeked.len()) as u64;
        let read = self.rest.by_ref().take(missing).read_to_end(&mut self.peeked);
        read.map_err(|error| Error::io(&self.name, &error))?;
        Ok(&self.peeked[..length.min(self.peeked.len())])
    }

    pub(crate) fn into_reader(self) -> impl Read + Send {
        Cursor::new(self.peeked).chain(self.rest)
    }
}

/// Says that an error came from decompression.
struct Gunzip<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("the gzip data is truncated or damaged ({error})"))
        })
    }
}
