//! A grammar as the lists that the tuned engine walks, and what they imply for accuracy.

use std::collections::HashSet;

use spanwise_engine::{Inside, Semiring};
use spanwise_grammar::sparse::{SparseRules, State, StepTerm};
use spanwise_simd::Real;

use super::number::{CHAIN, Number};

/// What does not depend on the weights.
pub(super) struct Pairs {
    /// The pairs of children that occur in rules.
    pub(super) children: Vec<[State; 2]>,
    /// By state: whether it can span more than one word.
    pub(super) is_phrasal: Vec<bool>,
    by_right: bool,
}

impl Pairs {
    pub(super) fn new(rules: &SparseRules) -> Self {
        let mut children: Vec<_> = rules.all_binary().iter().map(|rule| rule.children).collect();
        // Binarisation puts many states on one side. Reading each of them once for all its
        // siblings leaves only the few of the other side to be kept in cache.
        let distinct =
            |side: usize| children.iter().map(|pair| pair[side]).collect::<HashSet<_>>().len();
        let by_right = distinct(1) > distinct(0);
        children.sort_unstable_by_key(|&pair| key(pair, by_right));
        children.dedup();
        let mut is_phrasal: Vec<bool> =
            (0..rules.states()).map(|state| !rules.binary(state as State).is_empty()).collect();
        for step in rules.closure::<Inside>().steps() {
            is_phrasal[step.target as usize] =
                step.terms.iter().any(|term| is_phrasal[term.source as usize]);
        }
        Self { children, is_phrasal, by_right }
    }

    fn number(&self, pair: [State; 2]) -> u32 {
        self.children.partition_point(|&other| key(other, self.by_right) < key(pair, self.by_right))
            as u32
    }
}

fn key([left, right]: [State; 2], by_right: bool) -> [State; 2] {
    if by_right { [right, left] } else { [left, right] }
}

/// One term of a weighted sum.
#[derive(Clone, Copy)]
pub(super) struct Term<T> {
    /// The number of a pair or of a state.
    pub(super) source: u32,
    pub(super) weight: Number<T>,
}

/// One step of the closure: the target becomes the sum of the terms, over states.
pub(super) struct UnaryStep<T> {
    pub(super) target: State,
    pub(super) terms: Vec<Term<T>>,
}

/// The weights for one semiring.
pub(super) struct WeightedRules<T> {
    /// By parent: its rules, over pairs.
    pub(super) binary: Vec<Vec<Term<T>>>,
    /// In order.
    pub(super) unary: Vec<UnaryStep<T>>,
    /// By state: the sources of its steps.
    pub(super) unary_sources: Vec<Vec<State>>,
    pub(super) bounds: Bounds,
}

/// Worst cases for one node of a tree: a binary rule and the closure above it.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Bounds {
    /// Roundings of a sum, apart from those over split points.
    pub(super) roundings: f64,
    /// Weights that are multiplied.
    pub(super) factors: f64,
    /// The sum of the sizes of their logs, and of the positive ones alone.
    pub(super) size: f64,
    pub(super) gain: f64,
}

impl Bounds {
    fn widest(self, other: Self) -> Self {
        Self {
            roundings: self.roundings.max(other.roundings),
            factors: self.factors.max(other.factors),
            size: self.size.max(other.size),
            gain: self.gain.max(other.gain),
        }
    }

    /// These bounds after being one of `terms` terms, with this weight.
    fn then(self, log_weight: f64, terms: usize) -> Self {
        Self {
            roundings: self.roundings + roundings(terms),
            factors: self.factors + f64::from(log_weight != 0.0),
            size: self.size + log_weight.abs() + (terms as f64).ln() + 1.0,
            gain: self.gain + log_weight.max(0.0),
        }
    }
}

/// The most roundings that a term of a sum goes through.
pub(super) fn roundings(terms: usize) -> f64 {
    (terms.min(CHAIN) + terms / CHAIN + 3) as f64
}

impl<T: Real> WeightedRules<T> {
    pub(super) fn new<R: Semiring>(rules: &SparseRules, pairs: &Pairs) -> Self {
        let (mut binary, mut unary, mut bounds) = (Vec::new(), Vec::new(), Vec::new());
        for parent in 0..rules.states() {
            let rules = rules.binary(parent as State);
            binary.push(
                rules
                    .iter()
                    .map(|rule| Term {
                        source: pairs.number(rule.children),
                        weight: Number::from_log::<R>(rule.log_weight),
                    })
                    .collect(),
            );
            let each =
                rules.iter().map(|rule| Bounds::default().then(rule.log_weight, rules.len()));
            bounds.push(each.fold(Bounds::default(), Bounds::widest));
        }
        let mut unary_sources = vec![Vec::new(); rules.states()];
        for step in rules.closure::<R>().steps() {
            unary_sources[step.target as usize].extend(step.terms.iter().map(|term| term.source));
            let term = |term: &StepTerm| Term {
                source: term.source,
                weight: Number::from_log::<R>(term.log_weight),
            };
            unary.push(UnaryStep {
                target: step.target,
                terms: step.terms.iter().map(term).collect(),
            });
            let each = step
                .terms
                .iter()
                .map(|term| bounds[term.source as usize].then(term.log_weight, step.terms.len()));
            bounds[step.target as usize] = each.fold(Bounds::default(), Bounds::widest);
        }
        Self {
            binary,
            unary,
            unary_sources,
            bounds: bounds.into_iter().fold(Bounds::default(), Bounds::widest),
        }
    }
}
