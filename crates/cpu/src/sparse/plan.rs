//! The part of a grammar that one sentence can use, as flat lists.
//!
//! A rule is dropped if the sentence's words cannot make one of its children, or if no rule that is
//! left leads to it from the start symbol. For a treebank grammar that is most of them.

use std::ops::Range;

use spanwise_grammar::Word;
use spanwise_grammar::sparse::{SparseRules, State};
use spanwise_simd::Real;

use super::weighted_rules::{Pairs, Term, UnaryStep, WeightedRules};

const ABSENT: u32 = u32::MAX;

/// `target = Σ terms`, for some of [`Plan::terms`].
pub(super) struct Sum {
    pub(super) target: u32,
    pub(super) terms: Range<usize>,
}

/// What to compute on a diagonal. States and pairs are numbered afresh, as rows.
#[derive(Default)]
pub(super) struct Plan<T> {
    /// Those whose children can both be phrases come first.
    pub(super) pairs: Vec<[State; 2]>,
    pub(super) phrasal_pairs: usize,
    /// By row: a state as the target, and its binary rules over rows of pairs.
    pub(super) states: Vec<Sum>,
    /// The closure's steps, whose targets and sources are rows of states.
    pub(super) steps: Vec<Sum>,
    pub(super) terms: Vec<Term<T>>,
    /// By state: its row, or [`ABSENT`].
    rows: Vec<u32>,
}

impl<T> Plan<T> {
    pub(super) fn row(&self, state: State) -> Option<usize> {
        Some(self.rows[state as usize]).filter(|&row| row != ABSENT).map(|row| row as usize)
    }
}

/// The plans for widths 1, 2 and more.
#[derive(Default)]
pub(super) struct Plans<T> {
    by_width: [Plan<T>; 3],
    /// By state: whether it may span one word, whether more, and whether the start symbol needs it.
    narrow: Vec<bool>,
    wide: Vec<bool>,
    needed: Vec<bool>,
    pair_rows: Vec<u32>,
}

fn refill<V: Clone>(list: &mut Vec<V>, length: usize, value: V) {
    list.clear();
    list.resize(length, value);
}

impl<T: Real> Plans<T> {
    pub(super) fn for_width(&self, width: usize) -> &Plan<T> {
        &self.by_width[width.min(3) - 1]
    }

    pub(super) fn is_wide(&self) -> &[bool] {
        &self.wide
    }

    pub(super) fn make(
        &mut self,
        rules: &SparseRules,
        pairs: &Pairs,
        weighted: &WeightedRules<T>,
        words: &[Word],
        roots: Range<State>,
    ) {
        self.find_possible(rules, pairs, weighted, words);
        self.find_needed(roots, pairs, weighted);
        for width in 1..=words.len().min(3) {
            self.make_one(pairs, weighted, width);
        }
    }

    fn is_possible(&self, pair: [State; 2]) -> bool {
        pair.iter().all(|&child| self.narrow[child as usize] | self.wide[child as usize])
    }

    fn find_possible(
        &mut self,
        rules: &SparseRules,
        pairs: &Pairs,
        weighted: &WeightedRules<T>,
        words: &[Word],
    ) {
        let close = |possible: &mut [bool]| {
            for UnaryStep { target, terms } in &weighted.unary {
                possible[*target as usize] =
                    terms.iter().any(|term| possible[term.source as usize]);
            }
        };
        refill(&mut self.narrow, rules.states(), false);
        refill(&mut self.wide, rules.states(), false);
        words
            .iter()
            .flat_map(|&word| rules.word(word))
            .for_each(|rule| self.narrow[rule.parent as usize] = true);
        close(&mut self.narrow);
        // Each sweep allows trees at least one branching higher.
        for _ in 1..words.len() {
            let mut changed = false;
            for (parent, terms) in weighted.binary.iter().enumerate() {
                if !self.wide[parent]
                    && terms
                        .iter()
                        .any(|term| self.is_possible(pairs.children[term.source as usize]))
                {
                    (self.wide[parent], changed) = (true, true);
                }
            }
            if !changed {
                break;
            }
            close(&mut self.wide);
        }
    }

    fn find_needed(&mut self, roots: Range<State>, pairs: &Pairs, weighted: &WeightedRules<T>) {
        refill(&mut self.needed, self.wide.len(), false);
        // Until the plans are made, a pair's row only says whether it is used.
        refill(&mut self.pair_rows, pairs.children.len(), ABSENT);
        let mut pending: Vec<State> = roots.collect();
        while let Some(state) = pending.pop() {
            let state = state as usize;
            if !(self.narrow[state] | self.wide[state])
                || std::mem::replace(&mut self.needed[state], true)
            {
                continue;
            }
            for &Term { source: pair, .. } in &weighted.binary[state] {
                let children = pairs.children[pair as usize];
                if self.pair_rows[pair as usize] == ABSENT && self.is_possible(children) {
                    self.pair_rows[pair as usize] = 0;
                    pending.extend(children);
                }
            }
            pending.extend(&weighted.unary_sources[state]);
        }
    }

    fn make_one(&mut self, pairs: &Pairs, weighted: &WeightedRules<T>, width: usize) {
        let Self { by_width, narrow, wide, needed, pair_rows } = self;
        let plan = &mut by_width[width - 1];
        let mut rows = vec![ABSENT; if width > 1 { pair_rows.len() } else { 0 }];
        plan.pairs.clear();
        for phrasal in [true, false].into_iter().filter(|_| width > 1) {
            for (pair, &children) in
                pairs.children.iter().enumerate().filter(|&(pair, _)| pair_rows[pair] != ABSENT)
            {
                let [left, right] = children.map(|child| child as usize);
                let fits = if width == 2 {
                    narrow[left] & narrow[right]
                } else {
                    wide[left] | wide[right]
                };
                if fits && phrasal == (wide[left] & wide[right]) {
                    rows[pair] = plan.pairs.len() as u32;
                    plan.pairs.push(children);
                }
            }
            if phrasal {
                plan.phrasal_pairs = plan.pairs.len();
            }
        }
        plan.states.clear();
        plan.steps.clear();
        plan.terms.clear();
        refill(&mut plan.rows, needed.len(), ABSENT);
        let possible = if width == 1 { narrow } else { wide };
        for state in (0..needed.len()).filter(|&state| needed[state] & possible[state]) {
            plan.rows[state] = plan.states.len() as u32;
            let terms = if width > 1 { &weighted.binary[state][..] } else { &[] };
            plan.states
                .push(Sum { target: state as State, terms: keep(terms, &rows, &mut plan.terms) });
        }
        for UnaryStep { target, terms } in
            weighted.unary.iter().filter(|step| plan.rows[step.target as usize] != ABSENT)
        {
            plan.steps.push(Sum {
                target: plan.rows[*target as usize],
                terms: keep(terms, &plan.rows, &mut plan.terms),
            });
        }
    }
}

/// Appends the terms whose sources have rows, with those rows in place of the sources.
fn keep<T: Real>(terms: &[Term<T>], rows: &[u32], kept: &mut Vec<Term<T>>) -> Range<usize> {
    let (first, mut end) = (kept.len(), kept.len());
    kept.extend_from_slice(terms);
    // Without a branch, since which are present cannot be predicted.
    for &Term { source, weight } in terms {
        kept[end] = Term { source: rows[source as usize], weight };
        end += usize::from(rows[source as usize] != ABSENT);
    }
    kept.truncate(end);
    first..end
}
