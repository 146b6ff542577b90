//! One sentence's chart, with the scaling that keeps its cells in range.

use std::ops::Range;

use spanwise_chart::{AlignedBuffer, Chart};
use spanwise_engine::{Semiring, crosses};
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};

use super::arithmetic::Arithmetic;
use super::weights::Weights;

/// The exponent of a cell that crosses a bracket: so low that no split through it counts.
const CROSSING: i32 = i32::MIN / 8;

/// Whether a pass is the real one or the probe of its underflow errors; see `certify`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    Plain,
    Probe,
}

/// A probe adds this multiple of the underflow bound to every sum.
pub(super) const PROBE_GAIN: f64 = (1 << 20) as f64;

/// The words from `start` up to `end`.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub(super) start: usize,
    pub(super) end: usize,
}

impl Span {
    #[inline(always)]
    pub(super) fn new(start: usize, end: usize) -> Self {
        Self { start, end }
    }
}

/// The inside (or Viterbi) score of each symbol over each span. A sum's true value is
/// `chart.cell(i, k)[a] · 2^chart.exponent(i, k)`, times the factors that `offset` collects.
#[derive(Default)]
pub(super) struct InsideChart<T> {
    /// A cell holds the first `stride` symbols; the largest value of a phrase is in `[1/2, 1)`.
    pub(super) chart: Chart<T>,
    /// The words' cells in full, even where the chart's cells hold only phrasal symbols.
    pub(super) leaves: AlignedBuffer<T>,
    /// The log of the factors taken out of the words and rules, which all trees share.
    pub(super) offset: f64,
    /// Some sum was so small that underflow may have changed its leading digits.
    pub(super) doubtful: bool,
    /// The most that underflow changes a sum by, relative to its largest split.
    pub(super) underflow: f64,
    /// No phrase may cross these. For sums only.
    pub(super) brackets: Vec<Range<usize>>,
    doubtful_below: T,
    injection: T,
}

impl<T: Real> InsideChart<T> {
    /// Starts a sentence by filling the cells of its words.
    pub(super) fn begin<R: Semiring>(
        &mut self,
        simd: impl Lanes<T>,
        weights: &Weights<T>,
        words: &[Word],
        stride: usize,
        pass: Pass,
    ) {
        self.chart.reset(words.len(), stride);
        self.leaves.reset(words.len() * weights.padded);
        self.offset =
            (words.len() - 1) as f64 * weights.largest_rule.ln() + weights.rules.log_factor(words);
        for &word in words {
            weights.rules.word(word).chunks(8).for_each(|line| simd.prefetch(line.as_ptr()));
        }
        simd.enter(
            #[inline(always)]
            || {
                for (at, leaf) in self.leaves.chunks_mut(weights.padded).enumerate() {
                    self.offset += weights.leaf::<R>(words[at], leaf);
                    self.chart.set(at, at + 1, 0).copy_from_slice(&leaf[..stride]);
                }
            },
        );
        // A sum has at most n·m² terms. Their factors are at most 1, and in fewer than 16 places
        // a factor or partial sum is flushed or seeded, each time by at most MIN_POSITIVE.
        let terms = (words.len() * weights.padded * weights.padded) as f64;
        let underflow = 16.0 * terms * T::MIN_POSITIVE.to_f64();
        (self.doubtful, self.underflow) = (false, underflow);
        self.brackets.clear();
        self.doubtful_below = T::from_f64(underflow / T::ROUNDOFF);
        self.injection =
            T::from_f64(if pass == Pass::Probe { underflow * PROBE_GAIN } else { 0.0 });
    }

    pub(super) fn words(&self) -> usize {
        self.chart.triangle().words()
    }

    /// The largest exponent among a span's splits, which its sums are taken relative to.
    #[inline(always)]
    pub(super) fn top_exponent<R: Semiring>(&self, start: usize, end: usize) -> i32 {
        if R::SUMS { self.chart.split_exponents(start, end).fold(i32::MIN, i32::max) } else { 0 }
    }

    /// Rescales a span's finished sums into its cell. `sums(lane)` is the vector from that lane.
    #[inline(always)]
    pub(super) fn store<S: Lanes<T>, R: Semiring>(
        &mut self,
        simd: S,
        weights: &Weights<T>,
        Span { start, end }: Span,
        top_exponent: i32,
        sums: impl Fn(usize) -> S::Vector,
    ) {
        if !self.brackets.is_empty() && crosses(&self.brackets, start, end) {
            return self.chart.set(start, end, CROSSING).fill(T::ZERO);
        }
        let stride = self.chart.stride();
        let factors = weights.lane_factors[..stride].chunks_exact(S::LANES).enumerate();
        let injection = simd.splat(self.injection);
        let mut exponent = 0;
        if R::SUMS {
            let threshold = simd.splat(self.doubtful_below);
            let mut largest = simd.splat(T::MIN_POSITIVE);
            for ((index, factors), is_phrasal) in
                factors.clone().zip(weights.is_phrasal.chunks_exact(S::LANES))
            {
                let sums = sums(index * S::LANES);
                self.doubtful |= simd.any_less(sums, simd.min(threshold, simd.load(is_phrasal)));
                largest =
                    simd.max(largest, simd.mul(simd.add(sums, injection), simd.load(factors)));
            }
            exponent = simd.reduce_max(largest).exponent();
        }
        let scale = simd.splat(T::pow2(-exponent));
        let cell = self.chart.set(start, end, top_exponent + exponent);
        for ((index, factors), cell) in factors.zip(cell.chunks_exact_mut(S::LANES)) {
            let mut values = sums(index * S::LANES);
            if R::SUMS {
                values = R::lane_times(
                    simd,
                    simd.mul(simd.add(values, injection), simd.load(factors)),
                    scale,
                );
            }
            simd.store(values, cell);
        }
    }
}
