//! The best trees among weighted edges.
//!
//! A tree's merit is the sum of its edges' weights. For max-rule-product decoding (Petrov and Klein
//! 2007) a weight is the logarithm of the edge's posterior, and in a product (Petrov 2010) the sum of
//! those under all grammars.

use hashbrown::HashMap;
use spanwise_cpu::kbest::{Listing, RankedForest};

use super::edge::{Edge, Layer, Node, Span, Weighted};
use crate::base::Base;

/// A constituent likelier than this raises the expected F1, where that is around 0.8.
const WORTHWHILE: f32 = 0.4;

/// An edge, with the merit of the best tree that begins with it.
#[derive(Clone, Copy)]
struct Ranked {
    edge: Edge,
    merit: f64,
}

struct Hypergraph<'a> {
    base: &'a Base,
    root: Node,
    /// Best first. If only one tree is wanted, the others are in any order.
    edges_of: HashMap<Node, Vec<Ranked>>,
}

/// The edges that all grammars have, each with the sum of its log posteriors. Each list is in order.
pub(super) fn max_rule_weights(posteriors: &[Vec<Weighted>]) -> Vec<Weighted> {
    let weigh = |first: &Weighted| {
        let log_posterior = |edges: &Vec<Weighted>| {
            let place = edges.binary_search_by_key(&first.edge, |weighted| weighted.edge).ok()?;
            Some(libm::logf(edges[place].weight.min(1.0)))
        };
        let weight: f32 = posteriors.iter().map(log_posterior).sum::<Option<f32>>()?;
        Some(Weighted { weight, ..*first })
    };
    posteriors[0].iter().filter_map(weigh).collect()
}

/// A label over a span.
pub(super) type Constituent<'a> = (Span, &'a str);

/// The expected number of each constituent, as the mean over the grammars.
pub(super) fn constituents<'a>(
    base: &'a Base,
    posteriors: &[Vec<Weighted>],
    raw: bool,
) -> HashMap<Constituent<'a>, f64> {
    let mut expected = HashMap::new();
    for Weighted { edge, weight } in posteriors.iter().flatten() {
        for label in edge.symbols(base).filter_map(|symbol| base.label(symbol, raw)) {
            *expected.entry((edge.span, label)).or_default() +=
                f64::from(*weight) / posteriors.len() as f64;
        }
    }
    expected
}

/// The first grammar's edges, each with what its constituents add to the expected F1.
pub(super) fn minimum_risk_weights(base: &Base, posteriors: &[Vec<Weighted>]) -> Vec<Weighted> {
    let expected = constituents(base, posteriors, false);
    let weigh = |&Weighted { edge, weight }: &Weighted| {
        let labels = edge.symbols(base).filter_map(|symbol| base.label(symbol, false));
        let mut counted = Vec::new();
        let gains = labels.map(|label| {
            // A chain may repeat a label, which is then right only if it is expected twice.
            let before = counted.iter().filter(|&&earlier| earlier == label).count() as f32;
            counted.push(label);
            (expected[&(edge.span, label)] as f32 - before).clamp(0.0, 1.0) - WORTHWHILE
        });
        // Among trees with the same constituents, the likelier rules win.
        Weighted { edge, weight: gains.sum::<f32>() + 1e-4 * libm::logf(weight) }
    };
    posteriors[0].iter().map(weigh).collect()
}

/// Up to `k` trees over so many words, best first, each as its edges in preorder. `edges` are in order.
pub(super) fn best_trees(
    base: &Base,
    words: usize,
    edges: &[Weighted],
    k: usize,
) -> Vec<Vec<Edge>> {
    let root = Node { span: Span::new(0, words as u32), symbol: base.root(), layer: Layer::Top };
    let mut edges_of = HashMap::<Node, Vec<Ranked>>::new();
    for &Weighted { edge, weight } in edges {
        let below = edge.children(base).map(|child| Some(edges_of.get(&child)?[0].merit));
        let Some(merit) = below.sum::<Option<f64>>().map(|below| below + f64::from(weight)) else {
            continue;
        };
        let ranked = edges_of.entry(edge.parent(base)).or_default();
        ranked.push(Ranked { edge, merit });
        if merit > ranked[0].merit {
            let last = ranked.len() - 1;
            ranked.swap(0, last);
        }
    }
    if !edges_of.contains_key(&root) {
        return Vec::new();
    } else if k > 1 {
        edges_of.values_mut().for_each(|ranked| ranked.sort_by(|a, b| b.merit.total_cmp(&a.merit)));
    }
    let mut listing = Listing::new(Hypergraph { base, root, edges_of });
    let next = || {
        listing.next_regret().filter(|regret| regret.is_finite()).and_then(|_| listing.next_tree())
    };
    std::iter::from_fn(next).take(k).collect()
}

impl RankedForest for Hypergraph<'_> {
    type Node = Node;
    type Tree = Vec<Edge>;

    fn tree(&mut self, mut choose: impl FnMut(Node) -> usize) -> Option<Vec<Edge>> {
        let mut edges = Vec::new();
        let mut pending = vec![self.root];
        while let Some(node) = pending.pop() {
            let edge = self.edges_of[&node][choose(node)].edge;
            pending.extend(edge.children(self.base).rev());
            edges.push(edge);
        }
        Some(edges)
    }

    fn least_step(&mut self, node: Node, rank: usize) -> Option<f64> {
        self.step(node, rank)
    }

    fn step(&mut self, node: Node, rank: usize) -> Option<f64> {
        let ranked = &self.edges_of[&node];
        Some(ranked.get(rank).map_or(f64::INFINITY, |next| ranked[rank - 1].merit - next.merit))
    }
}
