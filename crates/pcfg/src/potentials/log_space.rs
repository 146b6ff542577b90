//! One sentence in logarithms throughout: slow, but right for potentials of any size.
//!
//! With `⊕` the log of a sum of exponentials, or for the best tree a maximum:
//!
//! ```text
//! inside[i, i+1, t] = terms[i, t]
//! pair[i, j, b, c]  = ⊕_k inside[i, k, b] + inside[k, j, c]
//! inside[i, j, a]   = ⊕_bc rules[a, b, c] + pair[i, j, b, c]
//! ```
//!
//! Each `⊕` is a choice, of a split or of two children. Posteriors flow down from the root through
//! the probabilities of those choices, which sum to one however large the logarithms are.
//!
//! Charts are by start, end and symbol, with nonterminals first: see [`Spans`].

use std::marker::PhantomData;
use std::ops::Range;

use spanwise_corpus::TreeBuilder;
use spanwise_engine::{Inside, Semiring};

use super::spans::Spans;
use super::{PotentialError, PotentialShape, Potentials, Real, Result, Tensors, label};
use crate::Parse;

const IMPOSSIBLE: f64 = f64::NEG_INFINITY;

/// The inside chart of one sentence.
pub(super) struct LogChart<R> {
    logs: Tensors<Vec<f64>>,
    shape: PotentialShape,
    words: usize,
    inside: Spans,
    semiring: PhantomData<R>,
}

/// Turns the logarithms of some choices into their probabilities. One at least must be possible.
pub(super) fn probabilities(mut logs: Vec<f64>) -> Vec<f64> {
    let largest = logs.iter().copied().fold(IMPOSSIBLE, f64::max);
    logs.iter_mut().for_each(|log| *log = (*log - largest).exp());
    let total: f64 = logs.iter().sum();
    logs.iter_mut().for_each(|share| *share /= total);
    logs
}

impl<R: Semiring> LogChart<R> {
    /// For the sentence with this index, which has two words or more.
    pub(super) fn new<T: Real>(batch: &Potentials<'_, T>, at: usize) -> Result<Self> {
        let Potentials { logs, shape, lengths, .. } = batch.part(at..at + 1);
        let words = lengths[0];
        let PotentialShape { nonterminals, preterminals, .. } = shape;
        let widened = |logs: &[T]| Vec::from_iter(logs.iter().map(|log| log.to_f64()));
        let terms = widened(&logs.terms[..words * preterminals]);
        let logs = Tensors { terms, rules: widened(logs.rules), roots: widened(logs.roots) };
        let mut inside = Spans::filled(IMPOSSIBLE, words, nonterminals + preterminals);
        for (start, terms) in logs.terms.chunks(preterminals).enumerate() {
            inside.cell_mut(start..start + 1)[nonterminals..].copy_from_slice(terms);
        }
        let mut chart = Self { logs, shape, words, inside, semiring: PhantomData };
        for span in Spans::bottom_up(words) {
            let pairs = chart.pairs(span.clone());
            for parent in 0..nonterminals {
                chart.inside.cell_mut(span.clone())[parent] =
                    R::sum(&chart.children(parent, &pairs));
            }
        }
        if chart.total() < f64::INFINITY { Ok(chart) } else { Err(PotentialError::OutOfRange(at)) }
    }

    fn symbols(&self) -> usize {
        self.shape.nonterminals + self.shape.preterminals
    }

    /// The choices of a top symbol.
    fn tops(&self) -> Vec<f64> {
        let top = self.inside.cell(0..self.words);
        self.logs.roots.iter().zip(top).map(|(root, inside)| root + inside).collect()
    }

    /// The choices of two children, as `b · symbols + c`.
    fn children(&self, parent: usize, pairs: &[f64]) -> Vec<f64> {
        let rules = &self.logs.rules[parent * pairs.len()..];
        rules.iter().zip(pairs).map(|(rule, pair)| rule + pair).collect()
    }

    /// The choices of a split for two children, from the first word's end on.
    fn splits(&self, Range { start, end }: Range<usize>, pair: usize) -> Vec<f64> {
        let left = pair / self.symbols();
        let right = pair % self.symbols();
        (start + 1..end)
            .map(|at| self.inside.cell(start..at)[left] + self.inside.cell(at..end)[right])
            .collect()
    }

    fn pairs(&self, span: Range<usize>) -> Vec<f64> {
        (0..self.symbols().pow(2)).map(|pair| R::sum(&self.splits(span.clone(), pair))).collect()
    }

    /// The log partition, or the best tree's score.
    pub(super) fn total(&self) -> f64 {
        R::sum(&self.tops())
    }

    /// The tree that comes of letting `choose` pick among the logarithms of each choice.
    pub(super) fn tree(&self, mut choose: impl FnMut(Vec<f64>) -> usize) -> Option<Parse> {
        let top = (self.total() > IMPOSSIBLE).then(|| choose(self.tops()))?;
        let mut tree = TreeBuilder::new(&label(self.shape, top));
        let mut score = self.logs.roots[top];
        // `None` closes a node.
        let mut pending = vec![Some((top, 0..self.words))];
        while let Some(next) = pending.pop() {
            let Some((symbol, span)) = next else {
                tree.close();
                continue;
            };
            if span.len() < self.words {
                tree.open(&label(self.shape, symbol));
                pending.push(None);
            }
            if span.len() == 1 {
                tree.word(&span.start.to_string());
                score += self.inside.cell(span)[symbol];
                continue;
            }
            let pairs = self.pairs(span.clone());
            let pair = choose(self.children(symbol, &pairs));
            let split = span.start + 1 + choose(self.splits(span.clone(), pair));
            score += self.logs.rules[symbol * pairs.len() + pair];
            pending.push(Some((pair % self.symbols(), split..span.end)));
            pending.push(Some((pair / self.symbols(), span.start..split)));
        }
        Some(Parse { tree: tree.finish(), log_probability: score })
    }
}

/// What is expected of a sentence's tree. All are 0 if it has none.
pub(super) struct Expectations {
    pub(super) spans: Spans,
    /// As the potentials of the rules are laid out.
    pub(super) rules: Vec<f64>,
}

impl LogChart<Inside> {
    pub(super) fn expectations(&self) -> Expectations {
        let symbols = self.symbols();
        let nonterminals = self.shape.nonterminals;
        let mut spans = Spans::filled(0.0, self.words, symbols);
        let mut rules = vec![0.0; self.logs.rules.len()];
        if self.total() == IMPOSSIBLE {
            return Expectations { spans, rules };
        }
        spans.cell_mut(0..self.words)[..nonterminals].copy_from_slice(&probabilities(self.tops()));
        for span in Spans::bottom_up(self.words).rev() {
            let pairs = self.pairs(span.clone());
            let mut of_pairs = vec![0.0; symbols * symbols];
            let parents = spans.cell(span.clone())[..nonterminals].iter().enumerate();
            for (parent, posterior) in parents.filter(|(_, posterior)| **posterior > 0.0) {
                for (pair, share) in
                    probabilities(self.children(parent, &pairs)).into_iter().enumerate()
                {
                    of_pairs[pair] += posterior * share;
                    rules[parent * pairs.len() + pair] += posterior * share;
                }
            }
            for (pair, posterior) in
                of_pairs.into_iter().enumerate().filter(|(_, posterior)| *posterior > 0.0)
            {
                for (share, split) in
                    probabilities(self.splits(span.clone(), pair)).into_iter().zip(span.start + 1..)
                {
                    spans.cell_mut(span.start..split)[pair / symbols] += posterior * share;
                    spans.cell_mut(split..span.end)[pair % symbols] += posterior * share;
                }
            }
        }
        Expectations { spans, rules }
    }
}
