//! The treebank's words and spelling features, tag by tag. The grammars of a product share them.

use serde::{Deserialize, Serialize};
use spanwise_corpus::escape_brackets;
use spanwise_corpus::unicode::composed;
use spanwise_grammar::Names;

use super::spelling::{BIAS, for_each_feature};
use crate::base::SymbolId;

/// A word with one tag.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Entry {
    pub(crate) word: u32,
    pub(crate) count: f32,
}

/// A feature that rare words with one tag have.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Slot {
    pub(crate) feature: u32,
    /// What it adds to the tag's log-odds.
    pub(crate) weight: f32,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct OfTag {
    /// By word.
    pub(crate) entries: Vec<Entry>,
    /// By feature.
    pub(crate) slots: Vec<Slot>,
}

/// An entry or a slot: its tag, and its place in that tag's list.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Place {
    pub(crate) tag: SymbolId,
    pub(crate) index: u32,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Vocabulary {
    /// In their [`normal`] form.
    pub(crate) words: Names,
    pub(crate) features: Names,
    pub(crate) tags: Vec<OfTag>,
    #[serde(skip)]
    pub(super) entries_of_word: Vec<Vec<Place>>,
    #[serde(skip)]
    pub(super) slots_of_feature: Vec<Vec<Place>>,
}

/// One spelling for both ways of writing accents, and for `(` and `-LRB-`.
pub(crate) fn normal(token: &str) -> String {
    escape_brackets(&composed(token)).into_owned()
}

impl OfTag {
    /// The places of those of these features that the tag has.
    pub(crate) fn slots_among<'a>(
        &'a self,
        features: &'a [u32],
    ) -> impl Iterator<Item = usize> + 'a {
        let find = |feature| self.slots.binary_search_by_key(feature, |slot| slot.feature).ok();
        features.iter().filter_map(find)
    }
}

impl Vocabulary {
    /// Fills in what files leave out.
    pub(crate) fn index(&mut self) {
        self.entries_of_word = vec![Vec::new(); self.words.len()];
        self.slots_of_feature = vec![Vec::new(); self.features.len()];
        for (OfTag { entries, slots }, tag) in self.tags.iter().zip(0..) {
            for (entry, index) in entries.iter().zip(0..) {
                self.entries_of_word[entry.word as usize].push(Place { tag, index });
            }
            for (slot, index) in slots.iter().zip(0..) {
                self.slots_of_feature[slot.feature as usize].push(Place { tag, index });
            }
        }
    }

    pub(crate) fn entries_of(&self, word: u32) -> &[Place] {
        &self.entries_of_word[word as usize]
    }

    pub(crate) fn count(&self, Place { tag, index }: Place) -> f32 {
        self.tags[tag as usize].entries[index as usize].count
    }

    pub(crate) fn word_count(&self, word: u32) -> f32 {
        self.entries_of(word).iter().map(|&place| self.count(place)).sum()
    }

    pub(super) fn main_tag(&self, word: &str) -> Option<SymbolId> {
        let places = self.entries_of(self.words.find(word)?).iter();
        places.max_by(|a, b| self.count(**a).total_cmp(&self.count(**b))).map(|place| place.tag)
    }

    /// Those of a word's features that have weights.
    pub(super) fn features_of(&self, word: &str, is_first: bool) -> Vec<u32> {
        let mut features = Vec::new();
        let main_tag = |other: &str| self.main_tag(other);
        for_each_feature(word, is_first, main_tag, |name| {
            features.extend(self.features.find(name))
        });
        features
    }

    pub(super) fn bias(&self) -> Vec<u32> {
        self.features.find(BIAS).into_iter().collect()
    }

    pub(crate) fn is_sound(&self, tags: usize) -> bool {
        let is_entry = |entry: &Entry| {
            (entry.word as usize) < self.words.len() && (1.0..1e12).contains(&entry.count)
        };
        let is_slot =
            |slot: &Slot| (slot.feature as usize) < self.features.len() && slot.weight.abs() < 1e6;
        let is_sound = |OfTag { entries, slots }: &OfTag| {
            entries.iter().all(is_entry) && slots.iter().all(is_slot)
        };
        self.tags.len() == tags && self.tags.iter().all(is_sound)
    }
}
