//! The E step: inside and outside over the states of fixed trees.
//!
//! Each node has two vectors over its symbol's states, side by side in its shard's buffer. The inside
//! vector is rescaled at every node, and the outside one so that their dot product is 1: no sentence is
//! too long, and a state's posterior is the product of its two numbers.
//!
//! The shards are filled apart. Then each rule's counts are summed over its nodes in one order, so no
//! result depends on the threads.

use std::f64::consts::LN_2;

use spanwise_team::{Pool, Team};

use super::corpus::{Corpus, NodeId, Shard};
use super::counts::Counts;
use super::estimate::Estimate;
use super::merge::MergeLosses;
use super::treebank::{Node, Origin};
use crate::base::{Base, RuleId, SymbolId};
use crate::kernels::Kernels;
use crate::row::{
    Row, add_scaled, cleared, flat, flat_mut, pow2, scale, share, sized, update, zeros,
};
use crate::states::States;
use crate::tables::{Tables, zeros_by_symbol};

/// The nodes whose counts are added at once, so that a block is read and written once for them all.
const NODES_AT_ONCE: usize = 16;

/// A posterior below this is lost in rounding, so its state's part of a block is not read.
const NEGLIGIBLE: f32 = 1e-7;

/// One shard's vectors.
#[derive(Debug, Default)]
pub(super) struct Vectors {
    /// By node, where its inside vector begins; then the end of all.
    starts: Vec<u32>,
    rows: Vec<Row>,
    /// By node, the power of two that its inside vector was divided by.
    exponents: Vec<i16>,
}

impl Vectors {
    /// Makes room for a shard's nodes under these states.
    fn lay_out(&mut self, shard: &Shard, states: &States) {
        self.starts.clear();
        self.exponents.clear();
        let mut end = 0;
        for node in &shard.nodes {
            self.starts.push(end);
            end += 2 * states.rows(node.symbol) as u32;
        }
        self.starts.push(end);
        if self.rows.len() < end as usize {
            // Not by `resize`, which would leave as much again spare.
            self.rows = zeros(end as usize);
        }
    }

    #[inline]
    fn range(&self, node: u32) -> std::ops::Range<usize> {
        self.starts[node as usize] as usize..self.starts[node as usize + 1] as usize
    }

    #[inline]
    fn inside(&self, node: u32) -> &[Row] {
        let both = &self.rows[self.range(node)];
        &both[..both.len() / 2]
    }

    #[inline]
    fn outside(&self, node: u32) -> &[Row] {
        let both = &self.rows[self.range(node)];
        &both[both.len() / 2..]
    }

    /// Inside and outside.
    #[inline]
    fn both_mut(&mut self, node: u32) -> (&mut [Row], &mut [Row]) {
        let range = self.range(node);
        let middle = range.len() / 2;
        self.rows[range].split_at_mut(middle)
    }
}

#[derive(Default)]
struct Scratch {
    vector: Vec<Row>,
    matrix: Vec<Row>,
    numbers: Vec<f32>,
}

pub(super) struct Expectation {
    pub(super) counts: Counts,
    pub(super) log_likelihood: f64,
    pub(super) losses: Option<MergeLosses>,
}

/// What a shard adds up by itself.
struct ShardTotals {
    log_likelihood: f64,
    stays: Vec<Vec<Row>>,
    losses: Option<MergeLosses>,
}

pub(super) struct EStep<'a> {
    pub(super) corpus: &'a Corpus,
    pub(super) estimate: &'a Estimate,
    pub(super) kernels: &'a dyn Kernels,
    /// Whether to find what merging the last splits would lose.
    pub(super) weighs_merges: bool,
}

impl EStep<'_> {
    /// `vectors` is scratch memory.
    pub(super) fn run(&self, vectors: &mut Vec<Vectors>, team: &Team) -> Expectation {
        let Corpus { shards, of_rule, of_tag, .. } = self.corpus;
        let weights = &self.estimate.weights;
        vectors.resize_with(shards.len(), Vectors::default);
        let totals =
            team.map_owned(shards.iter().zip(vectors.iter_mut()).collect(), |(shard, vectors)| {
                let mut scratch = Scratch::default();
                let log_likelihood = self.inside(shard, vectors, &mut scratch);
                ShardTotals { log_likelihood, ..self.outside(shard, vectors, &mut scratch) }
            });
        let mut log_likelihood = 0.0;
        let mut stays = zeros_by_symbol(&weights.states);
        let mut losses = self.no_losses();
        for totals in totals {
            log_likelihood += totals.log_likelihood;
            for (all, more) in stays.iter_mut().zip(&totals.stays) {
                add_scaled(all, 1.0, more);
            }
            if let (Some(all), Some(more)) = (&mut losses, &totals.losses) {
                all.add(more);
            }
        }
        let rules: Vec<RuleId> = (0..of_rule.len() as RuleId).collect();
        let cost = |&rule: &RuleId| {
            of_rule[rule as usize].len() * (100 + weights.blocks[rule as usize].len())
        };
        let blocks = team.map_by_cost(&rules, cost, &Pool::default(), |scratch, &rule| {
            self.count_rule(rule, vectors, scratch)
        });
        let tags: Vec<SymbolId> = (0..of_tag.len() as SymbolId).collect();
        let words = team.map(&tags, |&tag| self.count_words(tag, vectors));
        let tables = Tables { states: weights.states.clone(), blocks, stays };
        Expectation { counts: Counts { tables, words }, log_likelihood, losses }
    }

    fn base(&self) -> &Base {
        &self.corpus.base
    }

    fn no_losses(&self) -> Option<MergeLosses> {
        self.weighs_merges
            .then(|| MergeLosses::new(&self.estimate.weights.states, &self.estimate.frequencies))
    }

    /// Returns the shard's log likelihood.
    fn inside(&self, shard: &Shard, vectors: &mut Vectors, scratch: &mut Scratch) -> f64 {
        let Tables { states, blocks, stays } = &self.estimate.weights;
        let kernels = self.kernels;
        vectors.lay_out(shard, states);
        let mut exponents = 0;
        let mut of_roots = 0.0;
        for (node, number) in shard.nodes.iter().zip(0..) {
            let symbol = node.symbol as usize;
            let count = states.count(node.symbol);
            let own = cleared(&mut scratch.vector, states.rows(node.symbol));
            match node.origin {
                Origin::Word { word } => {
                    own.copy_from_slice(
                        &self.estimate.words[symbol][word as usize * own.len()..][..own.len()],
                    );
                }
                Origin::Unary { rule, child } => {
                    kernels.dots(
                        &blocks[rule as usize],
                        vectors.inside(child),
                        &mut flat_mut(own)[..count],
                    );
                }
                Origin::Binary { rule, left, right } => {
                    let shape = states.shape(self.base().rule(rule));
                    let pairs = sized(&mut scratch.matrix, shape.matrix());
                    kernels.outer(
                        &flat(vectors.inside(left))[..shape.lefts],
                        vectors.inside(right),
                        pairs,
                    );
                    kernels.dots(&blocks[rule as usize], pairs, &mut flat_mut(own)[..count]);
                }
            }
            if node.stays {
                update(own, &stays[symbol], |inside, stay| inside * stay);
            }
            let exponent = kernels.rescale(own).unwrap_or(0);
            exponents += i64::from(exponent);
            vectors.exponents.push(exponent as i16);
            let (inside, outside) = vectors.both_mut(number);
            inside.copy_from_slice(own);
            outside.fill(Row::default());
            if node.symbol == self.base().root() {
                of_roots += libm::log(f64::from(own[0].0[0]));
                outside[0].0[0] = share(1.0, own[0].0[0]);
            }
        }
        exponents as f64 * LN_2 + of_roots
    }

    /// Leaves for [`count_rule`](Self::count_rule) the outside vector of each rule as it was before
    /// staying and rescaling, and for [`count_words`](Self::count_words) the posteriors of each word.
    fn outside(&self, shard: &Shard, vectors: &mut Vectors, scratch: &mut Scratch) -> ShardTotals {
        let Tables { states, blocks, stays } = &self.estimate.weights;
        let kernels = self.kernels;
        let mut totals = ShardTotals {
            log_likelihood: 0.0,
            stays: zeros_by_symbol(states),
            losses: self.no_losses(),
        };
        for (&Node { origin, symbol, stays: is_staying }, number) in
            shard.nodes.iter().zip(0..shard.nodes.len() as u32).rev()
        {
            let factor = pow2(-i32::from(vectors.exponents[number as usize]));
            let (inside, outside) = vectors.both_mut(number);
            if let Some(losses) = &mut totals.losses {
                losses.add_node(symbol, inside, outside);
            }
            update(
                outside,
                inside,
                |outside, inside| if outside * inside < NEGLIGIBLE { 0.0 } else { outside },
            );
            let own = sized(&mut scratch.vector, inside.len());
            own.copy_from_slice(outside);
            update(own, inside, |outside, inside| outside * inside);
            if is_staying {
                add_scaled(&mut totals.stays[symbol as usize], 1.0, own);
                update(outside, &stays[symbol as usize], |outside, stay| outside * stay);
            }
            if let Origin::Word { .. } = origin {
                outside.copy_from_slice(own);
                continue;
            }
            scale(outside, factor);
            own.copy_from_slice(outside);
            let parents = &flat(own)[..states.count(symbol)];
            match origin {
                Origin::Unary { rule, child } => {
                    kernels.add_combination(
                        parents,
                        &blocks[rule as usize],
                        vectors.both_mut(child).1,
                    );
                }
                Origin::Binary { rule, left, right } => {
                    let shape = states.shape(self.base().rule(rule));
                    // The outside weight of each pair of child states.
                    let pairs = cleared(&mut scratch.matrix, shape.matrix());
                    kernels.add_combination(parents, &blocks[rule as usize], pairs);
                    // Over the left child's states: first its outside weights, then its inside ones.
                    let of_left = &mut scratch.numbers;
                    of_left.resize(shape.lefts, 0.0);
                    kernels.dots(pairs, vectors.inside(right), of_left);
                    let (inside, outside) = vectors.both_mut(left);
                    flat_mut(outside)[..shape.lefts].copy_from_slice(of_left);
                    of_left.copy_from_slice(&flat(inside)[..shape.lefts]);
                    kernels.add_combination(of_left, pairs, vectors.both_mut(right).1);
                }
                Origin::Word { .. } => {}
            }
        }
        totals
    }

    fn count_rule(&self, rule: RuleId, vectors: &[Vectors], scratch: &mut Scratch) -> Vec<Row> {
        let weights = &self.estimate.weights;
        let shape = weights.states.shape(self.base().rule(rule));
        let mut counts = zeros(shape.rows());
        for nodes in self.corpus.of_rule[rule as usize].chunks(NODES_AT_ONCE) {
            let pairs = sized(&mut scratch.matrix, nodes.len() * shape.matrix());
            scratch.numbers.clear();
            for (&NodeId { shard, node }, pairs) in
                nodes.iter().zip(pairs.chunks_mut(shape.matrix()))
            {
                let vectors = &vectors[shard as usize];
                scratch.numbers.extend_from_slice(&flat(vectors.outside(node))[..shape.parents]);
                match self.corpus.shards[shard as usize].nodes[node as usize].origin {
                    Origin::Unary { child, .. } => pairs.copy_from_slice(vectors.inside(child)),
                    Origin::Binary { left, right, .. } => {
                        let left = &flat(vectors.inside(left))[..shape.lefts];
                        self.kernels.outer(left, vectors.inside(right), pairs);
                    }
                    Origin::Word { .. } => {}
                }
            }
            self.kernels.add_outers(nodes.len(), &scratch.numbers, pairs, &mut counts);
        }
        update(&mut counts, &weights.blocks[rule as usize], |sum, weight| sum * weight);
        counts
    }

    fn count_words(&self, tag: SymbolId, vectors: &[Vectors]) -> Vec<Row> {
        let width = self.estimate.weights.states.rows(tag);
        let mut counts = zeros(self.estimate.words[tag as usize].len());
        for &NodeId { shard, node } in &self.corpus.of_tag[tag as usize] {
            if let Origin::Word { word } =
                self.corpus.shards[shard as usize].nodes[node as usize].origin
            {
                add_scaled(
                    &mut counts[word as usize * width..][..width],
                    1.0,
                    vectors[shard as usize].outside(node),
                );
            }
        }
        counts
    }
}
