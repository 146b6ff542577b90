//! Trees under potentials: the best, that of least risk, and samples.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rand::distr::weighted::WeightedIndex;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::{Tree, TreeBuilder};
use spanwise_engine::{Bracket, Derivation, Engine, Example, Inside, Viterbi};

use super::log_space::{LogChart, probabilities};
use super::spans::Spans;
use super::{Group, PotentialShape, Potentials, Real, Result, label, locked};
use crate::Parse;
use crate::span_scores::{SpanScores, Ties, labelled_tree};

/// A potential further than this below the largest of its row may be 0 as a weight.
const RANGE_OF_WEIGHTS: f64 = 700.0;

/// The first of the largest.
fn best(values: impl AsRef<[f64]>) -> usize {
    let values = values.as_ref();
    (1..values.len()).fold(0, |best, at| if values[at] > values[best] { at } else { best })
}

/// The largest of the potentials that may be 0 as weights, relative to the largest of all.
fn largest_lost<T: Real>(row: &[T]) -> f64 {
    let logs = || row.iter().map(|log| log.to_f64());
    let largest = logs().fold(f64::NEG_INFINITY, f64::max);
    logs()
        .map(|log| log - largest)
        .filter(|&log| log < -RANGE_OF_WEIGHTS)
        .fold(f64::NEG_INFINITY, f64::max)
}

/// The first bracket is the start symbol's, which the potentials do not have.
fn parse_of(shape: PotentialShape, derivation: &Derivation) -> Option<Parse> {
    let [_, Bracket::Open(top), rest @ ..] = &derivation.brackets[..] else { return None };
    let mut tree = TreeBuilder::new(&label(shape, top.index()));
    let mut positions = 0..;
    for bracket in rest {
        match bracket {
            Bracket::Open(symbol) => tree.open(&label(shape, symbol.index())),
            Bracket::Word => tree.word(&positions.next().unwrap_or(0).to_string()),
            _ => tree.close(),
        }
    }
    Some(Parse { tree: tree.finish(), log_probability: derivation.log_probability })
}

/// The binary tree whose spans have the largest sum of posteriors, each with its likeliest label.
fn minimum_risk_tree(shape: PotentialShape, posteriors: &Spans) -> Tree {
    let words = posteriors.words;
    let mut gains = SpanScores::new(words);
    for span in Spans::bottom_up(words) {
        gains[span.clone()] = posteriors.cell(span.clone()).iter().sum();
    }
    let label_of = |span: &Range<usize>| label(shape, best(posteriors.cell(span.clone())));
    let below_root = |span: &Range<usize>| (span.len() < words).then(|| label_of(span));
    let positions: Vec<String> = (0..words).map(|position| position.to_string()).collect();
    labelled_tree(&label_of(&(0..words)), &gains.best_tree(Ties::First), below_root, &positions)
}

impl<T: Real> Potentials<'_, T> {
    /// Whether a tree with a potential that the engines took for −∞ could beat this score, which is
    /// relative to the largest potentials as they are.
    fn may_have_lost(&self, at: usize, relative_score: f64) -> bool {
        let Self { logs, shape, lengths, .. } = self.part(at..at + 1);
        let mut rows =
            logs.terms.chunks(shape.preterminals).take(lengths[0]).chain([logs.rules, logs.roots]);
        relative_score < -RANGE_OF_WEIGHTS && rows.any(|row| largest_lost(row) > relative_score)
    }

    /// Each sentence's best tree, over the symbols `N0`, … and `T0`, …, with positions for words.
    pub fn best_trees(&self) -> Result<Vec<Option<Parse>>> {
        let parses = Mutex::new(vec![None; self.lengths.len()]);
        let ask = |engine: &dyn Engine, group: &Group, sentences: &[usize]| {
            let words = group.words_of(sentences);
            let keep = |((&at, words), found): ((&usize, &&[_]), Option<Vec<Derivation>>)| {
                let parse = found?.first().and_then(|best| parse_of(self.shape, best));
                let score = parse.as_ref().map_or(f64::NEG_INFINITY, |parse| parse.log_probability);
                let is_sure = !self.may_have_lost(at, score - group.rules.log_factor(words));
                is_sure.then(|| locked(&parses)[at] = parse)
            };
            sentences
                .iter()
                .zip(&words)
                .zip(engine.viterbi(&words, 1))
                .map(|found| keep(found).is_some())
                .collect()
        };
        self.solve(ask, |at| {
            LogChart::<Viterbi>::new(self, at)
                .map(|chart| chart.tree(best))
                .map(|parse| locked(&parses)[at] = parse)
        })?;
        Ok(parses.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Each sentence's tree with the most expected correct spans, and the log partition. A span has
    /// its likeliest label, so the tree itself may be impossible.
    pub fn minimum_risk_trees(&self) -> Result<Vec<Option<Parse>>> {
        let parses = Mutex::new(vec![None; self.lengths.len()]);
        self.for_each_posterior(|at, log_probability, posteriors| {
            let tree = minimum_risk_tree(self.shape, &posteriors);
            locked(&parses)[at] = Some(Parse { tree, log_probability });
        })?;
        Ok(parses.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// For each sentence, `n` trees drawn independently from its posterior, with their scores; none
    /// if it has no tree.
    pub fn sample_trees(&self, n: usize, seed: u64) -> Result<Vec<Vec<Parse>>> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let seeds: Vec<u64> = self.lengths.iter().map(|_| rng.random()).collect();
        let samples = Mutex::new(vec![Vec::new(); self.lengths.len()]);
        let ask = |engine: &dyn Engine, group: &Group, sentences: &[usize]| {
            let examples = group.words_of(sentences).into_iter().zip(sentences);
            let examples = Vec::from_iter(
                examples.map(|(words, &at)| (Example::new(words, 1.0, &[]), seeds[at])),
            );
            let found = engine.sample(&examples, n);
            for (&at, trees) in sentences.iter().zip(&found) {
                locked(&samples)[at] =
                    trees.iter().flatten().filter_map(|tree| parse_of(self.shape, tree)).collect();
            }
            found.iter().map(Option::is_some).collect()
        };
        self.solve(ask, |at| {
            let chart = LogChart::<Inside>::new(self, at)?;
            let mut rng = ChaCha8Rng::seed_from_u64(seeds[at]);
            let mut draw = |logs| {
                rng.sample(WeightedIndex::new(probabilities(logs)).expect("one choice is possible"))
            };
            let trees = (0..n).map_while(|_| chart.tree(&mut draw)).collect();
            locked(&samples)[at] = trees;
            Ok(())
        })?;
        Ok(samples.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
