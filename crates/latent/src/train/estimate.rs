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

    /// `ε(x)`.
    fn fallback(&self, count: f32) -> f32 {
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
    let (base, states, no_scratch) = (&corpus.base, &counts.tables.states, Pool::<()>::default());
    let (frequencies, totals) = (counts.frequencies(corpus), BaseTotals::of(corpus));

    let rules: Vec<usize> = (0..base.rules.len()).collect();
    let blocks = team.map_by_cost(
        &rules,
        |&it| counts.tables.blocks[it].len(),
        &no_scratch,
        |(), &number| {
            let rule = &base.rules[number];
            let layer = if rule.left.is_some() { &totals.bottom } else { &totals.top };
            let probability = (corpus.rule_counts[number] / layer[rule.parent as usize]) as f32;
            let block =
                Block { rule, shape: states.shape(rule), counts: &counts.tables.blocks[number] };
            block.weights(probability, &frequencies, &smoothing)
        },
    );

    let mut stays = counts.tables.stays.clone();
    for (symbol, stays) in stays.iter_mut().enumerate() {
        let probability = (corpus.stay_counts[symbol] / totals.top[symbol]) as f32;
        let stays = &mut flat_mut(stays)[..states.count(symbol as SymbolId)];
        for (stay, &total) in stays.iter_mut().zip(flat(&frequencies.top[symbol])) {
            let fallback = if total > 0.0 { smoothing.fallback(total) } else { 1.0 };
            *stay = (1.0 - fallback) * share(*stay, total) + fallback * probability;
        }
    }

    let tags: Vec<usize> = (0..base.tags()).collect();
    let lexicon = team.map_by_cost(
        &tags,
        |&tag| counts.words[tag].len(),
        &no_scratch,
        |(), &tag| {
            let (slots, counts) = (&corpus.entry_slots[tag], counts.words[tag].clone());
            let tag = tag as SymbolId;
            Emissions::estimate(
                &corpus.vocabulary,
                tag,
                slots,
                counts,
                states.count(tag),
                smoothing.words,
            )
        },
    );
    let (emissions, words) = lexicon.into_iter().unzip();
    Estimate {
        weights: Tables { states: states.clone(), blocks, stays },
        frequencies,
        emissions,
        words,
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
            let (count, fallback) =
                (sum(matrix), if total > 0.0 { smoothing.fallback(total) } else { 1.0 });
            let each = (1.0 - fallback) * share(share(count, total), count + smoothing.parent);
            let of_children = each * smoothing.parent + fallback * probability;
            update(matrix, &children, |count, children| {
                let weight = each * count + of_children * children;
                if weight < NEGLIGIBLE { 0.0 } else { weight }
            });
        }
        weights
    }

    /// `P(y, z | r)`.
    fn children(&self, frequencies: &Frequencies, smoothing: &Smoothing) -> Vec<Row> {
        let (Rule { left, right, .. }, width) = (self.rule, self.shape.width());
        let mut pairs = zeros(self.shape.matrix());
        self.counts.chunks(pairs.len()).for_each(|matrix| add_scaled(&mut pairs, 1.0, matrix));
        let count = sum(&pairs);
        let smoothed = |own: &[f32], all: &[f32]| -> Vec<f32> {
            // The small number shares out a symbol without counts.
            let total = all.iter().map(|it| it + 1e-6).sum::<f32>();
            let prior = all.iter().map(|it| smoothing.child * (it + 1e-6) / total);
            own.iter()
                .zip(prior)
                .map(|(own, prior)| share(own + prior, count + smoothing.child))
                .collect()
        };
        let of_left: Vec<f32> = pairs.chunks(width).map(sum).collect();
        let all_lefts = left.map_or(&[1.0][..], |left| flat(&frequencies.top[left as usize]));
        let lefts = smoothed(&of_left, &all_lefts[..self.shape.lefts]);
        let mut of_right = zeros(width);
        pairs.chunks(width).for_each(|vector| add_scaled(&mut of_right, 1.0, vector));
        let layer = if left.is_some() { &frequencies.top } else { &frequencies.bottom };
        let rights = smoothed(flat(&of_right), &flat(&layer[*right as usize])[..self.shape.rights]);
        let rights = padded(&rights);
        for (vector, left) in pairs.chunks_mut(width).zip(lefts) {
            add_scaled(vector, smoothing.pair * left, &rights);
        }
        scale(&mut pairs, share(1.0, count + smoothing.pair));
        pairs
    }
}
