//! Turns filled charts into results, and gives up on those that may be out of tolerance.
//!
//! `docs/numerics.md` derives the bounds.

use std::f64::consts::LN_2;
use std::sync::OnceLock;

use spanwise_engine::{Derivation, Engine, Inside, Semiring, Viterbi, error_budget};
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};

use super::backtrace;
use super::inside_chart::{InsideChart, PROBE_GAIN, Pass};
use super::underflow::{self, Sensitivity};
use super::weights::{Weights, largest};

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

pub(super) struct Certified<F: ChartFiller> {
    name: String,
    pub(super) filler: F,
    sensitivity: OnceLock<Sensitivity<F::Real>>,
}

/// What a plain pass has shown.
struct Scored {
    log_probability: f64,
    /// Underflow may matter, and only the probe can tell.
    needs_probe: bool,
}

/// Relative errors up to this size add, near enough.
const MAX_SLACK: f64 = 0.05;

/// Beyond this, exponents could overflow `i32`.
const MAX_WORDS: usize = 1 << 18;

impl<F: ChartFiller> Certified<F> {
    pub(super) fn new(name: String, filler: F) -> Self {
        Self { name, filler, sensitivity: OnceLock::new() }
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

    /// Whether the [bound](underflow) on underflow fits in what rounding leaves of the tolerance.
    fn is_underflow_harmless(
        &self,
        words: &[Word],
        inside: &InsideChart<F::Real>,
        score: f64,
    ) -> bool {
        let (n, weights, rounding) =
            (words.len(), self.filler.weights(), self.rounding_error(words.len()));
        let slack = (error_budget(score) - rounding).min(MAX_SLACK);
        if slack <= 0.0 || rounding > MAX_SLACK {
            return false;
        }
        // Half is kept for the bound's own roundings, and for the relative errors of what it reads.
        let share = slack / (2 * n) as f64;
        let sensitivity = self.sensitivity.get_or_init(|| Sensitivity::new(weights));
        underflow::error_at_top(self.filler.simd(), weights, sensitivity, inside, share)
            .is_some_and(|error| {
                let roots = &weights.rules.roots_of(words)[weights.rules.phrasal()];
                let scale = largest(roots.iter().copied());
                let pairs = roots.iter().map(|root| root / scale).zip(inside.chart.cell(0, n));
                pairs.map(|(root, value)| root * (share * value.to_f64() - error)).sum::<f64>()
                    >= 0.0
            })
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
        let plain = self.filler.fill::<Inside, _>(sentences, Pass::Plain, |words, inside| {
            let log_probability = self.log_inside(words, inside);
            let needs_probe =
                inside.doubtful && !self.is_underflow_harmless(words, inside, log_probability);
            Scored { log_probability, needs_probe }
        });
        let (mut results, mut to_probe) = (Vec::new(), Vec::new());
        for (index, &Scored { log_probability, needs_probe }) in plain.iter().enumerate() {
            // The probe's scales may be a factor 4 smaller, and it may find twice the probability.
            let underflow_error = if needs_probe { 8.0 / PROBE_GAIN } else { 0.0 };
            let error = self.rounding_error(sentences[index].len()) + underflow_error;
            let accurate = error <= error_budget(log_probability);
            results.push(accurate.then_some(log_probability));
            if accurate && needs_probe {
                to_probe.push(index);
            }
        }
        let doubtful: Vec<&[Word]> = to_probe.iter().map(|&index| sentences[index]).collect();
        let probed = self.filler.fill::<Inside, _>(&doubtful, Pass::Probe, |words, inside| {
            self.log_inside(words, inside)
        });
        for (index, inflated) in to_probe.into_iter().zip(probed) {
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
