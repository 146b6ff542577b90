//! The lexicon of a learnt grammar: the tags that a token may have, and its weight under each of their states.
//!
//! ```text
//! P(tag | word) = (c(word, tag) + TAG_PRIOR · P(tag | spelling)) / (c(word) + TAG_PRIOR)
//! ```
//!
//! The word then counts `c(word) · P(tag | word)` times among that tag's [`Emissions`]. An unknown
//! word has no counts of its own, and weighs as much as one seen once. A word with capitals also
//! takes the states of its lower-case form, as one more observation.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::emissions::Emissions;
use super::reading::Reading;
use super::vocabulary::{Vocabulary, normal};
use crate::base::SymbolId;

// Saved grammars are read with these two, so to change one takes a new format version.

/// How many observations the spelling is worth, to the choice of a tag.
const TAG_PRIOR: f32 = 0.5;

/// A word has no tag that is less likely than this, unless it was seen with it.
const LEAST_TAG: f32 = 1e-4;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct LearntLexicon {
    pub(crate) vocabulary: Arc<Vocabulary>,
    /// By grammar and tag.
    pub(crate) emissions: Vec<Vec<Emissions>>,
}

impl LearntLexicon {
    /// By tag. With a `given` tag there is only that one.
    pub(crate) fn readings(
        &self,
        token: &str,
        is_first: bool,
        given: Option<SymbolId>,
    ) -> Vec<Reading> {
        let word = normal(token);
        self.readings_with(&word, &self.vocabulary.features_of(&word, is_first), given)
    }

    /// Those of an unknown word of which not even the spelling is known.
    pub(crate) fn readings_of_any_word(&self) -> Vec<Reading> {
        self.readings_with("", &self.vocabulary.bias(), None)
    }

    fn readings_with(&self, word: &str, features: &[u32], given: Option<SymbolId>) -> Vec<Reading> {
        let vocabulary = &*self.vocabulary;
        let entries_of = |word: &str| {
            vocabulary.words.find(word).map_or(&[][..], |number| vocabulary.entries_of(number))
        };
        let own = entries_of(word);
        let lower = word.to_lowercase();
        let of_lower = if lower == word { &[] } else { entries_of(&lower) };
        let mut counts = vocabulary.tag_probabilities(features);
        for count in &mut counts {
            *count *= TAG_PRIOR;
        }
        for &place in own {
            counts[place.tag as usize] += vocabulary.count(place);
        }
        let total: f32 = counts.iter().sum();
        let seen = (total - TAG_PRIOR).max(1.0);
        let reading = |tag: SymbolId| {
            let own = own.iter().map(|&place| (place, 1.0));
            let of_lower = of_lower.iter().map(|&place| (place, 1.0 / vocabulary.count(place)));
            let entries = own.chain(of_lower).filter(|(place, _)| place.tag == tag);
            let entries: Vec<_> =
                entries.map(|(place, times)| (place.index as usize, times)).collect();
            let slots: Vec<_> = vocabulary.tags[tag as usize].slots_among(features).collect();
            let count = seen * counts[tag as usize] / total;
            let weights = self
                .emissions
                .iter()
                .map(|by_tag| by_tag[tag as usize].of_word(count, &slots, &entries));
            Reading { tag, weights: weights.collect() }
        };
        let is_kept = |&tag: &SymbolId| match given {
            Some(given) => tag == given,
            None => {
                counts[tag as usize] >= LEAST_TAG * total
                    || own.iter().any(|place| place.tag == tag)
            }
        };
        (0..counts.len() as SymbolId).filter(is_kept).map(reading).collect()
    }
}
