//! Solving `x = b + A·x` for any `b`, by Gaussian elimination without subtraction.
//!
//! All numbers are natural logs. The result is a short list of in-place steps, about as sparse
//! as `A`; its closure `(I − A)⁻¹` could be full.

use std::collections::{BTreeMap, BTreeSet};

use super::State;
use crate::semiring::Semiring;

const MAX_UPDATES: usize = 100_000_000;

/// Replaces `x[target]` by the sum of `weight · x[source]` over the terms, its own among them.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// The state that changes.
    pub target: State,
    /// What it becomes the sum of.
    pub terms: Vec<StepTerm>,
}

/// One term of a [`Step`].
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct StepTerm {
    /// The state whose value is read.
    pub source: State,
    /// What that is multiplied by.
    pub log_weight: f64,
}

/// Turns `b` into the solution `x`, in place.
pub(super) fn run<R: Semiring>(steps: &[Step], x: &mut [f64]) {
    for Step { target, terms } in steps {
        let terms = terms.iter().map(|term| R::times(term.log_weight, x[term.source as usize]));
        x[*target as usize] = terms.fold(R::ZERO, R::plus);
    }
}

pub(super) enum Obstacle {
    /// The cycles through this state weigh too much.
    Divergent(State),
    Tangled,
}

/// The entry of `A` in the parent's row and the child's column.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) parent: State,
    pub(super) child: State,
    pub(super) log_weight: f64,
}

#[derive(Default)]
struct Node {
    /// The row of `A`, over the states not yet eliminated.
    row: BTreeMap<State, f64>,
    column: BTreeSet<State>,
    /// The row's entries for those already eliminated.
    earlier: Vec<StepTerm>,
}

impl Node {
    /// Eliminating the cheapest first adds no entry at all where there is no cycle.
    fn cost(&self) -> usize {
        self.row.len() * self.column.len()
    }
}

/// A step shortens no row or column by more than one, so from the shortest, `d`, the steps cost at
/// least `d² + (d − 1)² + …`.
fn least_updates(nodes: &BTreeMap<State, Node>) -> usize {
    let shortest = nodes.values().map(|node| node.row.len().min(node.column.len())).min();
    shortest.unwrap_or(0).saturating_pow(3) / 3
}

/// Cycles that weigh more than `1 − margin` count as divergent.
pub(super) fn solve<R: Semiring>(links: &[Link], margin: f64) -> Result<Vec<Step>, Obstacle> {
    let mut nodes = BTreeMap::<State, Node>::new();
    let link = |nodes: &mut BTreeMap<State, Node>,
                Link { parent: row, child: column, log_weight }: Link| {
        let entry = nodes.entry(row).or_default().row.entry(column).or_insert(f64::NEG_INFINITY);
        *entry = R::plus(*entry, log_weight);
        nodes.entry(column).or_default().column.insert(row);
    };
    links
        .iter()
        .filter(|link| link.log_weight > f64::NEG_INFINITY)
        .for_each(|&entry| link(&mut nodes, entry));
    let mut queue: BTreeSet<_> = nodes.iter().map(|(&state, node)| (node.cost(), state)).collect();
    let mut forward = Vec::new();
    let mut backward = Vec::new();
    let mut updates = 0;
    while let Some((cost, target)) = queue.pop_first() {
        if nodes.get(&target).is_none_or(|node| node.cost() != cost) {
            continue;
        }
        // Looking ahead costs no more than this step.
        let ahead = if nodes.len() <= cost { least_updates(&nodes).max(cost) } else { cost };
        let Node { mut row, mut column, earlier } = nodes.remove(&target).unwrap_or_default();
        let cycle = row.remove(&target).unwrap_or(f64::NEG_INFINITY);
        column.remove(&target);
        if cycle >= -margin {
            return Err(Obstacle::Divergent(target));
        } else if ahead > MAX_UPDATES - updates {
            return Err(Obstacle::Tangled);
        }
        updates += cost;
        let star = R::star(cycle) + 0.0;
        for &user in &column {
            let node = nodes.entry(user).or_default();
            let weight = node.row.remove(&target).unwrap_or(f64::NEG_INFINITY);
            node.earlier.push(StepTerm { source: target, log_weight: weight });
            row.iter().for_each(|(&source, onward)| {
                link(
                    &mut nodes,
                    Link { parent: user, child: source, log_weight: weight + star + onward },
                )
            });
        }
        for &neighbour in row.keys().chain(&column) {
            let node = nodes.entry(neighbour).or_default();
            node.column.remove(&target);
            queue.insert((node.cost(), neighbour));
        }
        let step = |own: f64, others: Vec<StepTerm>| {
            let terms: Vec<_> = others
                .into_iter()
                .map(|term| StepTerm { log_weight: term.log_weight + star, ..term })
                .chain([StepTerm { source: target, log_weight: own }])
                .collect();
            (terms.len() > 1 || own != 0.0).then_some(Step { target, terms })
        };
        forward.extend(step(star, earlier));
        let later = row.into_iter().map(|(source, log_weight)| StepTerm { source, log_weight });
        backward.extend(step(0.0, later.collect()));
    }
    forward.extend(backward.into_iter().rev());
    Ok(forward)
}
