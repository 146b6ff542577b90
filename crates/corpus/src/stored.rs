//! Values as the payload of a [`Container`]: models and checkpoints.
//!
//! bincode would allocate an owned string at the length that a file claims, before checking it. So
//! every field that has strings takes one of the readers here, which borrow each string first.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use bincode::config::standard;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize};

use crate::{AtomicFile, Container, Error, Input};

/// A value's payload. Integers take as few bytes as they need.
pub fn encode(value: &impl Serialize) -> io::Result<Vec<u8>> {
    bincode::serde::encode_to_vec(value, standard()).map_err(io::Error::other)
}

/// Writes a value in its container.
pub fn write(container: Container, value: &impl Serialize, out: &mut impl Write) -> io::Result<()> {
    container.write(out, &encode(value)?)
}

/// The same to a file, whole or not at all.
pub fn save(container: Container, value: &impl Serialize, path: &Path) -> Result<(), Error> {
    let mut file = AtomicFile::create(path)?;
    write(container, value, &mut file).map_err(|error| Error::io(file.name(), &error))?;
    file.commit()
}

/// Reads a value. A checksum does not show who wrote a file, so `is_sound` must vouch for it too.
pub fn read<T: DeserializeOwned>(
    container: Container,
    input: Input,
    is_sound: impl FnOnce(&T) -> bool,
) -> Result<T, Error> {
    read_migrating(container, input, |same: T| same, is_sound)
}

/// As [`read`], where format version 1 held a `First`.
pub fn read_migrating<First: DeserializeOwned, T: DeserializeOwned>(
    container: Container,
    input: Input,
    migrate: impl FnOnce(First) -> T,
    is_sound: impl FnOnce(&T) -> bool,
) -> Result<T, Error> {
    let name = input.name().to_owned();
    let value = match container.read(input)? {
        (..=1, payload) => decode(&payload).map(migrate),
        (_, payload) => decode(&payload),
    };
    value
        .filter(is_sound)
        .ok_or_else(|| Error::in_file(&name, "the file's content is inconsistent"))
}

fn decode<T: DeserializeOwned>(payload: &[u8]) -> Option<T> {
    let (value, length) = bincode::serde::borrow_decode_from_slice(payload, standard()).ok()?;
    (length == payload.len()).then_some(value)
}

/// Reads a string.
pub fn string<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    <&str>::deserialize(from).map(String::from)
}

/// Reads an array of strings.
pub fn array<'de, D: Deserializer<'de>, const N: usize>(from: D) -> Result<[String; N], D::Error>
where
    [&'de str; N]: Deserialize<'de>,
{
    Ok(<[&str; N]>::deserialize(from)?.map(String::from))
}

/// Reads a map whose keys are strings.
pub fn keys<'de, D: Deserializer<'de>, V: Deserialize<'de>>(
    from: D,
) -> Result<BTreeMap<String, V>, D::Error> {
    let borrowed = BTreeMap::<&str, V>::deserialize(from)?;
    Ok(borrowed.into_iter().map(|(key, value)| (key.into(), value)).collect())
}

/// Reads a map of strings to strings.
pub fn map<'de, D: Deserializer<'de>>(from: D) -> Result<BTreeMap<String, String>, D::Error> {
    Ok(keys::<D, &str>(from)?.into_iter().map(|(key, value)| (key, value.into())).collect())
}
