//! The `k` best trees of a dense Viterbi chart, in an order that rounding has no part in.
//!
//! Dense grammars are full of ties: the same rules in another arrangement. So the chart only says
//! which edges can be near the top. Those are scored again, with each log weight rounded to a
//! multiple of 2⁻³², whose sums are exact in `f64`, and ties go by the children and then the split
//! point. Every precision and back end thus lists the same trees.

use std::cmp::Ordering;

use hashbrown::HashMap;
use spanwise_engine::{Derivation, Split};
use spanwise_grammar::{DenseRules, Word};

use crate::kbest::{Listing, RankedForest, sort};

const QUANTUM: f64 = 1.0 / (1_u64 << 32) as f64;

/// Scoring recurses once per word, and its sums must stay below 2²¹.
const MAX_WORDS: usize = 1024;

/// The edges that may be held, besides some for each tree. Only masses of ties come to so many.
const MAX_EDGES: usize = 1 << 21;
const EDGES_PER_TREE: usize = 64;

/// A symbol over some words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Item {
    pub(super) symbol: usize,
    pub(super) start: usize,
    pub(super) end: usize,
}

/// A way of making an item, with the score of its best derivation.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub(super) split: Split,
    pub(super) score: f64,
}

/// A Viterbi chart. Its scores for one span may all be off by a constant.
pub(super) trait ViterbiChart {
    fn score(&self, item: Item) -> f64;

    /// The most that rounding has changed a score of this size by, for a span of so many words.
    fn error(&self, score: f64, words: usize) -> f64;

    /// Offers the edges of an item. `offer` answers with the score up to which it wants no more.
    fn edges(&self, item: Item, offer: impl FnMut(Edge) -> f64);
}

/// The best trees, or `None` if the sentence is too long or has too many ties.
pub(super) fn best(
    rules: &DenseRules,
    words: &[Word],
    chart: &impl ViterbiChart,
    k: usize,
) -> Option<Vec<Derivation>> {
    if words.len() > MAX_WORDS {
        return None;
    }
    let spare_edges = MAX_EDGES.saturating_add(k.saturating_mul(EDGES_PER_TREE));
    let forest =
        Forest { rules, words, chart, numbers: HashMap::new(), nodes: Vec::new(), spare_edges };
    let (forest, mut trees) = (forest.with_top(), Vec::new());
    if forest.nodes[TOP].by_chart.is_empty() {
        return Some(trees);
    }
    let mut listing = Listing::new(forest);
    while trees.len() < k && listing.next_regret()?.is_finite() {
        trees.push(listing.next_tree()?);
    }
    sort(&mut trees);
    Some(trees)
}

/// The node above the tree. Its edges have the top symbol as `left`.
const TOP: usize = 0;

struct Node {
    item: Item,
    /// Best first by the chart's scores: the first `found`, and all that could belong among them.
    by_chart: Vec<Edge>,
    found: usize,
    /// Those of the first that have been scored exactly, best first.
    exact: Vec<Edge>,
}

struct Forest<'a, C> {
    rules: &'a DenseRules,
    words: &'a [Word],
    chart: &'a C,
    numbers: HashMap<Item, usize>,
    nodes: Vec<Node>,
    spare_edges: usize,
}

fn quantised_log(weight: f64) -> f64 {
    (weight.ln() / QUANTUM).round() * QUANTUM
}

fn best_first(a: &Edge, b: &Edge) -> Ordering {
    let place = |edge: &Edge| (edge.split.left, edge.split.right, edge.split.point);
    b.score.total_cmp(&a.score).then_with(|| place(a).cmp(&place(b)))
}

impl<C: ViterbiChart> Forest<'_, C> {
    /// Root weights are not in the chart, so its error bound does not apply: all tops are kept.
    fn with_top(mut self) -> Self {
        let whole = Item { symbol: 0, start: 0, end: self.words.len() };
        let symbols = if whole.end == 1 { self.rules.lexical() } else { self.rules.phrasal() };
        let edge = |symbol: usize| Edge {
            split: Split { point: 0, left: symbol, right: 0 },
            score: self.rules.roots_of(self.words)[symbol].ln()
                + self.chart.score(Item { symbol, ..whole }),
        };
        let mut by_chart: Vec<Edge> =
            symbols.map(edge).filter(|edge| edge.score.is_finite()).collect();
        by_chart.sort_by(best_first);
        self.nodes.push(Node { item: whole, by_chart, found: usize::MAX, exact: Vec::new() });
        self
    }

    fn node(&mut self, item: Item) -> usize {
        *self.numbers.entry(item).or_insert_with(|| {
            self.nodes.push(Node { item, by_chart: Vec::new(), found: 0, exact: Vec::new() });
            self.nodes.len() - 1
        })
    }

    /// How far below an edge of this score another must be to be worse for certain.
    fn margin(&self, node: usize, score: f64) -> f64 {
        let item @ Item { start, end, .. } = self.nodes[node].item;
        let error = |score| self.chart.error(score, end - start);
        let of_top =
            |edge: &Edge| error(self.chart.score(Item { symbol: edge.split.left, ..item }));
        let error = match node {
            TOP => self.nodes[TOP].by_chart.iter().map(of_top).fold(0.0, f64::max),
            _ => error(score),
        };
        2.0 * (error + (end - start + 1) as f64 * QUANTUM)
    }

    /// Finds the edges up to this rank, and some more to save the next scan.
    fn find(&mut self, node: usize, rank: usize) -> Option<()> {
        let Node { item, found, .. } = self.nodes[node];
        if rank < found {
            return Some(());
        }
        let wanted = (rank + 2).max(4 * found);
        let (mut edges, mut floor) = (Vec::new(), f64::NEG_INFINITY);
        let cut = |edges: &mut Vec<Edge>| {
            let last = edges.select_nth_unstable_by(wanted - 1, best_first).1.score;
            let floor = last - self.margin(node, last);
            edges.retain(|edge| edge.score > floor);
            floor
        };
        let mut room = 2 * wanted;
        self.chart.edges(item, |edge| {
            edges.extend((edge.score > floor).then_some(edge));
            if edges.len() >= room {
                floor =
                    if edges.len() > self.spare_edges { f64::INFINITY } else { cut(&mut edges) };
                room = 2 * edges.len();
            }
            floor
        });
        let found = if edges.len() < wanted {
            usize::MAX
        } else {
            cut(&mut edges);
            wanted
        };
        edges.sort_unstable_by(best_first);
        self.spare_edges = (self.spare_edges + self.nodes[node].by_chart.len())
            .checked_sub(edges.len())
            .filter(|_| floor < f64::INFINITY)?;
        (self.nodes[node].by_chart, self.nodes[node].found) = (edges, found);
        Some(())
    }

    /// The edge of this rank, which must exist, with its exact score.
    fn edge(&mut self, node: usize, rank: usize) -> Option<Edge> {
        self.find(node, rank)?;
        let score = self.nodes[node].by_chart.get(rank)?.score;
        let (floor, scored) = (score - self.margin(node, score), self.nodes[node].exact.len());
        let rivals = self.nodes[node].by_chart.partition_point(|edge| edge.score > floor);
        for at in scored..rivals {
            let split = self.nodes[node].by_chart[at].split;
            let score = self.exact_score(node, split)?;
            self.nodes[node].exact.push(Edge { split, score });
        }
        if rivals > scored {
            self.nodes[node].exact.sort_by(best_first);
        }
        Some(self.nodes[node].exact[rank])
    }

    fn exact_score(&mut self, node: usize, Split { point, left, right }: Split) -> Option<f64> {
        let (rules, item) = (self.rules, self.nodes[node].item);
        if node == TOP {
            let root = quantised_log(rules.roots_of(self.words)[left]);
            return Some(root + self.best_score(Item { symbol: left, ..item })?);
        }
        let rule = quantised_log(rules.binary(item.symbol)[left * rules.symbols().len() + right]);
        let left = self.best_score(Item { symbol: left, end: point, ..item })?;
        Some(rule + left + self.best_score(Item { symbol: right, start: point, ..item })?)
    }

    fn best_score(&mut self, item: Item) -> Option<f64> {
        if item.end - item.start == 1 {
            let weights = self.rules.word(self.words[item.start]);
            return Some(quantised_log(weights[item.symbol - self.rules.lexical().start]));
        }
        let node = self.node(item);
        match self.nodes[node].exact.first() {
            Some(edge) => Some(edge.score),
            None => Some(self.edge(node, 0)?.score),
        }
    }
}

impl<C: ViterbiChart> RankedForest for Forest<'_, C> {
    type Node = usize;
    type Tree = Derivation;

    fn tree(&mut self, mut choose: impl FnMut(usize) -> usize) -> Option<Derivation> {
        let top = self.edge(TOP, choose(TOP))?.split.left;
        Derivation::from_splits(self.rules, self.words, top, |start, end, symbol| {
            let node = self.node(Item { symbol, start, end });
            Some(self.edge(node, choose(node))?.split)
        })
    }

    fn least_step(&mut self, node: usize, rank: usize) -> Option<f64> {
        self.find(node, rank)?;
        let edges = &self.nodes[node].by_chart;
        Some(edges.get(rank).map_or(f64::INFINITY, |worse| {
            (edges[rank - 1].score - worse.score - self.margin(node, worse.score)).max(0.0)
        }))
    }

    fn step(&mut self, node: usize, rank: usize) -> Option<f64> {
        Some(self.edge(node, rank - 1)?.score - self.edge(node, rank)?.score)
    }
}
