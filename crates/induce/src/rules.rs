//! A number for each rule of a dense grammar: its probability, or its expected count.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use spanwise_cpu::{Example, Precision, Team, dense};
use spanwise_grammar::{DenseRules, PotentialShape, Word};
use spanwise_simd::Backend;

use crate::network::Matrix;
use crate::options::MAX_SYMBOLS;

/// What the engine may take beside a chart.
const SPARE_BYTES: u64 = 512 << 20;

/// Something for each of a grammar's three kinds of rule. As matrices they have a row for each parent.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Rules<T = Matrix> {
    /// From the start symbol to a nonterminal.
    pub(crate) roots: T,
    /// From a nonterminal to `left · symbols + right`. Nonterminals are numbered before preterminals.
    pub(crate) binary: T,
    /// From a preterminal to a word.
    pub(crate) words: T,
}

impl<T> Rules<T> {
    pub(crate) fn from_array([roots, binary, words]: [T; 3]) -> Self {
        Self { roots, binary, words }
    }

    pub(crate) fn into_array(self) -> [T; 3] {
        [self.roots, self.binary, self.words]
    }

    pub(crate) fn each(&self) -> [&T; 3] {
        [&self.roots, &self.binary, &self.words]
    }

    pub(crate) fn each_mut(&mut self) -> [&mut T; 3] {
        [&mut self.roots, &mut self.binary, &mut self.words]
    }
}

impl Rules {
    /// Whether these are probabilities, in the shapes of a grammar over so many words.
    pub(crate) fn is_sound(&self, words: usize) -> bool {
        let (nonterminals, preterminals) = (self.binary.nrows(), self.words.nrows());
        [nonterminals, preterminals].iter().all(|it| (1..=MAX_SYMBOLS).contains(it))
            && self.roots.dim() == (1, nonterminals)
            && self.binary.ncols() == (nonterminals + preterminals).pow(2)
            && self.words.ncols() == words
            && self.each().into_iter().flatten().all(|it| (0.0..=1.0).contains(it))
    }
}

/// A sentence of two words or more, whose trees may not cross these brackets.
pub(crate) struct Bracketed<'a> {
    pub(crate) words: &'a [u32],
    pub(crate) brackets: Vec<Range<usize>>,
}

/// The dense engine under probabilities that change with each batch.
pub(crate) struct Counter {
    pub(crate) backend: Backend,
    pub(crate) team: Team,
}

pub(crate) struct Expected {
    pub(crate) counts: Rules,
    pub(crate) log_likelihood: f64,
}

impl Counter {
    /// The sum of the sentences' log probabilities, without regard to brackets.
    pub(crate) fn log_likelihood(&self, grammar: Rules<&Matrix>, batch: &[Bracketed<'_>]) -> f64 {
        let (rules, words) = load(&grammar, batch);
        let engine =
            dense::tuned(rules, Precision::Double, self.backend, self.team.clone(), SPARE_BYTES);
        engine.inside(&Vec::from_iter(words.iter().map(Vec::as_slice))).into_iter().flatten().sum()
    }

    /// A sentence that not even `f64` can vouch for adds nothing.
    pub(crate) fn expect(&self, grammar: Rules<&Matrix>, batch: &[Bracketed<'_>]) -> Expected {
        let (rules, words) = load(&grammar, batch);
        let mut waiting: Vec<_> = words
            .iter()
            .zip(batch)
            .map(|(words, it)| Example::new(words, 1.0, &it.brackets))
            .collect();
        let (mut by_slot, mut log_likelihood) = (vec![0.0; rules.weights().len()], 0.0);
        for precision in [Precision::Single, Precision::Double] {
            if !waiting.is_empty() {
                let engine = dense::tuned(
                    rules.clone(),
                    precision,
                    self.backend,
                    self.team.clone(),
                    SPARE_BYTES,
                );
                let mut scores = engine.expect(&waiting, &mut by_slot).into_iter();
                waiting.retain(|_| {
                    scores.next().flatten().map(|score| log_likelihood += score).is_none()
                });
            }
        }
        let mut counts =
            Rules::from_array(grammar.each().map(|matrix| Matrix::zeros(matrix.dim())));
        let add = |total: &mut f32, count: &f64| *total += *count as f32;
        counts.binary.iter_mut().zip(&by_slot).for_each(|(total, count)| add(total, count));
        for (own, sentence) in words.iter().zip(batch) {
            counts
                .roots
                .iter_mut()
                .zip(&by_slot[rules.root_slot(own)..])
                .for_each(|(total, count)| add(total, count));
            for (&own, &word) in own.iter().zip(sentence.words) {
                let totals = counts.words.column_mut(word as usize).into_iter();
                totals
                    .zip(&by_slot[rules.word_slot(own)..])
                    .for_each(|(total, count)| add(total, count));
            }
        }
        Expected { counts, log_likelihood }
    }
}

/// The engine's arrays, in which each position of each sentence is a word, and those words.
fn load(grammar: &Rules<&Matrix>, batch: &[Bracketed<'_>]) -> (Arc<DenseRules>, Vec<Vec<Word>>) {
    let (nonterminals, preterminals) = (grammar.binary.nrows(), grammar.words.nrows());
    let positions = batch.iter().map(|it| it.words.len()).max().unwrap_or(0);
    let mut rules = DenseRules::for_potentials(PotentialShape {
        nonterminals,
        preterminals,
        sentences: batch.len(),
        positions,
    });
    let copy = |to: &mut f64, from: &f32| *to = f64::from(*from);
    rules.binary_mut().iter_mut().zip(grammar.binary).for_each(|(to, from)| copy(to, from));
    for (row, sentence) in batch.iter().enumerate() {
        let own = rules.sentence_mut(row);
        own.roots.iter_mut().zip(grammar.roots).for_each(|(to, from)| copy(to, from));
        for (weights, &word) in own.lexicon.chunks_mut(preterminals).zip(sentence.words) {
            weights
                .iter_mut()
                .zip(grammar.words.column(word as usize))
                .for_each(|(to, from)| copy(to, from));
        }
    }
    let words = batch
        .iter()
        .enumerate()
        .map(|(row, it)| rules.words_of(row).take(it.words.len()).collect())
        .collect();
    (Arc::new(rules), words)
}

#[test]
fn counts_are_the_slopes_of_the_log_likelihood() {
    let numbers = |rows, columns| {
        Matrix::from_shape_fn((rows, columns), |(a, b)| 0.1 + ((3 * a + b * b) % 7) as f32 / 9.0)
    };
    let grammar = Rules { roots: numbers(1, 2), binary: numbers(2, 25), words: numbers(3, 4) };
    let batch = [&[0, 1, 3, 1][..], &[2, 0]].map(|words| Bracketed { words, brackets: Vec::new() });
    let counter = Counter { backend: Backend::available()[0], team: Team::alone() };
    let expected = counter.expect(Rules::from_array(grammar.each()), &batch);
    for (kind, counts) in expected.counts.each().into_iter().enumerate() {
        for (at, &count) in counts.indexed_iter() {
            let moved = |by: f32| {
                let mut grammar = grammar.clone();
                grammar.each_mut()[kind][at] *= by.exp();
                counter.log_likelihood(Rules::from_array(grammar.each()), &batch)
            };
            assert!(((moved(0.01) - moved(-0.01)) / 0.02 - f64::from(count)).abs() < 1e-4);
        }
    }
}
