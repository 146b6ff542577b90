//! Where sentences end: a decision after each token.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use spanwise_linear::{Table, feature_keys};

use super::Dictionary;
use super::classifier::Schedule;
use super::dictionary::View;
use super::letters::{self, CLOSING, OPENING, OUTSIDE};
use super::passages::Passage;
use crate::cues::Cue;

/// A sentence ends a little below even odds: a missed end spoils two sentences, and a false one
/// only one.
const LEAST_LOG_ODDS: f32 = -0.5;

#[derive(Serialize, Deserialize)]
pub(super) struct Splitter {
    weights: Table<i16>,
}

/// A token as features see it. All is 0 outside the paragraph.
#[derive(Clone, Copy, Default)]
struct Features {
    form: u64,
    shape: u64,
    /// The class of its first character.
    initial: u64,
    /// Its last three characters.
    ending: u64,
    /// Its usual tag, or its shape if it is unknown or a mark.
    kind: u64,
    casing: u64,
    has_space_after: bool,
    is_quote: bool,
}

impl Features {
    fn new(
        text: &str,
        bytes: &Range<usize>,
        next: Option<&Range<usize>>,
        dictionary: View<'_>,
    ) -> Self {
        let token = &text[bytes.clone()];
        let form = letters::hash(token);
        let shape = letters::shape(token);
        let entry = dictionary.get(form);
        let is_word = entry.tag != 0 && token.contains(char::is_alphabetic);
        let ending_start = token.char_indices().nth_back(2).map_or(0, |(start, _)| start);
        Self {
            form,
            shape,
            initial: token.chars().next().map_or(OUTSIDE, letters::class).into(),
            ending: letters::hash(&token[ending_start..]),
            kind: if is_word { entry.tag.into() } else { shape },
            casing: entry.casing(),
            has_space_after: next.is_none_or(|next| next.start > bytes.end),
            is_quote: token.chars().map(letters::fold).eq(['"']),
        }
    }
}

/// The sentence so far.
#[derive(Default)]
struct History {
    tokens: usize,
    first: Features,
    open_brackets: u64,
    has_open_quote: bool,
    /// How many of its tokens begin with a small letter.
    lower: usize,
}

impl History {
    fn push(&mut self, token: &Features) {
        if self.tokens == 0 {
            self.first = *token;
        }
        self.tokens += 1;
        self.open_brackets += u64::from(token.initial == u64::from(OPENING));
        self.open_brackets =
            self.open_brackets.saturating_sub(u64::from(token.initial == u64::from(CLOSING)));
        self.has_open_quote ^= token.is_quote;
        self.lower += usize::from(token.initial == u64::from(letters::LOWER));
    }
}

fn bucket(count: usize) -> u64 {
    [1, 2, 3, 4, 6, 9, 14, 24].iter().filter(|&&least| count >= least).count() as u64
}

/// The features of ending a sentence after token `at`. `l1` is that token, and `l2` and `l3` are to its
/// left; `r1` to `r3` follow it.
fn keys_after(tokens: &[Features], at: usize, history: &History) -> [u64; 40] {
    let [l3, l2, l1, r1, r2, r3] = [-2, -1, 0, 1, 2, 3]
        .map(|offset| tokens.get(at.wrapping_add_signed(offset)).copied().unwrap_or_default());
    let [earlier_space, space, next_space] =
        [l2, l1, r1].map(|token| u64::from(token.has_space_after));
    let length = bucket(history.tokens);
    let left = bucket(tokens.len() - 1 - at).min(6);
    let open = 2 * history.open_brackets.min(1) + u64::from(history.has_open_quote);
    let first = history.first;
    let lower = history.lower.min(3) as u64;
    // Most of what follows a mark differs from what follows a word.
    let last = if l1.kind == l1.shape { l1.shape } else { l1.initial };
    feature_keys([
        &[space, r1.initial],
        &[l1.form, space],
        &[l1.shape, space, r1.shape],
        &[l1.ending, space, r1.initial],
        &[l1.form, space, r1.initial],
        &[l1.form, r1.form],
        &[l2.form, l1.form],
        &[l2.form, l1.form, r1.initial],
        &[l2.shape, earlier_space, l1.shape, space, r1.shape, next_space],
        &[l3.shape, l2.shape, l1.shape, r1.initial],
        &[l2.shape, l1.shape, r1.shape, r2.shape],
        &[last, r1.shape, r2.shape, r3.shape],
        &[r1.form, r1.initial],
        &[last, r1.form, r1.initial],
        &[r1.form, r1.initial, r2.form],
        &[r1.form, r1.initial, r2.kind],
        &[r1.ending, r1.initial],
        &[r1.initial, r2.form],
        &[last, r1.shape, r1.casing],
        &[last, r1.shape, r1.casing, r2.initial, r2.casing],
        &[l1.kind, l1.initial, l1.casing, r1.shape, r1.casing],
        &[l1.kind, r1.form, r1.initial],
        &[l1.form, r1.kind, r1.initial],
        &[l1.kind, r1.kind, r1.initial],
        &[l2.kind, l1.kind, r1.initial],
        &[l2.kind, l1.kind, r1.kind, r1.initial],
        &[l3.kind, l2.kind, l1.kind],
        &[l1.kind, r1.kind, r1.initial, r2.kind],
        &[r1.kind, r1.initial, r2.kind, r3.kind],
        &[last, length, r1.initial],
        &[last, length, lower, r1.initial, r1.casing],
        &[last, left, r1.initial],
        &[left, r1.shape, r2.shape, r3.shape],
        &[last, open, space, r1.shape],
        &[open, r1.form, space, next_space],
        &[first.form, l1.kind, r1.initial],
        &[first.form, length, r1.initial],
        &[first.initial, last, r1.initial],
        &[first.shape, last, length],
        &[l2.shape, l2.casing, last, r1.initial],
    ])
}

/// For each token, whether a sentence ends after it. `decide` is asked about all but the last.
fn ends(
    text: &str,
    spans: &[Range<usize>],
    dictionary: View<'_>,
    mut decide: impl FnMut(usize, &[u64]) -> bool,
) -> Vec<bool> {
    let features = |(at, bytes)| Features::new(text, bytes, spans.get(at + 1), dictionary);
    let tokens = Vec::from_iter(spans.iter().enumerate().map(features));
    let mut history = History::default();
    let mut ends = Vec::with_capacity(tokens.len());
    for (at, token) in tokens.iter().enumerate() {
        history.push(token);
        let ends_here = at + 1 == tokens.len() || decide(at, &keys_after(&tokens, at, &history));
        if ends_here {
            history = History::default();
        }
        ends.push(ends_here);
    }
    ends
}

impl Splitter {
    pub(super) fn train(passages: &[Passage<'_>], dictionary: &Dictionary, seed: u64) -> Self {
        let tokens: usize = passages.iter().map(|passage| passage.tokens.len()).sum();
        let schedule = Schedule { epochs: 5, rate: 0.2, dropout: 0.3, weights: 3 * tokens };
        let weights = schedule.train(passages, seed, |passage, learner| {
            ends(&passage.text, &passage.spans(), dictionary.without(passage.fold), |at, keys| {
                learner.learn(keys, passage.tokens[at].ends_sentence);
                passage.tokens[at].ends_sentence
            });
        });
        Self { weights }
    }

    pub(super) fn sentence_ends(
        &self,
        text: &str,
        tokens: &[Range<usize>],
        dictionary: View<'_>,
        cue_after: impl Fn(usize) -> Option<Cue>,
    ) -> Vec<bool> {
        ends(text, tokens, dictionary, |at, keys| match cue_after(at) {
            Some(cue) => cue.ends_sentence(),
            None => self.weights.score(keys) > LEAST_LOG_ODDS,
        })
    }
}
