//! The `k` best trees of a sparse chart, with what rounding leaves in doubt settled.

use spanwise_engine::{Derivation, error_budget};
use spanwise_grammar::Word;
use spanwise_grammar::sparse::SparseRules;

use super::forest::{Forest, Item, Scores, score};
use crate::kbest::{Listing, RankedForest, sort};

/// How many more trees may be listed to settle an order that rounding leaves in doubt.
const MAX_RIVALS: usize = 256;

struct Rooted<'a, C> {
    forest: Forest<'a, C>,
    root: Item,
}

impl<C: Scores> RankedForest for Rooted<'_, C> {
    type Node = Item;
    type Tree = Derivation;

    fn tree(&mut self, mut choose: impl FnMut(Item) -> usize) -> Option<Derivation> {
        self.forest.derive(self.root, |item, _| Some(choose(item)))
    }

    fn least_step(&mut self, item: Item, rank: usize) -> Option<f64> {
        self.step(item, rank)
    }

    fn step(&mut self, item: Item, rank: usize) -> Option<f64> {
        let edges = self.forest.edges(item);
        Some(edges.get(rank).map_or(f64::INFINITY, |worse| worse.regret - edges[rank - 1].regret))
    }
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
    let forest = Forest::new(rules, words, chart, k.saturating_add(MAX_RIVALS + 1), most_regret);
    let (mut listing, mut trees) = (Listing::new(Rooted { forest, root }), Vec::new());
    let mut enough_above = f64::MAX;
    loop {
        let regret = listing.next_regret()?;
        if regret > enough_above {
            break;
        } else if trees.len() == k.saturating_add(MAX_RIVALS) {
            return None;
        }
        trees.push(listing.next_tree()?);
        if trees.len() == k {
            let (kth, doubt) = (top - regret, error(top - regret));
            if doubt <= error_budget(kth) && error(top) <= error_budget(top) {
                break;
            }
            enough_above = regret + doubt;
        }
    }
    sort(&mut trees);
    trees.truncate(k);
    Some(trees)
}
