//! How one tag's states emit words, in one grammar.
//!
//! With `c` for expected counts, `x` for a state and `w` for a word with this tag:
//!
//! ```text
//! P(x | spelling) ∝ P(x) · exp Σ_features weight(feature, x)
//! P(x | w)        = (1 − shared) · (c(w, x) + prior · P(x | spelling)) / (c(w) + prior) + shared · P(x)
//! P(w | x)        = c(w) · P(x | w) / Σ_v c(v) · P(x | v)
//! ```

use serde::{Deserialize, Serialize};

use super::tags::{Spellings, softmax};
use super::vocabulary::{OfTag, Vocabulary};
use crate::base::SymbolId;
use crate::row::{
    Row, add_scaled, are_weights, dot, flat, flat_mut, rows_for, scale, share, sum, update, zeros,
};

/// AdaGrad's rate, and the sum of squares that it starts from.
const RATE: f32 = 0.3;
const FIRST_SQUARE: f32 = 5.0;

/// How far a word's own counts are trusted. Files carry it, so that the defaults can change.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct WordSmoothing {
    /// How many observations the spelling is worth.
    pub(crate) prior: f32,
    /// The part of every word's distribution that is the whole tag's.
    pub(crate) shared: f32,
}

/// Each vector is over the tag's states.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Emissions {
    states: usize,
    smoothing: WordSmoothing,
    /// `c(w, x)`, by entry.
    counts: Vec<Row>,
    /// By slot.
    weights: Vec<Row>,
    /// `P(x)`.
    shares: Vec<Row>,
    /// `Σ_v c(v) · P(x | v)`.
    totals: Vec<Row>,
}

/// The slots of one tag's entries, which training needs again and again.
#[derive(Debug)]
pub(crate) struct EntrySlots {
    /// By entry.
    slots: Vec<Vec<usize>>,
    /// The entries of rare words, shuffled.
    rare: Vec<usize>,
}

impl EntrySlots {
    pub(crate) fn of_each_tag(vocabulary: &Vocabulary, spellings: &Spellings) -> Vec<Self> {
        let of = |tag: &OfTag| {
            let slots = |word: u32| tag.slots_among(&spellings.features[word as usize]).collect();
            Self {
                slots: tag.entries.iter().map(|entry| slots(entry.word)).collect(),
                rare: Vec::new(),
            }
        };
        let mut all: Vec<Self> = vocabulary.tags.iter().map(of).collect();
        for place in spellings.rare.iter().flat_map(|&word| vocabulary.entries_of(word)) {
            all[place.tag as usize].rare.push(place.index as usize);
        }
        all
    }
}

impl Emissions {
    /// The M step. Also returns `P(w | x)` by entry.
    pub(crate) fn estimate(
        vocabulary: &Vocabulary,
        tag: SymbolId,
        slots: &EntrySlots,
        counts: Vec<Row>,
        states: usize,
        smoothing: WordSmoothing,
    ) -> (Self, Vec<Row>) {
        let of_tag = &vocabulary.tags[tag as usize];
        let width = rows_for(states);
        let mut shares = zeros(width);
        counts.chunks(width).for_each(|counts| add_scaled(&mut shares, 1.0, counts));
        let total = sum(&shares);
        scale(&mut shares, share(1.0, total));
        let weights = zeros(of_tag.slots.len() * width);
        let mut emissions =
            Self { states, smoothing, counts, weights, shares, totals: zeros(width) };
        if states > 1 {
            emissions.fit_spellings(slots);
        }
        let mut scores = emissions.counts.clone();
        let mut totals = zeros(width);
        let mut prior = zeros(width);
        for ((scores, slots), entry) in
            scores.chunks_mut(width).zip(&slots.slots).zip(&of_tag.entries)
        {
            emissions.given_spelling(slots, &mut prior);
            emissions.smooth(scores, &prior);
            scale(scores, entry.count);
            add_scaled(&mut totals, 1.0, scores);
        }
        scores.chunks_mut(width).for_each(|scores| update(scores, &totals, share));
        (Self { totals, ..emissions }, scores)
    }

    /// `P(w | x)` for a word that has this tag `count` times, these slots, and the counts of these
    /// entries, each so many times over.
    pub(super) fn of_word(
        &self,
        count: f32,
        slots: &[usize],
        entries: &[(usize, f32)],
    ) -> Vec<Row> {
        let width = self.shares.len();
        let mut scores = zeros(width);
        let mut prior = zeros(width);
        for &(entry, times) in entries {
            add_scaled(&mut scores, times, &self.counts[entry * width..][..width]);
        }
        self.given_spelling(slots, &mut prior);
        self.smooth(&mut scores, &prior);
        update(&mut scores, &self.totals, |score, total| share(count * score, total));
        scores
    }

    fn given_spelling(&self, slots: &[usize], out: &mut [Row]) {
        let width = out.len();
        out.fill(Row::default());
        slots.iter().for_each(|slot| add_scaled(out, 1.0, &self.weights[slot * width..][..width]));
        softmax(&mut flat_mut(out)[..self.states]);
        let total = dot(out, &self.shares);
        update(out, &self.shares, |odds, prior| odds * prior);
        scale(out, share(1.0, total));
    }

    /// From `c(w, x)` to `P(x | w)`.
    fn smooth(&self, counts: &mut [Row], given_spelling: &[Row]) {
        let WordSmoothing { prior, shared } = self.smoothing;
        let each = share(1.0 - shared, sum(counts) + prior);
        update(counts, given_spelling, |count, guess| each * (count + prior * guess));
        add_scaled(counts, shared, &self.shares);
    }

    /// By one pass of AdaGrad from weights of 0. More would learn the words by heart, and so count them twice.
    fn fit_spellings(&mut self, slots: &EntrySlots) {
        let width = self.shares.len();
        let mut squares = vec![FIRST_SQUARE; self.weights.len() / width];
        let mut errors = zeros(width);
        for &entry in &slots.rare {
            let counts = &self.counts[entry * width..][..width];
            self.given_spelling(&slots.slots[entry], &mut errors);
            add_scaled(&mut errors, -share(1.0, sum(counts)), counts);
            let square = dot(&errors, &errors);
            for &slot in &slots.slots[entry] {
                squares[slot] += square;
                let weights = &mut self.weights[slot * width..][..width];
                add_scaled(weights, -RATE / squares[slot].sqrt(), &errors);
            }
        }
    }

    pub(crate) fn is_sound(&self, of_tag: &OfTag, states: usize) -> bool {
        let width = rows_for(states);
        let WordSmoothing { prior, shared } = self.smoothing;
        self.states == states
            && (0.0..1e6).contains(&prior)
            && (0.0..=1.0).contains(&shared)
            && are_weights(&self.counts, of_tag.entries.len() * width)
            && [&self.shares, &self.totals].iter().all(|vector| are_weights(vector, width))
            && flat(&self.totals).iter().all(|&total| total == 0.0 || total > 1e-20)
            && self.weights.len() == of_tag.slots.len() * width
            && flat(&self.weights).iter().all(|weight| weight.abs() < 1e6)
    }
}
