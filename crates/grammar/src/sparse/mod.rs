//! Any weighted grammar as lists of rules with at most two children.
//!
//! Unary and empty rules stay, so derivations correspond one to one with the grammar's own. What
//! they add to a chart cell is worked out once, as a [`Closure`].

mod binarize;
mod closure;
mod eliminate;
mod empty;

use crate::semiring::Semiring;
use crate::{Grammar, Symbol, Word};
pub use closure::{Closure, SpanLink};
pub use eliminate::{Step, StepTerm};

/// A symbol of the grammar, or a word or the beginning of a long rule. Symbols keep their numbers.
pub type State = u32;

/// Why a grammar has no [`SparseRules`].
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Unparsable {
    /// These symbols derive themselves, or nothing, with a total weight that has no limit.
    #[error(
        "the weights of unary or empty rules sum to infinity through {0}; a cycle must weigh \
         less than 1"
    )]
    Divergent(String),
    /// Summing the cycles would take too long.
    #[error("the cycles of unary rules are too tangled to sum (the limit is 10^8 steps)")]
    Tangled,
    /// This symbol's best derivation of nothing is huge.
    #[error("the best empty derivation of {0} is over the limit of 100,000 nodes")]
    HugeEmptyTree(String),
}

/// A rule with `N` children.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Production<const N: usize> {
    /// The left side.
    pub parent: State,
    /// The right side.
    pub children: [State; N],
    /// The natural log of the weight.
    pub log_weight: f64,
    source: u32,
}

impl<const N: usize> Production<N> {
    const MADE: u32 = u32::MAX;

    /// The number of the grammar's rule that this completes, unless it comes from binarisation.
    #[inline]
    pub fn rule(&self) -> Option<usize> {
        (self.source != Self::MADE).then_some(self.source as usize)
    }

    fn reweigh(&mut self, weight: &impl Fn(usize) -> f64) {
        self.log_weight = self.rule().map_or(0.0, |rule| weight(rule).ln());
    }
}

/// Items grouped by a small number.
#[derive(Debug, Clone)]
struct Grouped<T> {
    items: Vec<T>,
    starts: Vec<usize>,
}

impl<T: Copy> Grouped<T> {
    fn new(groups: usize, keyed: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; groups + 2];
        keyed.clone().for_each(|(key, _)| starts[key + 2] += 1);
        (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut items =
            keyed.clone().next().map_or(Vec::new(), |(_, first)| vec![first; starts[groups + 1]]);
        for (key, item) in keyed {
            items[starts[key + 1]] = item;
            starts[key + 1] += 1;
        }
        Self { items, starts }
    }

    #[inline]
    fn get(&self, key: usize) -> &[T] {
        &self.items[self.starts[key]..self.starts[key + 1]]
    }
}

/// A grammar's useful rules, binarised: those that are in some derivation of positive weight.
///
/// To fill a chart cell, an engine takes the rules for its [`word`](Self::word), or the
/// [`binary`](Self::binary) rules at each split point, and then runs the steps of the
/// [`closure`](Self::closure). The other lists are for reading trees and counts off the chart.
#[derive(Debug, Clone)]
pub struct SparseRules {
    symbols: usize,
    states: usize,
    start: State,
    binary: Grouped<Production<2>>,
    unary: Grouped<Production<1>>,
    empty: Grouped<Production<0>>,
    lexicon: Grouped<Production<0>>,
    sum: Closure,
    max: Closure,
    /// Without its lexical rules.
    lists: binarize::Binarized,
}

impl SparseRules {
    /// Binarises a grammar and sums its cycles.
    pub fn new(grammar: &Grammar) -> Result<Self, Unparsable> {
        let mut rules = binarize::Binarized::new(grammar);
        let (sum, max) = closure::both(grammar, &rules)?;
        let states = rules.states;
        fn by_parent<const N: usize>(
            states: usize,
            rules: &[Production<N>],
        ) -> Grouped<Production<N>> {
            Grouped::new(states, rules.iter().map(|&rule| (rule.parent as usize, rule)))
        }
        Ok(Self {
            symbols: grammar.symbols().len(),
            states,
            start: grammar.start().0,
            binary: by_parent(states, &rules.binary),
            unary: by_parent(states, &rules.unary),
            empty: by_parent(states, &rules.empty),
            lexicon: Grouped::new(
                grammar.words().len(),
                rules.lexical.iter().map(|&(word, rule)| (word.index(), rule)),
            ),
            sum,
            max,
            lists: {
                rules.lexical = Vec::new();
                rules
            },
        })
    }

    /// Changes weights in place, for sums over sentences of these words: the other words' rules and
    /// the closure for best derivations are left as they were. No weight may become 0.
    pub fn reweigh(
        &mut self,
        grammar: &Grammar,
        words: &[Word],
        weight: impl Fn(usize) -> f64,
    ) -> Result<(), Unparsable> {
        let Self { binary, unary, empty, lexicon, lists, .. } = self;
        binary.items.iter_mut().for_each(|rule| rule.reweigh(&weight));
        for word in words {
            let range = lexicon.starts[word.index()]..lexicon.starts[word.index() + 1];
            lexicon.items[range].iter_mut().for_each(|rule| rule.reweigh(&weight));
        }
        if !(lists.unary.is_empty() && lists.empty.is_empty()) {
            unary.items.iter_mut().for_each(|rule| rule.reweigh(&weight));
            empty.items.iter_mut().for_each(|rule| rule.reweigh(&weight));
            lists.binary.clone_from(&binary.items);
            lists.unary.clone_from(&unary.items);
            lists.empty.clone_from(&empty.items);
            self.sum = closure::for_sums(grammar, lists)?;
        }
        Ok(())
    }

    /// Adds to `counts`, by rule of the grammar, those within derivations of nothing, given the
    /// expected number of such derivations that begin at each state.
    pub fn count_empty(&self, uses: &[f64], counts: &mut [f64]) {
        empty::EmptyRules::new(&self.lists).count(&self.sum.empty, uses, counts);
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The start symbol's state.
    pub fn start(&self) -> State {
        self.start
    }

    /// The symbol that a state is, unless it comes from binarisation.
    pub fn symbol(&self, state: State) -> Option<Symbol> {
        ((state as usize) < self.symbols).then_some(Symbol(state))
    }

    /// All binary rules, in order of parent.
    pub fn all_binary(&self) -> &[Production<2>] {
        &self.binary.items
    }

    /// A state's binary rules.
    pub fn binary(&self, parent: State) -> &[Production<2>] {
        self.binary.get(parent as usize)
    }

    /// A state's unary rules.
    pub fn unary(&self, parent: State) -> &[Production<1>] {
        self.unary.get(parent as usize)
    }

    /// A state's empty rule, if it has one.
    pub fn empty(&self, parent: State) -> &[Production<0>] {
        self.empty.get(parent as usize)
    }

    /// The rules that make a word.
    pub fn word(&self, word: Word) -> &[Production<0>] {
        self.lexicon.get(word.index())
    }

    /// What unary and empty rules add to a cell, in this semiring.
    pub fn closure<R: Semiring>(&self) -> &Closure {
        if R::SUMS { &self.sum } else { &self.max }
    }
}
