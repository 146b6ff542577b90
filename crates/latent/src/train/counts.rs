//! Expected counts, which are all that one step of training hands to the next.

use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use super::corpus::Corpus;
use crate::base::SymbolId;
use crate::row::{Row, add_scaled, are_weights, flat, flat_mut, padded, rows_for, zeros};
use crate::states::{Grouping, States};
use crate::tables::{Frequencies, Tables, group_sums};

/// How far the halves of a count may be from equal. The less, the longer EM takes to part them.
const NOISE: f32 = 0.3;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Counts {
    pub(super) tables: Tables,
    /// By tag, a vector for each of its entries.
    pub(super) words: Vec<Vec<Row>>,
}

impl Counts {
    /// Those of the treebank itself.
    pub(super) fn unsplit(corpus: &Corpus) -> Self {
        let singles =
            |counts: &[f64]| counts.iter().map(|&count| padded(&[count as f32])).collect();
        let words = corpus.vocabulary.tags.iter();
        let words =
            words.map(|tag| tag.entries.iter().flat_map(|entry| padded(&[entry.count])).collect());
        let blocks = singles(&corpus.rule_counts);
        let stays = singles(&corpus.stay_counts);
        Self {
            tables: Tables { states: States::unsplit(&corpus.base), blocks, stays },
            words: words.collect(),
        }
    }

    pub(super) fn frequencies(&self, corpus: &Corpus) -> Frequencies {
        let mut frequencies = self.tables.totals(&corpus.base);
        for (total, words) in frequencies.bottom.iter_mut().zip(&self.words) {
            words.chunks(total.len()).for_each(|counts| add_scaled(total, 1.0, counts));
        }
        frequencies
    }

    /// Splits each state in two. The halves share its counts, with noise that lets EM tell them apart.
    pub(super) fn split(&self, corpus: &Corpus, random: &mut impl Rng) -> Self {
        let old = &self.tables.states;
        let states = old.split(&corpus.base);
        let grouping = states.after(old.cycles);
        let mut blocks = Vec::new();
        for (rule, block) in corpus.base.rules.iter().zip(&self.tables.blocks) {
            let from = old.shape(rule);
            let to = states.shape(rule);
            let [parents, lefts, rights] = grouping.of_rule(rule);
            let parts = (to.size() / from.size()) as f32;
            let mut split = zeros(to.rows());
            to.triples().for_each(|[x, y, z]| {
                let whole = flat(block)[from.at(parents[x], lefts[y], rights[z])];
                flat_mut(&mut split)[to.at(x, y, z)] = noisy(whole / parts, random);
            });
            blocks.push(split);
        }
        let mut split_by_symbol = |by_symbol: &[Vec<Row>]| {
            let pairs = by_symbol.iter().zip(&grouping.group_of);
            pairs.map(|(vectors, groups)| split_vectors(vectors, groups, random)).collect()
        };
        let stays = split_by_symbol(&self.tables.stays);
        let words = split_by_symbol(&self.words);
        Self { tables: Tables { states, blocks, stays }, words }
    }

    pub(super) fn merged(&self, corpus: &Corpus, grouping: &Grouping) -> Self {
        let words = self.words.iter().zip(&grouping.group_of).map(|(words, groups)| {
            words
                .chunks(rows_for(groups.len()))
                .flat_map(|counts| group_sums(counts, groups))
                .collect()
        });
        Self { tables: self.tables.merged(&corpus.base, grouping), words: words.collect() }
    }

    pub(super) fn is_sound(&self, corpus: &Corpus) -> bool {
        let tags = &corpus.vocabulary.tags;
        let rows = |tag: usize| tags[tag].entries.len() * self.tables.states.rows(tag as SymbolId);
        self.tables.is_sound(&corpus.base)
            && self.words.len() == tags.len()
            && self.words.iter().enumerate().all(|(tag, words)| are_weights(words, rows(tag)))
    }
}

fn noisy(count: f32, random: &mut impl Rng) -> f32 {
    count * (1.0 + NOISE * random.random_range(-1.0..1.0_f32))
}

/// Shares out vectors over a symbol's old states. `groups` has the old state of each new one.
fn split_vectors(vectors: &[Row], groups: &[usize], random: &mut impl Rng) -> Vec<Row> {
    let old_states = groups[groups.len() - 1] + 1;
    let parts = (groups.len() / old_states) as f32;
    let mut split = Vec::new();
    for whole in vectors.chunks(rows_for(old_states)) {
        let shares: Vec<f32> =
            groups.iter().map(|&old| noisy(flat(whole)[old] / parts, random)).collect();
        split.extend(padded(&shares));
    }
    split
}
