//! Where tokens begin: a decision at each grapheme and each space.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use spanwise_corpus::unicode::composed;
use spanwise_linear::{Table, combine, feature_keys};
use unicode_segmentation::UnicodeSegmentation;

use super::Dictionary;
use super::classifier::Schedule;
use super::dictionary::{MAX_MATCHED, View};
use super::letters::{self, Class, SPACE, extend_hash};
use super::passages::{Passage, has_joined_tokens};
use super::policies::{Policies, Policy};
use crate::segment::segments;

/// If a pair of classes was seen so often, and always with one outcome, that is taken for a rule.
const UNANIMOUS: usize = 50;

/// A pair that is joined so many times as often as it is split is split only between known tokens.
const SELDOM: usize = 1000;

/// Features spell out at most so many graphemes.
const MAX_SPELLED: usize = 24;

#[derive(Serialize, Deserialize)]
pub(super) struct Boundaries {
    weights: Table<i16>,
}

/// A grapheme, or a run of white space.
#[derive(Clone, Default)]
struct Unit {
    bytes: Range<usize>,
    hash: u64,
    /// If it composes to one character, as most do.
    letter: Option<char>,
    class: Class,
    /// The units of its Unicode word segment.
    segment: Range<usize>,
    continues_link: bool,
    /// The lengths of the longest known tokens that end before it, begin with it, and have it after
    /// their first unit.
    ending: u8,
    beginning: u8,
    covering: u8,
}

impl Unit {
    fn new(grapheme: &str, bytes: Range<usize>) -> Self {
        let grapheme = composed(grapheme);
        let first = grapheme.chars().next().unwrap_or_default();
        let letter = (first.len_utf8() == grapheme.len()).then(|| letters::letter(first));
        let hash =
            letter.map_or_else(|| letters::hash(&grapheme), |letter| combine(0, letter.into()));
        Self { bytes, hash, letter, class: letters::class(first), ..Self::default() }
    }

    /// Whether known tokens reach from `start` to its own place, and from there to its segment's end.
    fn is_between_known(&self, start: usize, at: usize) -> bool {
        usize::from(self.ending) >= at - start
            && usize::from(self.beginning) >= self.segment.end - at
    }
}

/// Units from the first token to the last.
struct Text<'a> {
    text: &'a str,
    units: Vec<Unit>,
    dictionary: View<'a>,
}

impl<'a> Text<'a> {
    fn new(text: &'a str, dictionary: View<'a>) -> Self {
        let mut units: Vec<Unit> = Vec::with_capacity(text.len());
        for segment in segments(text) {
            let Range { start, end } = segment.bytes;
            if let Some(space) =
                units.last().map(|last| last.bytes.end..start).filter(|space| !space.is_empty())
            {
                let segment = units.len()..units.len() + 1;
                units.push(Unit { class: SPACE, segment, ..Unit::new(" ", space) });
            }
            let first = units.len();
            for (at, grapheme) in text[start..end].grapheme_indices(true) {
                units.push(Unit::new(grapheme, start + at..start + at + grapheme.len()));
            }
            let own = first..units.len();
            for unit in &mut units[first..] {
                unit.segment = own.clone();
            }
            units[first].continues_link = segment.continues_link;
        }
        let mut text = Self { text, units, dictionary };
        text.match_dictionary();
        text
    }

    fn extend_hash(&self, hash: u64, at: usize) -> u64 {
        match &self.units[at] {
            Unit { letter: Some(letter), .. } => combine(hash, u64::from(*letter)),
            Unit { bytes, .. } => extend_hash(hash, &self.text[bytes.clone()]),
        }
    }

    /// As [`letters::hash`] of their text, up to a length.
    fn hash(&self, units: Range<usize>) -> u64 {
        units.take(MAX_SPELLED).fold(0, |hash, at| self.extend_hash(hash, at))
    }

    fn match_dictionary(&mut self) {
        for start in 0..self.units.len() {
            let mut hash = 0;
            for last in start..self.units.len().min(start + MAX_MATCHED) {
                hash = self.extend_hash(hash, last);
                let Some(entry) = self.dictionary.beginning(hash) else { break };
                if entry.commonness() > 0 {
                    let length = (last + 1 - start) as u8;
                    self.units[start].beginning = length;
                    for inner in &mut self.units[start + 1..=last] {
                        inner.covering = inner.covering.max(length);
                    }
                    if let Some(next) = self.units.get_mut(last + 1) {
                        next.ending = next.ending.max(length);
                    }
                }
            }
        }
    }

    /// The units at which a token may end. After a space, the decision at that space stands.
    fn places(&self) -> impl Iterator<Item = usize> {
        (1..self.units.len()).filter(|&at| self.units[at - 1].class != SPACE)
    }

    /// The classes on both sides of a place.
    fn classes_at(&self, at: usize) -> u64 {
        let last = at + usize::from(self.units[at].class == SPACE);
        self.units[at - 1..=last].iter().fold(0, |hash, unit| combine(hash, unit.class.into()))
    }

    /// The features of ending, before unit `at`, a token that began at `start` after one at `earlier`.
    ///
    /// `l1` to `l3` are the units left of the boundary, nearest first, and `r1` to `r3` those right of
    /// it; `cl1`, `cr1` and so on are their classes. The rest are hashes of runs of units:
    ///
    /// ```text
    /// by word segments:  far_left  left | right  far_right  beyond
    /// by tokens:         previous token |
    /// ```
    ///
    /// `joined` is 0 if no known token begins with `token` and `right` together, and otherwise grows
    /// with how common that is as a token.
    fn keys(&self, earlier: usize, start: usize, at: usize) -> [u64; 47] {
        let outside = Unit::default();
        let unit = &self.units[at];
        let near = |at: usize| self.units.get(at).unwrap_or(&outside);
        let window = [-3, -2, -1, 0, 1, 2].map(|offset| near(at.wrapping_add_signed(offset)));
        let [l3, l2, l1, r1, r2, r3] = window.map(|unit| unit.hash);
        let [cl3, cl2, cl1, cr1, cr2, cr3] = window.map(|unit| u64::from(unit.class));
        // The parts of word segments on either side, and the segments beyond those.
        let left = self.units[at - 1].segment.start..at;
        let right = at..unit.segment.end;
        let [far_left, far_right] =
            [left.start.wrapping_sub(1), right.end].map(|at| near(at).segment.clone());
        let farthest = near(if far_right.is_empty() { usize::MAX } else { far_right.end });
        let token_with_right = self.dictionary.beginning(self.hash(start..right.end));
        let joined = token_with_right.map_or(0, |entry| 1 + entry.commonness());
        let [token, previous, left, right, far_left, far_right, beyond] =
            [start..at, earlier..start, left, right, far_left, far_right, farthest.segment.clone()]
                .map(|units| self.hash(units));
        let [known, known_right] = [token, right].map(|hash| self.dictionary.get(hash));
        let [ending, beginning, covering] =
            [unit.ending, unit.beginning, unit.covering].map(|length| u64::from(length.min(6)));
        let length = (at - start).min(6) as u64;
        let pair = self.classes_at(at);
        let is_segment_start = u64::from(unit.segment.start == at);
        let first_class = u64::from(self.units[start].class);
        feature_keys([
            &[pair, is_segment_start],
            &[cl2, pair, cr2],
            &[pair, u64::from(l1 == r1)],
            &[u64::from(l1 == r1), is_segment_start],
            &[r1, is_segment_start],
            &[l1, is_segment_start],
            &[cl3, cl2, pair, cr2, cr3],
            &[l1, cr1],
            &[cl1, r1],
            &[l2, pair],
            &[pair, r2],
            &[l1, r1],
            &[l2, l1, cr1],
            &[cl1, r1, r2],
            &[l2, l1, r1],
            &[l1, r1, r2],
            &[l2, l1, r1, r2],
            &[l3, l2, l1, cr1],
            &[cl1, r1, r2, r3],
            &[cl2, l1, cr1, cr2],
            &[cl2, cl1, r1, cr2, cr3],
            &[token, cr1],
            &[token, r1],
            &[token, right, far_right],
            &[previous, token, cr1],
            &[left, right],
            &[left, right, far_right],
            &[far_left, left, right],
            &[left, right, far_right, beyond],
            &[far_left, l1, cr1],
            &[cl1, r1, far_right],
            &[cl1, right, far_right, beyond],
            &[l1, right],
            &[cl1, right, known.commonness()],
            &[pair, length, known.commonness()],
            &[pair, length, known.commonness(), joined],
            &[r1, known.commonness(), joined],
            &[r1, first_class, length, known.commonness(), cr2, cr3],
            &[r1, cr2, self.dictionary.get(beyond).casing(), cr3, known.commonness()],
            &[r1, known.tag.into()],
            &[l1, length, pair],
            &[pair, known.commonness(), known_right.commonness(), joined, is_segment_start],
            &[pair, ending, beginning, covering],
            &[pair, length, beginning, covering],
            &[pair, covering, near(at + 1).beginning.min(4).into(), beginning],
            &[l1, covering, beginning],
            &[r1, covering, beginning],
        ])
    }

    /// The tokens' spans. `decide` is asked, with a unit and its features, wherever no policy settles it.
    fn tokens(
        &self,
        policies: &Policies,
        mut decide: impl FnMut(&Unit, &[u64]) -> bool,
    ) -> Vec<Range<usize>> {
        let mut tokens = Vec::new();
        let mut earlier = 0;
        let mut start = 0;
        let span =
            |start: usize, end: usize| self.units[start].bytes.start..self.units[end - 1].bytes.end;
        for at in self.places() {
            let unit = &self.units[at];
            let is_boundary = match policies.of_classes(self.classes_at(at)) {
                _ if unit.continues_link => false,
                None => unit.segment.start == at,
                Some(Policy::Always(is_boundary)) => is_boundary,
                Some(Policy::ClassifyIfKnown) if !unit.is_between_known(start, at) => false,
                Some(_) => decide(unit, &self.keys(earlier, start, at)),
            };
            if is_boundary {
                tokens.push(span(start, at));
                earlier = start;
                start = at + usize::from(unit.class == SPACE);
            }
        }
        if !self.units.is_empty() {
            tokens.push(span(start, self.units.len()));
        }
        tokens
    }
}

fn ends_token(passage: &Passage<'_>, next: &Unit) -> bool {
    passage.tokens.binary_search_by_key(&next.bytes.start, |token| token.bytes.end).is_ok()
}

/// How often a treebank has a pair of classes within a token, and how often across a boundary.
#[derive(Default)]
struct Seen {
    joined: usize,
    split: usize,
    is_space: bool,
}

impl Seen {
    fn policy(&self) -> Policy {
        if self.joined == 0 && (self.is_space || self.split >= UNANIMOUS) {
            Policy::Always(true)
        } else if self.split == 0 && self.joined >= UNANIMOUS {
            Policy::Always(false)
        } else if SELDOM * self.split < self.joined {
            Policy::ClassifyIfKnown
        } else {
            Policy::Classify
        }
    }
}

/// By pair of classes, what the treebank makes of it.
pub(super) fn policies_of_classes(
    passages: &[Passage<'_>],
    dictionary: &Dictionary,
) -> Vec<(u64, Policy)> {
    let mut by_classes: BTreeMap<u64, Seen> = BTreeMap::new();
    for passage in passages {
        let text = Text::new(&passage.text, dictionary.whole());
        for at in text.places().filter(|&at| !text.units[at].continues_link) {
            let unit = &text.units[at];
            let seen = by_classes.entry(text.classes_at(at)).or_default();
            if ends_token(passage, unit) {
                seen.split += 1;
            } else {
                seen.joined += 1;
            }
            seen.is_space = unit.class == SPACE;
        }
    }
    // A text with a space after every token would teach that nothing else ever ends one.
    if !has_joined_tokens(passages) {
        by_classes.retain(|_, seen| seen.is_space);
    }
    by_classes.iter().map(|(&classes, seen)| (classes, seen.policy())).collect()
}

impl Boundaries {
    pub(super) fn train(
        passages: &[Passage<'_>],
        dictionary: &Dictionary,
        policies: &Policies,
        seed: u64,
    ) -> Self {
        let tokens: usize = passages.iter().map(|passage| passage.tokens.len()).sum();
        let schedule = Schedule { epochs: 5, rate: 0.15, dropout: 0.25, weights: 10 * tokens };
        let weights = schedule.train(passages, seed, |passage, learner| {
            let text = Text::new(&passage.text, dictionary.without(passage.fold));
            text.tokens(policies, |unit, keys| learner.learn(keys, ends_token(passage, unit)));
        });
        Self { weights }
    }

    pub(super) fn tokens(
        &self,
        text: &str,
        dictionary: View<'_>,
        policies: &Policies,
    ) -> Vec<Range<usize>> {
        Text::new(text, dictionary).tokens(policies, |_, keys| self.weights.score(keys) > 0.0)
    }
}
