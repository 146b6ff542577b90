//! The best trees of a forest, one at a time.
//!
//! A tree is the best one with some nodes given worse edges, and is worse by the sum of their
//! regrets. Listing those nodes in preorder gives each tree one predecessor: the same with its last
//! deviation made one rank milder. So a heap of successors yields every tree once, in order, at a
//! cost that depends only on its size; cycles need no special care.
//!
//! As in the third algorithm of Huang and Chiang (2005), nothing but the Viterbi chart is computed
//! in advance: a node's edges are ranked only when a listed tree has it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use spanwise_engine::Derivation;

/// A forest in which each node's edges are ranked, best first. A method that gives `None` gives up.
pub trait RankedForest {
    /// What has edges.
    type Node: Copy;
    /// What is listed.
    type Tree;

    /// The tree in which `choose` gives the rank of each node's edge, in preorder.
    fn tree(&mut self, choose: impl FnMut(Self::Node) -> usize) -> Option<Self::Tree>;

    /// A cheap lower bound on [`step`](Self::step), which is infinite if there is no such edge.
    fn least_step(&mut self, node: Self::Node, rank: usize) -> Option<f64>;

    /// How much worse the edge of this rank is than the one before.
    fn step(&mut self, node: Self::Node, rank: usize) -> Option<f64>;
}

/// A node, counted in preorder, that takes the edge of this rank and not its best.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Deviation {
    node: usize,
    rank: usize,
}

/// The tree that differs from an earlier one by one deviation. The fields' order breaks ties.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of a number that is not negative, which are ordered as it is.
    regret: u64,
    earlier: usize,
    deviation: Deviation,
    /// While the regret is only a lower bound: the place of its node in [`Listing::nodes`].
    unresolved: Option<usize>,
}

#[derive(Default)]
struct Listed {
    regret: f64,
    deviations: Vec<Deviation>,
}

/// The trees of a forest, best first.
pub struct Listing<F: RankedForest> {
    forest: F,
    heap: BinaryHeap<Reverse<Candidate>>,
    /// The trees so far, after a blank one from which the best comes.
    listed: Vec<Listed>,
    /// Those of the trees so far that may still deviate.
    nodes: Vec<F::Node>,
    /// Where the last tree's begin, until its successors have been offered.
    unoffered: usize,
}

impl<F: RankedForest> Listing<F> {
    /// The forest must have a tree.
    pub fn new(forest: F) -> Self {
        let best =
            Candidate { regret: 0, earlier: 0, deviation: Deviation::default(), unresolved: None };
        let (heap, listed) = (BinaryHeap::from([Reverse(best)]), vec![Listed::default()]);
        Self { forest, heap, listed, nodes: Vec::new(), unoffered: 0 }
    }

    /// How much worse than the best the next tree is; infinite after the last.
    pub fn next_regret(&mut self) -> Option<f64> {
        self.offer_successors()?;
        while let Some(mut first) = self.heap.peek_mut() {
            let Candidate { regret, earlier, deviation, unresolved } = &mut first.0;
            let Some(place) = unresolved.take() else { return Some(f64::from_bits(*regret)) };
            let step = self.forest.step(self.nodes[place], deviation.rank)?;
            *regret = (self.listed[*earlier].regret + step).to_bits();
        }
        Some(f64::INFINITY)
    }

    /// The tree of which [`next_regret`](Self::next_regret) has just told.
    pub fn next_tree(&mut self) -> Option<F::Tree> {
        let Reverse(Candidate { regret, earlier, deviation: last, .. }) = self.heap.pop()?;
        let mut deviations = self.listed[earlier].deviations.clone();
        deviations.pop_if(|earlier| earlier.node == last.node);
        deviations.push(last);
        let (mut remaining, mut number) = (deviations.iter().peekable(), 0);
        let tree = self.forest.tree(|node| {
            let deviation = remaining.next_if(|deviation| deviation.node == number);
            self.nodes.extend((number >= last.node).then_some(node));
            number += 1;
            deviation.map_or(0, |deviation| deviation.rank)
        })?;
        self.listed.push(Listed { regret: f64::from_bits(regret), deviations });
        Some(tree)
    }

    /// The last tree's successors make its last deviation worse, or add one after it.
    fn offer_successors(&mut self) -> Option<()> {
        let earlier = self.listed.len() - 1;
        let Listed { regret, deviations } = &self.listed[earlier];
        let last = deviations.last().copied().unwrap_or_default();
        for (after, place) in (self.unoffered..self.nodes.len()).enumerate() {
            let rank = if after == 0 { last.rank + 1 } else { 1 };
            let step = self.forest.least_step(self.nodes[place], rank)?;
            self.heap.extend(step.is_finite().then_some(Reverse(Candidate {
                regret: (regret + step).to_bits(),
                earlier,
                deviation: Deviation { node: last.node + after, rank },
                unresolved: Some(place),
            })));
        }
        self.unoffered = self.nodes.len();
        Some(())
    }
}

/// Puts trees in the order of their own scores, and keeps that of the listing among equal ones.
pub(crate) fn sort(trees: &mut [Derivation]) {
    trees.sort_by(|a, b| b.log_probability.total_cmp(&a.log_probability));
}
