//! Values by hash, for the dictionaries that features consult.

use hashbrown::HashMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A map from keys to values. It is saved in the order of its keys, so that the same content gives the
/// same bytes.
#[derive(Debug, Clone)]
pub struct KeyMap<V>(HashMap<u64, V>);

impl<V> KeyMap<V> {
    /// A key's value.
    #[inline]
    pub fn get(&self, key: u64) -> Option<&V> {
        self.0.get(&key)
    }
}

impl<V> FromIterator<(u64, V)> for KeyMap<V> {
    fn from_iter<I: IntoIterator<Item = (u64, V)>>(entries: I) -> Self {
        Self(entries.into_iter().collect())
    }
}

impl<V: Serialize> Serialize for KeyMap<V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut entries = Vec::from_iter(&self.0);
        entries.sort_unstable_by_key(|(key, _)| **key);
        entries.serialize(serializer)
    }
}

impl<'de, V: Deserialize<'de>> Deserialize<'de> for KeyMap<V> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Vec::<(u64, V)>::deserialize(deserializer).map(Self::from_iter)
    }
}
