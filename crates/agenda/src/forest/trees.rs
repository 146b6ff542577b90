//! Making a forest's n-th tree straight from its counts.
//!
//! A way *loops* if a part of it does not come before its node in the forest's order. Only finitely
//! many trees loop a given number of times, so trees are listed by that number, their level. A
//! forest without cycles has only level 0.

use spanwise_corpus::{Tree, TreeBuilder};
use spanwise_grammar::features::Heap;

use super::{Forest, Hyperedge, NOTHING, ROOT, WORD, is_node};

/// One of a node's trees.
#[derive(Clone, Copy)]
struct Choice {
    node: u32,
    level: usize,
    rank: u64,
}

pub(super) struct Unranker<'a> {
    forest: &'a Forest,
    /// By node, its place in the order.
    places: Vec<u32>,
    /// By level, then node. They stop at `u64::MAX`, which no one will count up to.
    counts: Vec<Vec<u64>>,
    labels: Vec<Option<String>>,
    /// Of the next tree, within the last level.
    rank: u64,
}

impl<'a> Unranker<'a> {
    pub(super) fn new(forest: &'a Forest) -> Self {
        let mut places = vec![0; forest.nodes.len()];
        forest.order.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
        Self { forest, places, counts: Vec::new(), labels: vec![None; forest.nodes.len()], rank: 0 }
    }

    /// The levels that a way's parts can have, with how many trees each then has.
    fn splits(
        &self,
        node: u32,
        hyperedge: Hyperedge,
        level: usize,
    ) -> impl Iterator<Item = [(usize, u64); 2]> {
        let is_later =
            |&part: &u32| is_node(part) && self.places[part as usize] >= self.places[node as usize];
        let below = level.checked_sub(usize::from(hyperedge.iter().any(is_later)));
        let count = move |part: u32, level: usize| {
            if is_node(part) {
                (level, self.counts[level][part as usize])
            } else {
                (level, u64::from(level == 0))
            }
        };
        below.into_iter().flat_map(move |below| {
            let firsts = if is_node(hyperedge[1]) { 0 } else { below }..=if is_node(hyperedge[0]) {
                below
            } else {
                0
            };
            firsts
                .map(move |first| [count(hyperedge[0], first), count(hyperedge[1], below - first)])
        })
    }

    fn add_level(&mut self) {
        let level = self.counts.len();
        self.counts.push(vec![0; self.forest.nodes.len()]);
        for &node in &self.forest.order {
            let splits = self
                .forest
                .hyperedges(node)
                .iter()
                .flat_map(|&hyperedge| self.splits(node, hyperedge, level));
            let products = splits.map(|[prefix, last]| prefix.1.saturating_mul(last.1));
            self.counts[level][node as usize] = products.fold(0, u64::saturating_add);
        }
    }

    fn next_root(&mut self) -> Option<Choice> {
        while self.counts.last().is_none_or(|counts| self.rank == counts[ROOT as usize]) {
            if !self.counts.is_empty() && !self.forest.is_cyclic {
                return None;
            }
            self.add_level();
            self.rank = 0;
        }
        self.rank += 1;
        Some(Choice { node: ROOT, level: self.counts.len() - 1, rank: self.rank - 1 })
    }

    fn parts(&self, Choice { node, level, mut rank }: Choice) -> [Choice; 2] {
        for &hyperedge in self.forest.hyperedges(node) {
            for [prefix, last] in self.splits(node, hyperedge, level) {
                match rank.checked_sub(prefix.1.saturating_mul(last.1)) {
                    Some(rest) => rank = rest,
                    None => {
                        return [
                            Choice { node: hyperedge[0], level: prefix.0, rank: rank / last.1 },
                            Choice { node: hyperedge[1], level: last.0, rank: rank % last.1 },
                        ];
                    }
                }
            }
        }
        unreachable!("a rank is below its node's count")
    }

    /// The top node of the next tree.
    pub(super) fn next_top(&mut self) -> Option<u32> {
        self.next_root().map(|root| self.parts(root)[1].node)
    }

    pub(super) fn next_tree(&mut self) -> Option<Tree> {
        let forest = self.forest;
        let mut tokens = self.forest.tokens.iter();
        // `None` closes a constituent.
        let mut pending = vec![Some(self.next_root()?)];
        let mut tree = None::<TreeBuilder>;
        while let Some(next) = pending.pop() {
            match next {
                None => tree.as_mut()?.close(),
                Some(Choice { node: NOTHING, .. }) => {}
                Some(Choice { node: WORD, .. }) => tree.as_mut()?.word(tokens.next()?),
                Some(choice @ Choice { node, .. }) => {
                    if let Some(symbol) = forest.nodes[node as usize].symbol {
                        let label = self.labels[node as usize]
                            .get_or_insert_with(|| forest.label(node, symbol));
                        match &mut tree {
                            Some(tree) => tree.open(label),
                            None => tree = Some(TreeBuilder::new(label)),
                        }
                        pending.push(None);
                    }
                    pending.extend(self.parts(choice).into_iter().rev().map(Some));
                }
            }
        }
        tree.map(TreeBuilder::finish)
    }
}
impl Forest {
    /// The trees, made one at a time, in an order that depends only on grammar and sentence. If
    /// there are infinitely many it never ends, and each has its turn.
    ///
    /// A label is a symbol and the features that it got from below, as in `NP[NUM='sg']`.
    pub fn trees(&self) -> impl Iterator<Item = Tree> + '_ {
        let mut unranker = Unranker::new(self);
        std::iter::from_fn(move || unranker.next_tree())
    }

    /// For each of the [`trees`](Self::trees), a feature of its top such as `SEM` or `AGR.NUM`.
    /// A text is given as it is, a lambda term without `<` and `>`, and others as in a grammar.
    pub fn root_features<'a>(&'a self, path: &'a str) -> impl Iterator<Item = Option<String>> + 'a {
        let mut unranker = Unranker::new(self);
        let mut heap = Heap::default();
        let vocabulary = self.rules.grammar.vocabulary();
        std::iter::from_fn(move || unranker.next_top()).map(move |top| {
            let graph = Some(self.graph(top)).filter(|graph| !graph.is_empty())?;
            heap.clear();
            let category = heap.load(graph.iter().copied());
            Some(heap.show_plainly(heap.get_path(category, path, vocabulary)?, vocabulary))
        })
    }
}
