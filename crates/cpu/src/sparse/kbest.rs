//! The `k` best trees, one at a time.
//!
//! A tree is the best one with some nodes given worse edges, and is worse by the sum of their
//! regrets. Listing those nodes in preorder gives each tree one predecessor: the same with its last
//! deviation made one rank milder. So a heap of successors yields every tree once, in order, at a
//! cost that depends only on its size; cycles need no special care.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use spanwise_engine::{Derivation, error_budget};
use spanwise_grammar::Word;
use spanwise_grammar::sparse::SparseRules;

use super::forest::{Forest, Item, Scores, score};

/// How many more trees may be listed to settle an order that rounding leaves in doubt.
const MAX_RIVALS: usize = 256;

/// A node, counted in preorder, that takes the edge of this rank and not its best.
#[derive(Clone, Copy)]
struct Deviation {
    node: usize,
    rank: usize,
}

/// The tree that differs from an earlier one by giving one node the edge of this rank.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    /// The bits of a number that is not negative, which are ordered as it is.
    regret: u64,
    earlier: usize,
    node: usize,
    rank: usize,
}

/// The best trees, scored in `f64`. `error(score)` bounds how far the chart can misjudge a tree.
/// If that is beyond the tolerance, all trees within it are listed and compared; `None` if there
/// are too many.
pub(super) fn best(
    rules: &SparseRules,
    words: &[Word],
    chart: &impl Scores,
    k: usize,
    error: impl Fn(f64) -> f64,
) -> Option<Vec<Derivation>> {
    let root = Item { state: rules.start(), start: 0, end: words.len() };
    let top = score(rules, chart, root);
    if top == f64::NEG_INFINITY || k == 0 {
        return Some(Vec::new());
    }
    let most_regret = if k == 1 { 2.0 * error(top) + 1e-6 } else { f64::INFINITY };
    let mut forest =
        Forest::new(rules, words, chart, k.saturating_add(MAX_RIVALS + 1), most_regret);
    let mut heap =
        BinaryHeap::from([Reverse(Candidate { regret: 0, earlier: 0, node: 0, rank: 0 })]);
    let (mut trees, mut deviations) = (Vec::new(), vec![Vec::new()]);
    let mut enough_above = f64::INFINITY;
    while let Some(Reverse(Candidate { regret, earlier, node, rank })) = heap.pop() {
        let regret = f64::from_bits(regret);
        if regret > enough_above {
            break;
        } else if trees.len() == k.saturating_add(MAX_RIVALS) {
            return None;
        }
        let mut own: Vec<Deviation> = deviations[earlier].clone();
        own.pop_if(|last| last.node == node);
        own.push(Deviation { node, rank });
        trees.push(unfold(&mut forest, root, &own, |node, rank, extra| {
            let regret = (regret + extra).to_bits();
            heap.push(Reverse(Candidate { regret, earlier: deviations.len(), node, rank }));
        })?);
        deviations.push(own);
        if trees.len() == k {
            let (kth, doubt) = (top - regret, error(top - regret));
            let is_close_enough = doubt <= error_budget(kth) && error(top) <= error_budget(top);
            enough_above = if is_close_enough { f64::NEG_INFINITY } else { regret + doubt };
        }
    }
    trees.sort_by(|a, b| b.log_probability.total_cmp(&a.log_probability));
    trees.truncate(k);
    Some(trees)
}

/// Builds the tree with these deviations, and offers `(node, rank, added regret)` for each of its
/// successors.
fn unfold(
    forest: &mut Forest<'_, impl Scores>,
    root: Item,
    deviations: &[Deviation],
    mut offer: impl FnMut(usize, usize, f64),
) -> Option<Derivation> {
    let (mut deviations, mut nodes) = (deviations.iter().peekable(), 0..);
    forest.derive(root, |edges| {
        let node = nodes.next()?;
        let rank = deviations
            .next_if(|deviation| deviation.node == node)
            .map_or(0, |deviation| deviation.rank);
        if let (None, Some(worse)) = (deviations.peek(), edges.get(rank + 1)) {
            offer(node, rank + 1, worse.regret - edges[rank].regret);
        }
        Some(rank)
    })
}
