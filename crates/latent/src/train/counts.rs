//! Expected counts, which are all that one step of training hands to the next.

use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

use super::corpus::Corpus;
use crate::base::{Kind, SymbolId};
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
            words.map(|tag| tag.entries.iter().flat_map(|it| padded(&[it.count])).collect());
        let (blocks, stays) = (singles(&corpus.rule_counts), singles(&corpus.stay_counts));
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
        let (base, old) = (&corpus.base, &self.tables.states);
        let halves = |(lineages, symbol): (&Vec<u8>, SymbolId)| {
            let parts = if matches!(base.kind(symbol), Kind::Glue | Kind::Root) { 1 } else { 2 };
            lineages.iter().flat_map(|&it| (0..parts).map(move |half| it << 1 | half)).collect()
        };
        let lineages = old.lineages.iter().zip(0..).map(halves).collect();
        let states = States { cycles: old.cycles + 1, lineages };
        let grouping = states.after(old.cycles);
        let mut noisy = |count: f32| count * (1.0 + NOISE * random.random_range(-1.0..1.0_f32));
        let blocks = base.rules.iter().zip(&self.tables.blocks).map(|(rule, block)| {
            let (from, to) = (old.shape(rule), states.shape(rule));
            let [parents, lefts, rights] = grouping.of_rule(rule);
            let parts = (to.parents * to.lefts * to.rights
                / (from.parents * from.lefts * from.rights)) as f32;
            let mut split = zeros(to.rows());
            for [x, y, z] in to.triples() {
                let whole = flat(block)[from.at(parents[x], lefts[y], rights[z])];
                flat_mut(&mut split)[to.at(x, y, z)] = noisy(whole / parts);
            }
            split
        });
        let blocks = blocks.collect();
        let mut vectors = |(vectors, groups): (&Vec<Row>, &Vec<usize>)| {
            let wholes = groups[groups.len() - 1] + 1;
            let parts = (groups.len() / wholes) as f32;
            let split = vectors.chunks(rows_for(wholes)).flat_map(|whole| {
                padded(&groups.iter().map(|&it| noisy(flat(whole)[it] / parts)).collect::<Vec<_>>())
            });
            split.collect::<Vec<Row>>()
        };
        let stays = self.tables.stays.iter().zip(&grouping.group_of).map(&mut vectors).collect();
        let words = self.words.iter().zip(&grouping.group_of).map(&mut vectors).collect();
        Self { tables: Tables { states, blocks, stays }, words }
    }

    pub(super) fn merged(&self, corpus: &Corpus, grouping: &Grouping) -> Self {
        let words = self.words.iter().zip(&grouping.group_of).map(|(words, groups)| {
            words.chunks(rows_for(groups.len())).flat_map(|it| group_sums(it, groups)).collect()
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
