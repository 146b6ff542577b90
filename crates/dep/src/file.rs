//! Writing and reading the payload of models and checkpoints.

use std::io::{self, Write};
use std::path::Path;

use bincode::config::standard;
use serde::Serialize;
use serde::de::DeserializeOwned;
use spanwise_corpus::{AtomicFile, Container, Error, Input};

/// Integers take as few bytes as they need, and most weights need one.
pub(crate) fn encode(value: &impl Serialize) -> io::Result<Vec<u8>> {
    bincode::serde::encode_to_vec(value, standard()).map_err(io::Error::other)
}

pub(crate) fn write(
    container: Container,
    value: &impl Serialize,
    out: &mut impl Write,
) -> io::Result<()> {
    container.write(out, &encode(value)?)
}

pub(crate) fn save(container: Container, value: &impl Serialize, path: &Path) -> Result<(), Error> {
    let mut file = AtomicFile::create(path)?;
    write(container, value, &mut file).map_err(|error| Error::io(file.name(), &error))?;
    file.commit()
}

pub(crate) fn read<T: DeserializeOwned>(
    container: Container,
    input: Input,
    is_sound: impl FnOnce(&T) -> bool,
) -> Result<T, Error> {
    let name = input.name().to_owned();
    let (_, payload) = container.read(input)?;
    let decoded = bincode::serde::borrow_decode_from_slice(&payload, standard()).ok();
    let value = decoded.filter(|(_, length)| *length == payload.len()).map(|(value, _)| value);
    value
        .filter(is_sound)
        .ok_or_else(|| Error::in_file(&name, "the file's content is inconsistent"))
}

/// Readers for every field that has strings. bincode would allocate an owned string at the length
/// that the file claims, before checking it, so these borrow each one first.
pub(crate) mod strings {
    use std::collections::BTreeMap;

    use serde::{Deserialize, Deserializer};

    pub(crate) fn array<'de, D: Deserializer<'de>, const N: usize>(
        from: D,
    ) -> Result<[String; N], D::Error>
    where
        [&'de str; N]: Deserialize<'de>,
    {
        Ok(<[&str; N]>::deserialize(from)?.map(String::from))
    }

    pub(crate) fn keys<'de, D: Deserializer<'de>, V: Deserialize<'de>>(
        from: D,
    ) -> Result<BTreeMap<String, V>, D::Error> {
        let borrowed = BTreeMap::<&str, V>::deserialize(from)?;
        Ok(borrowed.into_iter().map(|(key, value)| (key.into(), value)).collect())
    }

    pub(crate) fn map<'de, D: Deserializer<'de>>(
        from: D,
    ) -> Result<BTreeMap<String, String>, D::Error> {
        Ok(keys::<D, &str>(from)?.into_iter().map(|(key, value)| (key, value.into())).collect())
    }
}
