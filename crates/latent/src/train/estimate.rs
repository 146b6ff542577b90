//! The M step: weights from expected counts, smoothed.
//!
//! A rule `r` of a symbol `A` has a parent state `x` and child states `y`, `z`. Each factor of its
//! weight falls back on a simpler one, as far as its own counts `c` are few:
//!
//! ```text
//! P(y | r)       = (c(r, y) + child · P(y)) / (c(r) + child)
//! P(y, z | r)    = (c(r, y, z) + pair · P(y | r) · P(z | r)) / (c(r) + pair)
//! P(y, z | r, x) = (c(r, x, y, z) + parent · P(y, z | r)) / (c(r, x) + parent)
//! ε(x)           = shared + (1 − shared) · state / (c(x) + state)
//! W[x][y][z]     = (1 − ε(x)) · c(r, x) / c(x) · P(y, z | r, x) + ε(x) · P(r | A) · P(y, z | r)
//! ```
//!
//! `shared` alone is the smoothing of Petrov et al. (2006). It also keeps the inside weights of a
//! symbol's states within a factor of about `states / shared` of one another, which is why one exponent
//! for all of them is enough.

use spanwise_team::{Pool, Team};

use super::corpus::Corpus;
use super::counts::Counts;
use crate::base::{Rule, SymbolId};
use crate::lexicon::{Emissions, WordSmoothing};
use crate::row::{Row, add_scaled, flat, flat_mut, padded, scale, share, sum, update, zeros};
use crate::states::Shape;
use crate::tables::{Frequencies, Tables};

/// Weights below this become 0, so that no product with them is subnormal.
const NEGLIGIBLE: f32 = 1e-22;

/// The constants of the formulas above. All but `shared` are numbers of observations.
#[derive(Debug, Clone, Copy)]
pub(super) struct Smoothing {
    child: f32,
    pair: f32,
    parent: f32,
    state: f32,
    shared: f32,
    words: WordSmoothing,
}

impl Smoothing {
    /// Chosen on slices of the training trees of GUM and CRAFT. Accuracy changes little within a
    /// factor of two of each.
    pub(super) const DEFAULT: Self = Self {
        child: 1.0,
        pair: 10.0,
        parent: 1.0,
        state: 15.0,
        shared: 0.01,
        words: WordSmoothing { prior: 5.0, shared: 0.01 },
    };

    #[cfg(test)]
    pub(super) const NONE: Self = Self {
        child: 0.0,
        pair: 0.0,
        parent: 0.0,
        state: 0.0,
        shared: 0.0,
        words: WordSmoothing { prior: 0.0, shared: 0.0 },
    };

    /// `P(y | r)`, from the counts of a child's states in a rule, their sum, and their counts anywhere.
    fn child_states(&self, in_rule: &[f32], rule_count: f32, anywhere: &[f32]) -> Vec<f32> {
        // This shares out a symbol without counts.
        const TINY: f32 = 1e-6;
        let total: f32 = anywhere.iter().map(|count| count + TINY).sum();
        let smoothed = |(in_rule, anywhere): (&f32, &f32)| {
            let prior = self.child * (anywhere + TINY) / total;
            share(in_rule + prior, rule_count + self.child)
        };
        in_rule.iter().zip(anywhere).map(smoothed).collect()
    }

    /// `ε(x)`, for a state with this count.
    fn fallback(&self, count: f32) -> f32 {
        if count <= 0.0 {
            return 1.0;
        }
        self.shared + (1.0 - self.shared) * share(self.state, count + self.state)
    }
}

/// A grammar while it is trained.
#[derive(Debug)]
pub(super) struct Estimate {
    pub(super) weights: Tables,
    pub(super) frequencies: Frequencies,
    /// By tag.
    pub(super) emissions: Vec<Emissions>,
    /// By tag, `P(word | state)` for each entry.
    pub(super) words: Vec<Vec<Row>>,
}

/// The base grammar's total counts of each symbol's layers.
struct BaseTotals {
    top: Vec<f64>,
    bottom: Vec<f64>,
}

impl BaseTotals {
    fn of(corpus: &Corpus) -> Self {
        let mut totals =
            Self { top: corpus.stay_counts.clone(), bottom: vec![0.0; corpus.stay_counts.len()] };
        for (rule, count) in corpus.base.rules.iter().zip(&corpus.rule_counts) {
            let layer = if rule.left.is_some() { &mut totals.bottom } else { &mut totals.top };
            layer[rule.parent as usize] += count;
        }
        totals
    }
}

pub(super) fn estimate(
    corpus: &Corpus,
    counts: &Counts,
    smoothing: Smoothing,
    team: &Team,
) -> Estimate {
    let step = MStep {
        corpus,
        counts,
        smoothing,
        frequencies: counts.frequencies(corpus),
        totals: BaseTotals::of(corpus),
    };
    let no_scratch = Pool::<()>::default();

    let rules: Vec<usize> = (0..corpus.base.rules.len()).collect();
    let block_size = |&rule: &usize| counts.tables.blocks[rule].len();
    let blocks = team.map_by_cost(&rules, block_size, &no_scratch, |(), &rule| step.block(rule));

    let stays = (0..corpus.base.symbols.len()).map(|symbol| step.stays(symbol)).collect();

    let tags: Vec<usize> = (0..corpus.base.tags()).collect();
    let lexicon_size = |&tag: &usize| counts.words[tag].len();
    let lexicon = team.map_by_cost(&tags, lexicon_size, &no_scratch, |(), &tag| step.lexicon(tag));
    let (emissions, words) = lexicon.into_iter().unzip();

    let weights = Tables { states: counts.tables.states.clone(), blocks, stays };
    Estimate { weights, frequencies: step.frequencies, emissions, words }
}

/// What all the weights are made from.
struct MStep<'a> {
    corpus: &'a Corpus,
    counts: &'a Counts,
    smoothing: Smoothing,
    frequencies: Frequencies,
    totals: BaseTotals,
}

impl MStep<'_> {
    fn block(&self, number: usize) -> Vec<Row> {
        let tables = &self.counts.tables;
        let rule = &self.corpus.base.rules[number];
        let layer = if rule.left.is_some() { &self.totals.bottom } else { &self.totals.top };
        let probability = (self.corpus.rule_counts[number] / layer[rule.parent as usize]) as f32;
        let block =
            Block { rule, shape: tables.states.shape(rule), counts: &tables.blocks[number] };
        block.weights(probability, &self.frequencies, &self.smoothing)
    }

    fn stays(&self, symbol: usize) -> Vec<Row> {
        let probability = (self.corpus.stay_counts[symbol] / self.totals.top[symbol]) as f32;
        let states = self.counts.tables.states.count(symbol as SymbolId);
        let mut stays = self.counts.tables.stays[symbol].clone();
        let totals = flat(&self.frequencies.top[symbol]);
        for (stay, &total) in flat_mut(&mut stays)[..states].iter_mut().zip(totals) {
            let fallback = self.smoothing.fallback(total);
            *stay = (1.0 - fallback) * share(*stay, total) + fallback * probability;
        }
        stays
    }

    /// A tag's emissions, and the weights of its entries.
    fn lexicon(&self, tag: usize) -> (Emissions, Vec<Row>) {
        Emissions::estimate(
            &self.corpus.vocabulary,
            tag as SymbolId,
            &self.corpus.entry_slots[tag],
            self.counts.words[tag].clone(),
            self.counts.tables.states.count(tag as SymbolId),
            self.smoothing.words,
        )
    }
}

/// One rule's counts.
struct Block<'a> {
    rule: &'a Rule,
    shape: Shape,
    counts: &'a [Row],
}

impl Block<'_> {
    /// `probability` is `P(r | A)`.
    fn weights(
        &self,
        probability: f32,
        frequencies: &Frequencies,
        smoothing: &Smoothing,
    ) -> Vec<Row> {
        let children = self.children(frequencies, smoothing);
        let layer = if self.rule.left.is_some() { &frequencies.bottom } else { &frequencies.top };
        let mut weights = self.counts.to_vec();
        for (matrix, &total) in
            weights.chunks_mut(children.len()).zip(flat(&layer[self.rule.parent as usize]))
        {
            let count = sum(matrix);
            let fallback = smoothing.fallback(total);
            let per_count = (1.0 - fallback) * share(share(count, total), count + smoothing.parent);
            let of_children = per_count * smoothing.parent + fallback * probability;
            update(matrix, &children, |count, children| {
                let weight = per_count * count + of_children * children;
                if weight < NEGLIGIBLE { 0.0 } else { weight }
            });
        }
        weights
    }

    /// `P(y, z | r)`.
    fn children(&self, frequencies: &Frequencies, smoothing: &Smoothing) -> Vec<Row> {
        let Rule { left, right, .. } = self.rule;
        let width = self.shape.width();
        let mut pairs = zeros(self.shape.matrix());
        for matrix in self.counts.chunks(pairs.len()) {
            add_scaled(&mut pairs, 1.0, matrix);
        }
        let count = sum(&pairs);

        let of_left: Vec<f32> = pairs.chunks(width).map(sum).collect();
        let all_lefts = left.map_or(&[1.0][..], |left| flat(&frequencies.top[left as usize]));
        let lefts = smoothing.child_states(&of_left, count, &all_lefts[..self.shape.lefts]);

        let mut of_right = zeros(width);
        for vector in pairs.chunks(width) {
            add_scaled(&mut of_right, 1.0, vector);
        }
        let layer = if left.is_some() { &frequencies.top } else { &frequencies.bottom };
        let all_rights = &flat(&layer[*right as usize])[..self.shape.rights];
        let rights = smoothing.child_states(flat(&of_right), count, all_rights);

        let rights = padded(&rights);
        for (vector, left) in pairs.chunks_mut(width).zip(lefts) {
            add_scaled(vector, smoothing.pair * left, &rights);
        }
        scale(&mut pairs, share(1.0, count + smoothing.pair));
        pairs
    }
}
