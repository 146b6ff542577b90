//! The envelope of every binary file.

use std::io::{self, Read, Write};

use crate::{Error, Input};

const MAGIC: &[u8; 8] = b"\x89SPANWS\n";
const HEADER_BYTES: usize = 28;

/// One kind of binary file at its current format version.
///
/// The layout is 8 bytes of magic, a 4-byte kind, then in little-endian the version (`u32`), the
/// payload's length (`u64`) and a CRC-32 (`u32`) of all the other bytes, then the payload.
#[derive(Debug, Clone, Copy)]
pub struct Container {
    kind: [u8; 4],
    description: &'static str,
    version: u32,
}

impl Container {
    /// `description` names the kind in messages, as in "compiled grammar".
    pub const fn new(kind: [u8; 4], description: &'static str, version: u32) -> Self {
        Self { kind, description, version }
    }

    /// Whether the input is a Spanwise binary file of any kind. Consumes nothing.
    pub fn is_next(input: &mut Input) -> Result<bool, Error> {
        // Half the magic, so that files cut short or mangled as text are still recognised.
        input.starts_with(&MAGIC[..4])
    }

    /// The kind of the input, if it is a Spanwise binary file. Consumes nothing.
    pub fn kind_of(input: &mut Input) -> Result<Option<[u8; 4]>, Error> {
        if !input.starts_with(MAGIC)? {
            return Ok(None);
        }
        Ok(input.peek(MAGIC.len() + 4)?[MAGIC.len()..].try_into().ok())
    }

    /// Whether the input is a file of this kind. Consumes nothing.
    pub fn holds(&self, input: &mut Input) -> Result<bool, Error> {
        input.starts_with(&[&MAGIC[..], &self.kind].concat())
    }

    /// Writes header and payload.
    pub fn write(&self, out: &mut impl Write, payload: &[u8]) -> io::Result<()> {
        let version = self.version.to_le_bytes();
        let length = (payload.len() as u64).to_le_bytes();
        let fields = [&MAGIC[..], &self.kind, &version, &length].concat();
        out.write_all(&fields)?;
        out.write_all(&checksum(&fields, payload).to_le_bytes())?;
        out.write_all(payload)
    }

    /// Checks a file and returns its format version and payload.
    pub fn read(&self, mut input: Input) -> Result<(u32, Vec<u8>), Error> {
        let name = input.name().to_owned();
        let what = self.description;
        let refuse = |cause: String| Err(Error::in_file(&name, cause));
        if !Self::is_next(&mut input)? {
            return refuse(format!("not a Spanwise {what}"));
        }
        let mut reader = input.into_reader();
        // Buffers grow with the bytes that arrive, never with what the header claims.
        let mut take = |limit: u64| {
            let mut bytes = Vec::new();
            let read = reader.by_ref().take(limit).read_to_end(&mut bytes);
            read.map(|_| bytes).map_err(|error| Error::io(&name, &error))
        };
        let header = take(HEADER_BYTES as u64)?;
        if header.len() < HEADER_BYTES {
            return refuse("the file is truncated inside its header".into());
        }
        let number = |at: std::ops::Range<usize>| {
            header[at].iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
        };
        let version = number(12..16) as u32;
        let length = number(16..24);
        let stored_sum = number(24..28);
        if !header.starts_with(MAGIC) {
            return refuse("the header is damaged; was the file copied as text?".into());
        }
        if header[8..12] != self.kind {
            let kind = header[8..12].escape_ascii();
            return refuse(format!("a Spanwise file of another kind ({kind}), not a {what}"));
        }
        if version > self.version {
            return refuse(format!(
                "written by a newer Spanwise (format {version}; this one reads up to {}); upgrade",
                self.version
            ));
        }
        let payload = take(length.saturating_add(1))?;
        if (payload.len() as u64) < length {
            return refuse(format!("the file is truncated: {} of {length} bytes", payload.len()));
        }
        if payload.len() as u64 > length
            || u64::from(checksum(&header[..24], &payload)) != stored_sum
        {
            return refuse("the file is damaged: its checksum does not match".into());
        }
        Ok((version, payload))
    }
}

fn checksum(fields: &[u8], payload: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(fields);
    hasher.update(payload);
    hasher.finalize()
}
