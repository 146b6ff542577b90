//! A number for each rule of a dense grammar: its probability, or its expected count.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use spanwise_cpu::{Engine, Example, Precision, dense};
use spanwise_grammar::{DenseRules, PotentialShape, Word};
use spanwise_team::Machine;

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

    pub(crate) fn as_ref(&self) -> Rules<&T> {
        Rules::from_array(self.each())
    }

    pub(crate) fn map<U>(self, convert: impl FnMut(T) -> U) -> Rules<U> {
        Rules::from_array(self.into_array().map(convert))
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
        let nonterminals = self.binary.nrows();
        let preterminals = self.words.nrows();
        [nonterminals, preterminals].iter().all(|count| (1..=MAX_SYMBOLS).contains(count))
            && self.roots.dim() == (1, nonterminals)
            && self.binary.ncols() == (nonterminals + preterminals).pow(2)
            && self.words.ncols() == words
            && self.each().into_iter().flatten().all(|weight| (0.0..=1.0).contains(weight))
    }
}

/// A sentence of two words or more, whose trees may not cross these brackets.
pub(crate) struct Bracketed<'a> {
    pub(crate) words: &'a [u32],
    pub(crate) brackets: Vec<Range<usize>>,
}

/// The dense engine under probabilities that change with each batch.
pub(crate) struct Counter {
    pub(crate) machine: Machine,
}

pub(crate) struct Expected {
    pub(crate) counts: Rules,
    pub(crate) log_likelihood: f64,
}

impl Counter {
    /// The sum of the sentences' log probabilities, without regard to brackets.
    pub(crate) fn log_likelihood(&self, grammar: Rules<&Matrix>, batch: &[Bracketed<'_>]) -> f64 {
        let loaded = Loaded::new(&grammar, batch);
        let sentences: Vec<&[Word]> = loaded.sentences.iter().map(Vec::as_slice).collect();
        self.engine(&loaded, Precision::Double).inside(&sentences).into_iter().flatten().sum()
    }

    /// The E step. A sentence that not even `f64` can vouch for adds nothing.
    pub(crate) fn expect(&self, grammar: Rules<&Matrix>, batch: &[Bracketed<'_>]) -> Expected {
        let loaded = Loaded::new(&grammar, batch);
        let mut waiting = Vec::new();
        for (words, sentence) in loaded.sentences.iter().zip(batch) {
            waiting.push(Example::new(words, 1.0, &sentence.brackets));
        }
        let mut by_slot = vec![0.0; loaded.rules.weights().len()];
        let mut log_likelihood = 0.0;
        for precision in [Precision::Single, Precision::Double] {
            if waiting.is_empty() {
                break;
            }
            let scores = self.engine(&loaded, precision).expect(&waiting, &mut by_slot);
            for (example, score) in std::mem::take(&mut waiting).into_iter().zip(scores) {
                match score {
                    Some(score) => log_likelihood += score,
                    None => waiting.push(example),
                }
            }
        }
        let mut counts = grammar.map(|matrix| Matrix::zeros(matrix.dim()));
        loaded.add_counts(&by_slot, batch, &mut counts);
        Expected { counts, log_likelihood }
    }

    fn engine(&self, loaded: &Loaded, precision: Precision) -> Box<dyn Engine> {
        let team = self.machine.team().clone();
        dense::tuned(loaded.rules.clone(), precision, self.machine.backend(), team, SPARE_BYTES)
    }
}

/// A grammar and a batch as the engine takes them. Each position of each sentence is a word of its
/// own, so that only the columns of the lexicon that the batch needs are copied.
struct Loaded {
    rules: Arc<DenseRules>,
    sentences: Vec<Vec<Word>>,
}

impl Loaded {
    fn new(grammar: &Rules<&Matrix>, batch: &[Bracketed<'_>]) -> Self {
        let preterminals = grammar.words.nrows();
        let mut rules = DenseRules::for_potentials(PotentialShape {
            nonterminals: grammar.binary.nrows(),
            preterminals,
            sentences: batch.len(),
            positions: batch.iter().map(|sentence| sentence.words.len()).max().unwrap_or(0),
        });
        widen(rules.binary_mut(), grammar.binary);
        let mut sentences = Vec::new();
        for (row, sentence) in batch.iter().enumerate() {
            let own = rules.sentence_mut(row);
            widen(own.roots, grammar.roots);
            for (weights, &word) in own.lexicon.chunks_mut(preterminals).zip(sentence.words) {
                widen(weights, grammar.words.column(word as usize));
            }
            sentences.push(rules.words_of(row).take(sentence.words.len()).collect());
        }
        Self { rules: Arc::new(rules), sentences }
    }

    /// Adds the engine's counts to those of the grammar's rules. Its slots begin with the binary rules.
    fn add_counts(&self, by_slot: &[f64], batch: &[Bracketed<'_>], counts: &mut Rules) {
        add_narrowed(&mut counts.binary, by_slot);
        for (positions, sentence) in self.sentences.iter().zip(batch) {
            add_narrowed(&mut counts.roots, &by_slot[self.rules.root_slot(positions)..]);
            for (&position, &word) in positions.iter().zip(sentence.words) {
                let of_position = &by_slot[self.rules.word_slot(position)..];
                add_narrowed(counts.words.column_mut(word as usize), of_position);
            }
        }
    }
}

fn widen<'a>(to: &mut [f64], from: impl IntoIterator<Item = &'a f32>) {
    for (to, &from) in to.iter_mut().zip(from) {
        *to = f64::from(from);
    }
}

fn add_narrowed<'a>(totals: impl IntoIterator<Item = &'a mut f32>, counts: &[f64]) {
    for (total, &count) in totals.into_iter().zip(counts) {
        *total += count as f32;
    }
}

#[test]
fn counts_are_the_slopes_of_the_log_likelihood() {
    let numbers = |rows, columns| {
        Matrix::from_shape_fn((rows, columns), |(a, b)| 0.1 + ((3 * a + b * b) % 7) as f32 / 9.0)
    };
    let grammar = Rules { roots: numbers(1, 2), binary: numbers(2, 25), words: numbers(3, 4) };
    let batch = [&[0, 1, 3, 1][..], &[2, 0]].map(|words| Bracketed { words, brackets: Vec::new() });
    let counter = Counter { machine: Machine::new(1, u64::MAX).unwrap() };
    let expected = counter.expect(grammar.as_ref(), &batch);
    for (kind, counts) in expected.counts.each().into_iter().enumerate() {
        for (at, &count) in counts.indexed_iter() {
            let moved = |by: f32| {
                let mut grammar = grammar.clone();
                grammar.each_mut()[kind][at] *= by.exp();
                counter.log_likelihood(grammar.as_ref(), &batch)
            };
            assert!(((moved(0.01) - moved(-0.01)) / 0.02 - f64::from(count)).abs() < 1e-4);
        }
    }
}
