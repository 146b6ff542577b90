//! Which tags a spelling suggests: a log-linear model, fitted to the rare words.
//!
//! `P(tag | spelling) ∝ exp Σ_features weight(feature, tag)`. A feature has weights only for the tags
//! that it was seen with, so the model stays small under a large tag set.

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use spanwise_grammar::Names;

use super::spelling::{BIAS, for_each_feature};
use super::vocabulary::{Place, Slot, Vocabulary};

/// Words seen at most this often stand in for unseen ones.
const RARE: f32 = 10.0;

/// The passes over them, and the size of a first step.
const EPOCHS: usize = 4;
const RATE: f32 = 0.4;

/// Replaces log-odds by their probabilities.
pub(super) fn softmax(scores: &mut [f32]) {
    let largest = scores.iter().copied().fold(f32::NEG_INFINITY, f32::max);
    scores.iter_mut().for_each(|score| *score = libm::expf((*score - largest).max(-30.0)));
    let total: f32 = scores.iter().sum();
    scores.iter_mut().for_each(|score| *score /= total);
}

/// What training knows of the words' spellings.
#[derive(Debug, Default)]
pub(crate) struct Spellings {
    /// By word.
    pub(super) features: Vec<Vec<u32>>,
    /// The words that stand in for unseen ones, shuffled.
    pub(super) rare: Vec<u32>,
}

impl Vocabulary {
    pub(super) fn tag_probabilities(&self, features: &[u32]) -> Vec<f32> {
        let mut scores = vec![0.0; self.tags.len()];
        for Place { tag, index } in
            features.iter().flat_map(|&feature| &self.slots_of_feature[feature as usize])
        {
            scores[*tag as usize] += self.tags[*tag as usize].slots[*index as usize].weight;
        }
        softmax(&mut scores);
        scores
    }

    /// Chooses the features and fits their weights. `is_first` tells of each word whether it mostly
    /// begins its sentence.
    pub(crate) fn learn_spellings(&mut self, is_first: &[bool]) -> Spellings {
        self.index();
        let words = 0..self.words.len() as u32;
        let mut rare: Vec<u32> =
            words.clone().filter(|&word| self.word_count(word) <= RARE).collect();
        rare.shuffle(&mut ChaCha8Rng::seed_from_u64(0));
        self.features = self.shared_features(&rare, is_first);
        let features =
            words.map(|word| self.features_of(self.words.name(word), is_first[word as usize]));
        let spellings = Spellings { features: features.collect(), rare };
        let mut seen = vec![self.bias(); self.tags.len()];
        for &word in &spellings.rare {
            for place in self.entries_of(word) {
                seen[place.tag as usize].extend(&spellings.features[word as usize]);
            }
        }
        for (of_tag, mut features) in self.tags.iter_mut().zip(seen) {
            features.sort_unstable();
            features.dedup();
            of_tag.slots =
                features.into_iter().map(|feature| Slot { feature, weight: 0.0 }).collect();
        }
        self.index();
        self.fit_tags(&spellings);
        spellings
    }

    /// Those of two or more rare words.
    fn shared_features(&self, rare: &[u32], is_first: &[bool]) -> Names {
        let mut seen = Names::default();
        let mut shared = Names::default();
        shared.intern(BIAS);
        for &word in rare {
            let text = self.words.name(word);
            let main_tag = |other: &str| self.main_tag(other);
            for_each_feature(text, is_first[word as usize], main_tag, |name| {
                if seen.find(name).is_some() {
                    shared.intern(name);
                } else {
                    seen.intern(name);
                }
            });
        }
        shared
    }

    /// By AdaGrad. Each word counts once, and the few small steps are what keeps the weights small.
    fn fit_tags(&mut self, spellings: &Spellings) {
        let mut squares: Vec<_> =
            self.tags.iter().map(|tag| vec![1.0_f32; tag.slots.len()]).collect();
        for &word in std::iter::repeat_n(&spellings.rare, EPOCHS).flatten() {
            let features = &spellings.features[word as usize];
            let mut errors = self.tag_probabilities(features);
            for &place in self.entries_of(word) {
                errors[place.tag as usize] -= self.count(place) / self.word_count(word);
            }
            for place in
                features.iter().flat_map(|&feature| &self.slots_of_feature[feature as usize])
            {
                let tag = place.tag as usize;
                let index = place.index as usize;
                squares[tag][index] += errors[tag] * errors[tag];
                self.tags[tag].slots[index].weight -=
                    RATE * errors[tag] / squares[tag][index].sqrt();
            }
        }
    }
}
