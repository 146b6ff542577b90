//! Turns filled charts into results, and gives up on those that may be out of tolerance.
//!
//! `docs/numerics.md` derives the bounds.

use std::f64::consts::LN_2;

use spanwise_engine::{Derivation, Engine, Inside, Semiring, Viterbi, error_budget};
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};

use super::backtrace;
use super::inside_chart::{InsideChart, PROBE_GAIN, Pass};
use super::weights::Weights;

/// A way of filling charts.
pub(super) trait ChartFiller: Send + Sync + 'static {
    type Real: Real;
    type Simd: Lanes<Self::Real>;

    fn simd(&self) -> Self::Simd;
    fn weights(&self) -> &Weights<Self::Real>;
    fn chart_bytes(&self, words: usize) -> u64;
    /// The most roundings between a cell and its parent, apart from one per split point.
    fn roundings_per_node(&self, words: usize) -> usize;

    /// Fills each sentence's chart and returns what `read` makes of it.
    fn fill<R: Semiring, Out: Send>(
        &self,
        sentences: &[&[Word]],
        pass: Pass,
        read: impl Fn(&[Word], &InsideChart<Self::Real>) -> Out + Sync,
    ) -> Vec<Out>;
}

pub(super) struct Certified<F> {
    pub(super) name: String,
    pub(super) filler: F,
}

/// Beyond this, exponents could overflow `i32`.
const MAX_WORDS: usize = 1 << 18;

impl<F: ChartFiller> Certified<F> {
    pub(super) fn boxed(name: String, filler: F) -> Box<dyn Engine> {
        Box::new(Self { name, filler })
    }

    pub(super) fn log_inside(&self, words: &[Word], inside: &InsideChart<F::Real>) -> f64 {
        let rules = &self.filler.weights().rules;
        let roots = rules.roots_of(words).iter().enumerate().filter(|(_, root)| **root > 0.0);
        if let [word] = words {
            let (lexical, weights) = (rules.lexical(), rules.word(*word));
            let roots = roots.filter(|(a, _)| lexical.contains(a));
            let terms = roots.map(|(a, root)| root.ln() + weights[a - lexical.start].ln());
            return Inside::sum(&terms.collect::<Vec<_>>());
        }
        let cell = inside.chart.cell(0, words.len());
        let roots = roots.filter(|(a, _)| rules.phrasal().contains(a));
        let terms: Vec<f64> = roots.map(|(a, root)| root.ln() + cell[a].to_f64().ln()).collect();
        Inside::sum(&terms)
            + f64::from(inside.chart.exponent(0, words.len())) * LN_2
            + inside.offset
    }

    /// The worst case of rounding in a log inside probability. A tree has `n − 1` inner nodes,
    /// with at most `n² / 2` split points among them.
    pub(super) fn rounding_error(&self, words: usize) -> f64 {
        let n = words as f64;
        let roundings = (n - 1.0) * self.filler.roundings_per_node(words) as f64 + n * n / 2.0;
        roundings * F::Real::ROUNDOFF
    }
}

impl<F: ChartFiller> Engine for Certified<F> {
    fn name(&self) -> String {
        format!("{}, {}", self.name, F::Real::NAME)
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        if words > MAX_WORDS { u64::MAX } else { self.filler.chart_bytes(words) }
    }

    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>> {
        let read = |words: &[Word], inside: &InsideChart<_>| {
            (self.log_inside(words, inside), inside.doubtful)
        };
        let plain = self.filler.fill::<Inside, _>(sentences, Pass::Plain, read);
        let (mut results, mut to_probe) = (Vec::new(), Vec::new());
        for (index, &(log_probability, doubtful)) in plain.iter().enumerate() {
            // The probe's scales may be a factor 4 smaller, and it may find twice the probability.
            let underflow_error = if doubtful { 8.0 / PROBE_GAIN } else { 0.0 };
            let error = self.rounding_error(sentences[index].len()) + underflow_error;
            let accurate = error <= error_budget(log_probability);
            results.push(accurate.then_some(log_probability));
            if accurate && doubtful {
                to_probe.push(index);
            }
        }
        let doubtful: Vec<&[Word]> = to_probe.iter().map(|&index| sentences[index]).collect();
        let probed = self.filler.fill::<Inside, _>(&doubtful, Pass::Probe, read);
        for (index, (inflated, _)) in to_probe.into_iter().zip(probed) {
            results[index].take_if(|plain| inflated > *plain + LN_2);
        }
        results
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        self.filler.fill::<Viterbi, _>(sentences, Pass::Plain, |words, inside| {
            let (simd, weights) = (self.filler.simd(), self.filler.weights());
            if k != 1 {
                return backtrace::k_best(simd, weights, words, inside, k);
            }
            let Some((best, in_chart)) = backtrace::best(simd, weights, words, inside) else {
                return Some(Vec::new());
            };
            // The score is the tree's own, in f64; rounding can only have hidden a better tree.
            let error = 6.0 * words.len() as f64 * F::Real::ROUNDOFF * in_chart;
            (error <= error_budget(best.log_probability)).then(|| vec![best])
        })
    }
}
