//! Arc labels: their slots in a row of weights, and which of them a pair of tags allows.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use spanwise_linear::{MAX_BLOCKS, WIDTH};

use crate::features::Words;
use crate::tree::Tree;
use crate::vocabulary::{Counts, Vocabulary};

/// In a treebank. Twice as many slots fit in the blocks of a key.
pub(crate) const MAX_LABELS: usize = 1000;

/// Before the label of a root other than the main one. The decoder finds trees with one root, so
/// such a word hangs from that. No cell of a treebank can have a tab.
pub(crate) const FURTHER_ROOT: char = '\t';

/// In place of a tag: any word, but not the root.
const ANY: u32 = u32::MAX;

/// The labels, and the slots whose weights make up a label's score: one that all share, one that
/// the subtypes of a relation share, and a subtype's own. Commoner ones have lower slots.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Labels {
    pub(crate) names: Vocabulary,
    slots: Vec<Vec<u16>>,
}

impl Labels {
    pub(crate) fn new<'a>(labels: impl Iterator<Item = &'a str> + Clone) -> Self {
        let parts =
            |label: &'a str| label.split_once(':').map(|parts| parts.0).into_iter().chain([label]);
        let slots: Vocabulary =
            labels.clone().flat_map(parts).collect::<Counts<_>>().at_least(1).into();
        let names = labels.collect::<Counts<_>>().at_least(1);
        let slots_of = |&label: &&'a str| {
            let own =
                parts(label).filter_map(|part| slots.number(part)).map(|slot| slot as u16 + 1);
            let mut slots: Vec<u16> = own.chain([0]).collect();
            slots.sort_unstable();
            slots
        };
        Self { slots: names.iter().map(slots_of).collect(), names: names.into() }
    }

    /// In rising order.
    pub(crate) fn slots(&self, label: u16) -> &[u16] {
        &self.slots[usize::from(label)]
    }

    /// Those in the first block, which is all that second-order features have.
    pub(crate) fn common_slots(&self, label: u16) -> &[u16] {
        let slots = self.slots(label);
        &slots[..slots.partition_point(|&slot| usize::from(slot) < WIDTH)]
    }

    pub(crate) fn is_sound(&self) -> bool {
        let fits = |slots: &Vec<u16>| {
            matches!(slots[..], [0, .., last] if usize::from(last) < MAX_BLOCKS * WIDTH)
                && slots.len() <= 3
                && slots.is_sorted()
        };
        self.slots.len() == self.names.len() && self.slots.iter().all(fits)
    }
}

/// The labels seen in training with each pair of coarse tags.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Filter(BTreeMap<(u32, u32), BTreeSet<u16>>);

impl Filter {
    pub(crate) fn new<'a>(trees: impl Iterator<Item = (&'a Words, &'a Tree)>) -> Self {
        let mut seen: BTreeMap<_, BTreeSet<u16>> = BTreeMap::new();
        for (words, tree) in trees {
            for dependent in tree.attached() {
                for pair in pairs(words, tree.heads[dependent], dependent) {
                    seen.entry(pair).or_default().insert(tree.labels[dependent]);
                }
            }
        }
        // Sentences of one word have no other arcs.
        seen.entry((ANY, ANY)).or_insert_with(|| [0].into());
        Self(seen)
    }

    pub(crate) fn compile(&self, labels: &Labels) -> Option<Choices> {
        let choice = |(&pair, allowed): (_, &BTreeSet<u16>)| {
            let last = *allowed.last().filter(|&&last| usize::from(last) < labels.names.len())?;
            let highest =
                allowed.iter().flat_map(|&label| labels.slots(label)).max().unwrap_or(&last);
            let candidate = |&label: &u16| {
                let padded =
                    |slots: &[u16]| [1, 2].map(|at| slots.get(at).copied().unwrap_or(NO_SLOT));
                Candidate {
                    label,
                    slots: padded(labels.slots(label)),
                    common: padded(labels.common_slots(label)),
                }
            };
            let candidates = allowed.iter().map(candidate);
            let blocks = 1 + usize::from(*highest) / WIDTH;
            let common = Vec::from_iter(
                candidates.clone().filter(|candidate| candidate.slots == candidate.common),
            );
            let common = (blocks > 1 && !common.is_empty())
                .then(|| Choice { candidates: common, blocks: 1, common: None }.into());
            Some((pair, Choice { candidates: candidates.collect(), blocks, common }))
        };
        let choices: HashMap<_, _> = self.0.iter().map(choice).collect::<Option<_>>()?;
        choices.contains_key(&(ANY, ANY)).then_some(Choices(choices))
    }
}

/// An arc's tags, then ever less of them for pairs that were never seen.
fn pairs(words: &Words, head: usize, dependent: usize) -> [(u32, u32); 3] {
    let head_tag = words.coarse(head);
    let dependent_tag = words.coarse(dependent);
    if head == 0 {
        // The root's labels are its own.
        [(head_tag, dependent_tag), (head_tag, ANY), (head_tag, ANY)]
    } else {
        [(head_tag, dependent_tag), (ANY, dependent_tag), (ANY, ANY)]
    }
}

/// Beyond every row.
pub(crate) const NO_SLOT: u16 = u16::MAX;

/// A label with its slots other than the shared one.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Candidate {
    pub(crate) label: u16,
    pub(crate) slots: [u16; 2],
    pub(crate) common: [u16; 2],
}

/// The labels that an arc may have, and how many blocks their slots are in.
#[derive(Debug)]
pub(crate) struct Choice {
    pub(crate) candidates: Vec<Candidate>,
    pub(crate) blocks: usize,
    /// Those in the first block, if only some are.
    common: Option<Box<Choice>>,
}

impl Choice {
    /// Without the rare labels, which take as long to score as all the others.
    pub(crate) fn common(&self) -> &Self {
        self.common.as_deref().unwrap_or(self)
    }
}

pub(crate) struct Choices(HashMap<(u32, u32), Choice>);

impl Choices {
    pub(crate) fn of(&self, words: &Words, head: usize, dependent: usize) -> &Choice {
        let known = pairs(words, head, dependent).iter().find_map(|pair| self.0.get(pair));
        known.unwrap_or_else(|| self.of_any_words())
    }

    pub(crate) fn of_any_words(&self) -> &Choice {
        &self.0[&(ANY, ANY)]
    }
}
