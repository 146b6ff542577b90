//! Edit scripts: how one string becomes another, in a form that carries over to other strings.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use spanwise_corpus::stored;
use spanwise_linear::{combine, hash_text};

/// Of longer strings only the common beginning is kept, since the search for a stem is quadratic.
const MAX_SEARCHED: usize = 64;

/// Keeps a stem, and replaces what is before and after it: `gesagt` to `sagen` takes off `ge` and `t`,
/// and adds `en`. Without a stem, it replaces one whole string.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct EditScript {
    #[serde(deserialize_with = "stored::array")]
    removed: [String; 2],
    #[serde(deserialize_with = "stored::array")]
    added: [String; 2],
    has_stem: bool,
}

fn common_bytes(first: impl Iterator<Item = char>, second: impl Iterator<Item = char>) -> usize {
    first.zip(second).take_while(|(a, b)| a == b).map(|(same, _)| same.len_utf8()).sum()
}

impl EditScript {
    /// The stem is the first longest part that the two have in common, if that has at least
    /// `least_stem` characters or is all of both.
    pub fn between(from: &str, to: &str, least_stem: usize) -> Self {
        let starts = |text: &str| Vec::from_iter(text.char_indices().map(|(at, _)| at));
        let [from_starts, to_starts] = [from, to].map(starts);
        let tried =
            if from_starts.len().max(to_starts.len()) > MAX_SEARCHED { 1 } else { usize::MAX };
        let mut stem = "";
        let mut in_from = 0;
        let mut in_to = 0;
        for &left in from_starts.iter().take(tried) {
            for &right in to_starts.iter().take(tried) {
                let length = common_bytes(from[left..].chars(), to[right..].chars());
                if length > stem.len() {
                    stem = &from[left..][..length];
                    in_from = left;
                    in_to = right;
                }
            }
        }
        if stem.is_empty() || stem.chars().count() < least_stem && from != to {
            let [removed, added] = [from, to].map(|whole| [whole.to_owned(), String::new()]);
            return Self { removed, added, has_stem: false };
        }
        Self::keeping(stem.len(), [(from, in_from), (to, in_to)])
    }

    /// Those whose stem is the common beginning of the two, and the common end, if there is any.
    pub(crate) fn at_ends(from: &str, to: &str) -> impl Iterator<Item = Self> {
        let start = common_bytes(from.chars(), to.chars());
        let end = common_bytes(from.chars().rev(), to.chars().rev());
        let at_start = (start > 0).then(|| Self::keeping(start, [(from, 0), (to, 0)]));
        let at_end =
            (end > 0).then(|| Self::keeping(end, [from, to].map(|text| (text, text.len() - end))));
        at_start.into_iter().chain(at_end)
    }

    /// From the stem's length, and each string with the stem's place in it.
    fn keeping(length: usize, strings: [(&str, usize); 2]) -> Self {
        let [removed, added] =
            strings.map(|(text, at)| [&text[..at], &text[at + length..]].map(String::from));
        Self { removed, added, has_stem: true }
    }

    /// Whether it is for more than one string.
    pub fn has_stem(&self) -> bool {
        self.has_stem
    }

    /// What it would keep of a string, if it applies to that.
    pub fn stem<'a>(&self, text: &'a str) -> Option<&'a str> {
        let stem = text.strip_prefix(&*self.removed[0])?.strip_suffix(&*self.removed[1])?;
        (stem.is_empty() != self.has_stem).then_some(stem)
    }

    /// What it makes of a string, if it applies to that.
    pub fn apply(&self, text: &str) -> Option<String> {
        Some([&self.added[0], self.stem(text)?, &self.added[1]].concat())
    }
}

/// Numbered scripts, indexed by what they remove.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "Vec<EditScript>", into = "Vec<EditScript>")]
pub struct EditScripts {
    scripts: Vec<EditScript>,
    by_removed: HashMap<u64, Vec<usize>>,
    /// The bytes that some script with a stem removes before and after it.
    lengths: BTreeSet<[usize; 2]>,
}

fn key(prefix: &str, suffix: &str) -> u64 {
    combine(hash_text(prefix), hash_text(suffix))
}

impl EditScripts {
    /// The script with this number.
    pub fn get(&self, number: usize) -> Option<&EditScript> {
        self.scripts.get(number)
    }

    /// The scripts that apply to a string, with their numbers.
    pub fn applying_to<'a>(
        &'a self,
        text: &'a str,
    ) -> impl Iterator<Item = (usize, &'a EditScript)> {
        let keys = self.lengths.iter().filter_map(|&[before, after]| {
            let end = text.len().checked_sub(after).filter(|&end| end > before)?;
            Some(key(text.get(..before)?, text.get(end..)?))
        });
        let numbers = keys.chain([key(text, "")]).filter_map(|key| self.by_removed.get(&key));
        let scripts = numbers.flatten().map(|&number| (number, &self.scripts[number]));
        scripts.filter(|(_, script)| script.stem(text).is_some())
    }
}

impl From<Vec<EditScript>> for EditScripts {
    fn from(scripts: Vec<EditScript>) -> Self {
        let mut by_removed = HashMap::<_, Vec<usize>>::new();
        let mut lengths = BTreeSet::new();
        for (number, EditScript { removed: [prefix, suffix], has_stem, .. }) in
            scripts.iter().enumerate()
        {
            by_removed.entry(key(prefix, suffix)).or_default().push(number);
            lengths.extend(has_stem.then_some([prefix.len(), suffix.len()]));
        }
        Self { scripts, by_removed, lengths }
    }
}

impl From<EditScripts> for Vec<EditScript> {
    fn from(scripts: EditScripts) -> Self {
        scripts.scripts
    }
}
