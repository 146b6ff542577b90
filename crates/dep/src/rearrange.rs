//! The non-projective approximation of McDonald and Pereira (2006): move the word that gains most
//! from another head, until none gains more than a threshold.

use std::ops::Range;

use crate::factors::{Factors, ScoredLabel};
use crate::graph::{Graph, side};
use crate::tree::Tree;
use crate::workers::Workers;

/// A tree as arcs of a graph.
struct HillClimber<'a> {
    graph: &'a Graph,
    factors: &'a Factors,
    /// By dependent.
    arcs: Vec<usize>,
    /// The arcs from each side, shortest first.
    children: Vec<Vec<usize>>,
    /// By word.
    scored: Vec<ScoredLabel>,
}

/// One arc in place of another to the same word. Where both are the same, nothing changes.
#[derive(Clone, Copy)]
struct Move {
    old: usize,
    new: usize,
}

/// A move with what it adds to the tree's score.
#[derive(Clone, Copy)]
struct Improvement {
    change: Move,
    gain: f32,
}

/// Improves a tree, which keeps its root, and gives each arc its best label.
pub(crate) fn rearrange(
    graph: &Graph,
    factors: &Factors,
    arcs: Vec<usize>,
    threshold: f32,
    workers: Workers<'_>,
) -> Tree {
    let mut climber = HillClimber::new(graph, factors, arcs);
    // The root's arcs come first.
    let movable = graph.leaving(side(0, 1)).end..graph.arcs.len();
    let share_start = |worker: usize| movable.start + movable.len() * worker / workers.count;
    let shares: Vec<Range<usize>> =
        (0..workers.count).map(|worker| share_start(worker)..share_start(worker + 1)).collect();
    // Every move gains, so this ends by itself; the count only bounds the time.
    let most_moves = if threshold.is_finite() { graph.words() } else { 0 };
    for _ in 0..most_moves {
        let by_share = workers.team.map(&shares, |arcs| climber.best_move(arcs.clone(), threshold));
        let first_best =
            |best: Improvement, next: Improvement| if next.gain > best.gain { next } else { best };
        let Some(best) = by_share.into_iter().flatten().reduce(first_best) else { break };
        climber.apply(best.change);
    }
    Tree {
        heads: climber.arcs.iter().map(|&arc| graph.arcs[arc].head()).collect(),
        labels: climber.scored.iter().map(|scored| scored.label).collect(),
    }
}

impl<'a> HillClimber<'a> {
    fn new(graph: &'a Graph, factors: &'a Factors, arcs: Vec<usize>) -> Self {
        let words = graph.words();
        let mut children = vec![Vec::new(); side(words + 1, 0)];
        for &arc in &arcs[1..] {
            children[graph.arcs[arc].side()].push(arc);
        }
        for of_side in &mut children {
            of_side.sort_unstable();
        }
        let scored = vec![ScoredLabel::default(); words + 1];
        let mut climber = Self { graph, factors, arcs, children, scored };
        for word in 1..=words {
            climber.rescore(word);
        }
        climber
    }

    /// The outermost arc from a side that comes before arc `limit`, after a move.
    #[inline]
    fn outermost(&self, side: usize, limit: usize, change: Move) -> Option<usize> {
        let arcs = &self.children[side];
        let before = &arcs[..arcs.partition_point(|&arc| arc < limit)];
        let kept = before.iter().rev().copied().find(|&arc| arc != change.old);
        kept.max(
            (change.new < limit && self.graph.arcs[change.new].side() == side)
                .then_some(change.new),
        )
    }

    fn score(&self, word: usize, change: Move) -> ScoredLabel {
        let arc = if self.arcs[word] == change.old { change.new } else { self.arcs[word] };
        let [left, right] =
            [0, 1].map(|direction| self.outermost(side(word, direction), usize::MAX, change));
        let sibling = self.outermost(self.graph.arcs[arc].side(), arc, change);
        self.factors.best_label(self.graph, arc, [sibling, left, right])
    }

    fn rescore(&mut self, word: usize) {
        self.scored[word] = self.score(word, Move { old: self.arcs[word], new: self.arcs[word] });
    }

    /// The words whose factors a move changes: its own, and for the old arc and the new one the next
    /// sibling outwards, or without one the head.
    fn affected(&self, change: Move) -> impl Iterator<Item = usize> + use<> {
        let [first, second] = [change.old, change.new].map(|arc| {
            let arcs = &self.children[self.graph.arcs[arc].side()];
            let next = arcs.get(arcs.partition_point(|&other| other <= arc));
            next.map_or(self.graph.arcs[arc].head(), |&next| self.graph.arcs[next].dependent())
        });
        [self.graph.arcs[change.new].dependent(), first]
            .into_iter()
            .chain((second != first).then_some(second))
    }

    fn is_under(&self, mut word: usize, ancestor: usize) -> bool {
        while word != ancestor && word != 0 {
            word = self.graph.arcs[self.arcs[word]].head();
        }
        word == ancestor
    }

    fn best_move(&self, arcs: Range<usize>, threshold: f32) -> Option<Improvement> {
        let mut best: Option<Improvement> = None;
        for new in arcs {
            let arc = &self.graph.arcs[new];
            let change = Move { old: self.arcs[arc.dependent()], new };
            if change.old == new || self.graph.arcs[change.old].head == 0 {
                continue;
            }
            let gain = self
                .affected(change)
                .map(|word| self.score(word, change).score - self.scored[word].score)
                .sum();
            if gain > best.map_or(threshold, |best| best.gain)
                && !self.is_under(arc.head(), arc.dependent())
            {
                best = Some(Improvement { change, gain });
            }
        }
        best
    }

    fn apply(&mut self, change: Move) {
        let affected = self.affected(change);
        let [old, new] = [change.old, change.new].map(|arc| &self.graph.arcs[arc]);
        self.children[old.side()].retain(|&arc| arc != change.old);
        let siblings = &mut self.children[new.side()];
        siblings.insert(siblings.partition_point(|&arc| arc < change.new), change.new);
        self.arcs[new.dependent()] = change.new;
        for word in affected {
            self.rescore(word);
        }
    }
}
