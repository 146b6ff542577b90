//! What a treebank settles without a classifier, and where it overrules the shapes and the cues.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use spanwise_linear::{KeyMap, combine, hash_text};

use super::passages::Passage;
use crate::cues::{Cue, Tokens};
use crate::shapes::{Shape, Shaped, shaped_tokens};

/// A shape or a cue stands unless the treebank goes against it in more than this share of its cases,
/// and more than once.
const MOST_EXCEPTIONS: f32 = 0.1;

/// By the hash of a pair of classes of characters, of a [`Shape`] or of a [`Cue`]. Where there is none,
/// the treebank has no evidence against Unicode, the shape or the cue, and those decide.
#[derive(Serialize, Deserialize)]
pub(super) struct Policies(KeyMap<Policy>);

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) enum Policy {
    Always(bool),
    Classify,
    /// The same, but only between two known tokens, as in `cannot`. That spares most letters.
    ClassifyIfKnown,
}

fn key_of_shape(shape: Shape) -> u64 {
    combine(hash_text("shape"), shape as u64)
}

fn key_of_cue(cue: Cue) -> u64 {
    combine(hash_text("cue"), cue as u64)
}

#[derive(Default)]
struct Tally {
    cases: usize,
    exceptions: usize,
}

impl Tally {
    fn add(&mut self, agrees: bool) {
        self.cases += 1;
        self.exceptions += usize::from(!agrees);
    }

    fn overrules(&self) -> bool {
        self.exceptions > 1 && self.exceptions as f32 > MOST_EXCEPTIONS * self.cases as f32
    }
}

/// Whether the treebank has a shaped token as it is. `None` if it only takes off the last stop with what
/// follows that, to end a sentence or a file's name of several words, or if a file's name begins
/// earlier: those say nothing of the shape.
fn agreement(passage: &Passage<'_>, shaped: &Shaped) -> Option<bool> {
    let Range { start, end } = shaped.bytes;
    let index = passage.tokens.partition_point(|token| token.bytes.end < end);
    let last = passage.tokens.get(index)?;
    let is_ending = last.bytes.start > start && passage.text[last.bytes.clone()].starts_with('.');
    let is_beside_the_point = match shaped.shape {
        Shape::Abbreviation => is_ending && last.ends_sentence,
        Shape::DottedName => is_ending || last.bytes.start < start,
        _ => false,
    };
    (!is_beside_the_point).then_some(last.bytes == shaped.bytes)
}

impl Policies {
    /// Adds the treebank's verdicts on shapes and cues to those on pairs of classes.
    pub(super) fn new(of_classes: Vec<(u64, Policy)>, passages: &[Passage<'_>]) -> Self {
        let mut tallies: BTreeMap<u64, Tally> = BTreeMap::new();
        for passage in passages {
            let spans = passage.spans();
            for shaped in shaped_tokens(&passage.text) {
                if let Some(agrees) = agreement(passage, &shaped) {
                    tallies.entry(key_of_shape(shaped.shape)).or_default().add(agrees);
                }
            }
            let tokens = Tokens { text: &passage.text, spans: &spans };
            for at in 0..spans.len() - 1 {
                if let Some(cue) = tokens.cue_after(at) {
                    let agrees = cue.ends_sentence() == passage.tokens[at].ends_sentence;
                    tallies.entry(key_of_cue(cue)).or_default().add(agrees);
                }
            }
        }
        let overruled = tallies.into_iter().filter(|(_, tally)| tally.overrules());
        Self(overruled.map(|(key, _)| (key, Policy::Classify)).chain(of_classes).collect())
    }

    pub(super) fn of_classes(&self, classes: u64) -> Option<Policy> {
        self.0.get(classes).copied()
    }

    pub(super) fn keeps(&self, shape: Shape) -> bool {
        self.0.get(key_of_shape(shape)).is_none()
    }

    pub(super) fn follows(&self, cue: Cue) -> bool {
        self.0.get(key_of_cue(cue)).is_none()
    }
}
