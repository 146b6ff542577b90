//! The ways of making a state over a span, found from a Viterbi chart when they are asked for.

use std::collections::HashMap;
use std::ops::Range;

use spanwise_engine::{Bracket, Derivation, Semiring};
use spanwise_grammar::Word;
use spanwise_grammar::sparse::{SparseRules, State};

/// A chart of log scores over spans that have words.
pub(super) trait Scores {
    type Semiring: Semiring;

    /// Outside these widths the state has no derivation.
    fn widths(&self, state: State) -> Range<usize>;
    fn score(&self, state: State, start: usize, end: usize) -> f64;
}

/// A state over a span, which may be empty.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Item {
    pub(super) state: State,
    pub(super) start: usize,
    pub(super) end: usize,
}

/// One rule at one split point. Without children it makes the item's word, or nothing.
#[derive(Debug, Clone, Copy)]
pub(super) struct Edge {
    pub(super) children: [Option<Item>; 2],
    pub(super) log_weight: f64,
    /// How far its best derivation is below the item's.
    pub(super) regret: f64,
}

impl Edge {
    /// The child that has all the item's words: only through such a child can a cycle run.
    fn same_span(&self, item: Item) -> Option<Item> {
        let mut children = self.children.into_iter().flatten();
        children.find(|child| {
            item.start < item.end && (child.start, child.end) == (item.start, item.end)
        })
    }
}

pub(super) struct Forest<'a, C> {
    rules: &'a SparseRules,
    words: &'a [Word],
    chart: &'a C,
    /// An item keeps this many edges, and none with more regret than this.
    most_edges: usize,
    most_regret: f64,
    edges: HashMap<Item, Incoming>,
}

/// An item's edges, best first.
struct Incoming {
    edges: Vec<Edge>,
    /// Whether the first is known to lead out of every cycle.
    is_settled: bool,
}

impl<'a, C: Scores> Forest<'a, C> {
    pub(super) fn new(
        rules: &'a SparseRules,
        words: &'a [Word],
        chart: &'a C,
        most_edges: usize,
        most_regret: f64,
    ) -> Self {
        Self { rules, words, chart, most_edges, most_regret, edges: HashMap::new() }
    }

    /// The tree below `root` in which `choose` picks the rank of each node's edge, in preorder.
    pub(super) fn derive(
        &mut self,
        root: Item,
        mut choose: impl FnMut(Item, &[Edge]) -> Option<usize>,
    ) -> Option<Derivation> {
        let mut tree = Derivation::new(0.0, Vec::new());
        // `None` closes a constituent.
        let mut pending = vec![Some(root)];
        while let Some(next) = pending.pop() {
            let Some(item) = next else {
                tree.brackets.push(Bracket::Close);
                continue;
            };
            if let Some(symbol) = self.rules.symbol(item.state) {
                tree.brackets.push(Bracket::Open(symbol));
                pending.push(None);
            }
            let edges = self.edges(item);
            let edge = edges.get(choose(item, edges)?)?;
            tree.log_probability += edge.log_weight;
            if edge.children[0].is_none() && item.start < item.end {
                tree.brackets.push(Bracket::Word);
            }
            pending.extend(edge.children.into_iter().rev().filter(Option::is_some));
        }
        Some(tree)
    }

    /// An item's edges, best first. Following first edges always ends.
    pub(super) fn edges(&mut self, item: Item) -> &[Edge] {
        if !C::Semiring::SUMS && !self.entry(item).is_settled {
            self.settle(item);
        }
        &self.entry(item).edges
    }

    fn entry(&mut self, item: Item) -> &mut Incoming {
        let found = if self.edges.contains_key(&item) { Vec::new() } else { self.find_edges(item) };
        self.edges.entry(item).or_insert(Incoming { edges: found, is_settled: false })
    }

    /// Rounding can make a cycle of weight near 1 look best. So first edges are put along the path
    /// of least regret from `item` to an edge that leaves the span, by Dijkstra's algorithm.
    fn settle(&mut self, item: Item) {
        let mut came_from: HashMap<Item, Option<(Item, usize)>> = HashMap::new();
        let mut frontier = vec![(0.0, Some(item), None)];
        let mut last = None;
        while let Some(nearest) =
            (0..frontier.len()).min_by(|&a, &b| f64::total_cmp(&frontier[a].0, &frontier[b].0))
        {
            let (distance, reached, step) = frontier.remove(nearest);
            let Some(reached) = reached.filter(|&reached| !self.entry(reached).is_settled) else {
                last = step;
                break;
            };
            if came_from.contains_key(&reached) {
                continue;
            }
            came_from.insert(reached, step);
            for (rank, edge) in self.entry(reached).edges.iter().enumerate() {
                frontier.push((
                    distance + edge.regret,
                    edge.same_span(reached),
                    Some((reached, rank)),
                ));
                if edge.same_span(reached).is_none() {
                    break;
                }
            }
        }
        while let Some((item, rank)) = last {
            let Incoming { edges, is_settled } = self.entry(item);
            edges[..=rank].rotate_right(1);
            (edges[0].regret, *is_settled) = (0.0, true);
            last = came_from[&item];
        }
    }

    fn find_edges(&self, item: Item) -> Vec<Edge> {
        let Item { state, start, end } = item;
        let (rules, width) = (self.rules, end - start);
        let least = score(rules, self.chart, item) - self.most_regret;
        // Until the best is known, `regret` holds the score.
        let mut edges = Vec::new();
        let mut offer = |children: [Option<Item>; 2], log_weight: f64| {
            let of =
                |child: Option<Item>| child.map_or(0.0, |child| score(rules, self.chart, child));
            let regret = log_weight + of(children[0]) + of(children[1]);
            if regret >= least && regret > f64::NEG_INFINITY {
                edges.push(Edge { children, log_weight, regret });
            }
        };
        let leaves = match width {
            0 => rules.empty(state),
            1 => rules.word(self.words[start]),
            _ => &[],
        };
        leaves
            .iter()
            .filter(|rule| rule.parent == state)
            .for_each(|rule| offer([None; 2], rule.log_weight));
        for rule in rules.unary(state) {
            offer([Some(Item { state: rule.children[0], ..item }), None], rule.log_weight);
        }
        for rule in rules.binary(state) {
            let [left, right] = rule.children;
            let (lefts, rights) = (self.chart.widths(left), self.chart.widths(right));
            let first = lefts.start.max((width + 1).saturating_sub(rights.end)).max(1);
            let within = first..lefts.end.min((width + 1).saturating_sub(rights.start)).min(width);
            let can_vanish =
                |state| rules.closure::<C::Semiring>().empty(state) > f64::NEG_INFINITY;
            let at_ends =
                [can_vanish(left).then_some(0), (width > 0 && can_vanish(right)).then_some(width)];
            for split in within.chain(at_ends.into_iter().flatten()).map(|width| start + width) {
                let children = [
                    Item { state: left, start, end: split },
                    Item { state: right, start: split, end },
                ];
                offer(children.map(Some), rule.log_weight);
            }
        }
        edges.sort_by(|a, b| b.regret.total_cmp(&a.regret));
        let (best, mut leaving) = (edges.first().map_or(0.0, |edge| edge.regret), 0);
        edges.retain_mut(|edge| {
            edge.regret = best - edge.regret;
            leaving += usize::from(edge.same_span(item).is_none());
            leaving <= self.most_edges
        });
        edges.shrink_to_fit();
        edges
    }
}

#[inline]
pub(super) fn score<C: Scores>(
    rules: &SparseRules,
    chart: &C,
    Item { state, start, end }: Item,
) -> f64 {
    if start == end {
        rules.closure::<C::Semiring>().empty(state)
    } else {
        chart.score(state, start, end)
    }
}
