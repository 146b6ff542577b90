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
use super::vocabulary::{Place, Vocabulary, normal};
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
        let lower = word.to_lowercase();
        let evidence = Evidence {
            features,
            own: self.entries_of(word),
            of_lower_case: if lower == word { &[] } else { self.entries_of(&lower) },
        };
        let counts = self.smoothed_tag_counts(&evidence);
        let total: f32 = counts.iter().sum();
        let times_seen = (total - TAG_PRIOR).max(1.0);
        let mut readings = Vec::new();
        for (&count, tag) in counts.iter().zip(0..) {
            let is_kept = match given {
                Some(given) => tag == given,
                None => {
                    count >= LEAST_TAG * total || evidence.own.iter().any(|place| place.tag == tag)
                }
            };
            if is_kept {
                readings.push(self.reading(&evidence, tag, times_seen * count / total));
            }
        }
        readings
    }

    fn entries_of(&self, word: &str) -> &[Place] {
        self.vocabulary.words.find(word).map_or(&[], |number| self.vocabulary.entries_of(number))
    }

    /// By tag, the numerator of `P(tag | word)`.
    fn smoothed_tag_counts(&self, evidence: &Evidence<'_>) -> Vec<f32> {
        let mut counts = self.vocabulary.tag_probabilities(evidence.features);
        for count in &mut counts {
            *count *= TAG_PRIOR;
        }
        for &place in evidence.own {
            counts[place.tag as usize] += self.vocabulary.count(place);
        }
        counts
    }

    /// The word's weights under a tag, among whose emissions it counts so many times.
    fn reading(&self, evidence: &Evidence<'_>, tag: SymbolId, count: f32) -> Reading {
        let has_tag = |place: &&Place| place.tag == tag;
        // Each entry of the tag, with what its counts are multiplied by.
        let mut entries = Vec::new();
        for place in evidence.own.iter().filter(has_tag) {
            entries.push((place.index as usize, 1.0));
        }
        for &place in evidence.of_lower_case.iter().filter(has_tag) {
            entries.push((place.index as usize, 1.0 / self.vocabulary.count(place)));
        }
        let slots: Vec<_> =
            self.vocabulary.tags[tag as usize].slots_among(evidence.features).collect();
        let by_grammar = self.emissions.iter().map(|by_tag| &by_tag[tag as usize]);
        let weights =
            by_grammar.map(|emissions| emissions.of_word(count, &slots, &entries)).collect();
        Reading { tag, weights }
    }
}

/// What is known of one word.
struct Evidence<'a> {
    /// Of its spelling.
    features: &'a [u32],
    /// The tags that it was seen with.
    own: &'a [Place],
    /// Those of its lower-case form, if that is another word.
    of_lower_case: &'a [Place],
}
