//! Draws trees from an inside chart, top-down.

use std::ops::Range;

use spanwise_engine::{Derivation, Inside};
use spanwise_grammar::Word;
use spanwise_grammar::sparse::{SparseRules, State};
use spanwise_simd::Real;

use super::chart::SparseChart;
use super::forest::{Forest, Item, Scores, score};
use crate::draw::Chooser;

/// Edges this far below their item in log probability are too rare ever to be drawn.
const NEGLIGIBLE: f64 = 50.0;

/// A draw through a cycle of weight near 1 is given up at this size.
const MAX_NODES: usize = 10_000_000;

struct Sums<'a, T>(&'a SparseChart<T>);

impl<T: Real> Scores for Sums<'_, T> {
    type Semiring = Inside;

    fn widths(&self, state: State) -> Range<usize> {
        self.0.widths(state)
    }

    fn score(&self, state: State, start: usize, end: usize) -> f64 {
        self.0.log::<Inside>(state, start, end)
    }
}

pub(super) fn sample<T: Real>(
    rules: &SparseRules,
    words: &[Word],
    chart: &SparseChart<T>,
    n: usize,
    seed: u64,
) -> Option<Vec<Derivation>> {
    let (chart, root) = (Sums(chart), Item { state: rules.start(), start: 0, end: words.len() });
    if score(rules, &chart, root) == f64::NEG_INFINITY {
        return Some(Vec::new());
    }
    let (mut forest, mut chooser) =
        (Forest::new(rules, words, &chart, usize::MAX, NEGLIGIBLE), Chooser::new(seed));
    let draw = |_| {
        let mut nodes = 0..MAX_NODES;
        forest.derive(root, |_, edges| {
            nodes.next().and_then(|_| chooser.choose(edges.iter().map(|edge| (-edge.regret).exp())))
        })
    };
    (0..n).map(draw).collect()
}
