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
        span: Span,
        top_exponent: i32,
        sums: impl Fn(usize) -> S::Vector,
    ) {
        let mut writer = self.writer(simd, weights);
        writer.write::<R>(span, top_exponent, sums);
        writer.normalise::<R>(span);
        writer.finish();
    }

    #[inline(always)]
    pub(super) fn writer<'a, S: Lanes<T>>(
        &'a mut self,
        simd: S,
        weights: &'a Weights<T>,
    ) -> CellWriter<'a, T, S> {
        let (stride, side) = (self.chart.stride(), self.chart.side());
        let (values, exponents) = self.chart.parts_mut();
        CellWriter {
            simd,
            stride,
            side,
            values,
            exponents,
            brackets: &self.brackets,
            factors: &weights.lane_factors[..stride],
            unless_phrasal: &weights.unless_phrasal[..stride],
            injection: simd.splat(self.injection),
            smallest: simd.splat(T::INFINITY),
            doubtful_below: self.doubtful_below,
            doubtful: &mut self.doubtful,
        }
    }
}

/// Fills cells of an [`InsideChart`], with all that they share looked up once.
#[must_use = "without `finish` no doubt is recorded"]
pub(super) struct CellWriter<'a, T: Real, S: Lanes<T>> {
    simd: S,
    pub(super) stride: usize,
    side: usize,
    values: &'a mut [T],
    exponents: &'a mut [i32],
    brackets: &'a [Range<usize>],
    factors: &'a [T],
    unless_phrasal: &'a [T],
    injection: S::Vector,
    /// Of the phrasal symbols' sums so far.
    smallest: S::Vector,
    doubtful_below: T,
    doubtful: &'a mut bool,
}

impl<T: Real, S: Lanes<T>> CellWriter<'_, T, S> {
    /// Puts a span's finished sums in its cell. `sums(lane)` is the vector from that lane.
    #[inline(always)]
    pub(super) fn write<R: Semiring>(
        &mut self,
        Span { start, end }: Span,
        top_exponent: i32,
        sums: impl Fn(usize) -> S::Vector,
    ) {
        let (simd, stride, place) = (self.simd, self.stride, start * self.side + end);
        if self.is_crossing(start, end) {
            self.values[place * stride..][..stride].fill(T::ZERO);
            return self.set_exponent(start, end, CROSSING);
        }
        let cell = &mut self.values[place * stride..][..stride];
        let mut largest = simd.splat(T::MIN_POSITIVE);
        let mut lane = 0;
        while lane + S::LANES <= stride {
            let (mut values, lanes) = (sums(lane), lane..lane + S::LANES);
            if R::SUMS {
                let phrasal = simd.max(values, simd.load(&self.unless_phrasal[lanes.clone()]));
                self.smallest = simd.min(self.smallest, phrasal);
                values = simd.add(values, self.injection);
                values = simd.mul(values, simd.load(&self.factors[lanes.clone()]));
                largest = simd.max(largest, values);
            }
            simd.store(values, &mut cell[lanes]);
            lane += S::LANES;
        }
        let rise = if R::SUMS { simd.reduce_max(largest).exponent() } else { 0 };
        // The mirror keeps the old exponent until `normalise`.
        self.exponents[place] = top_exponent + rise;
        self.exponents[end * self.side + start] = top_exponent;
    }

    /// Brings a written cell's largest value into `[1/2, 1)`. That waits for a long chain of
    /// instructions, so a diagonal is faster written first and then normalised.
    #[inline(always)]
    pub(super) fn normalise<R: Semiring>(&mut self, Span { start, end }: Span) {
        if !R::SUMS || self.is_crossing(start, end) {
            return;
        }
        let (simd, stride, place) = (self.simd, self.stride, start * self.side + end);
        let exponent = self.exponents[place];
        let old = std::mem::replace(&mut self.exponents[end * self.side + start], exponent);
        let scale = simd.splat(T::pow2(old - exponent));
        for values in self.values[place * stride..][..stride].chunks_exact_mut(S::LANES) {
            simd.store(R::lane_times(simd, simd.load(values), scale), values);
        }
    }

    #[inline(always)]
    fn is_crossing(&self, start: usize, end: usize) -> bool {
        !self.brackets.is_empty() && crosses(self.brackets, start, end)
    }

    #[inline(always)]
    fn set_exponent(&mut self, start: usize, end: usize, exponent: i32) {
        self.exponents[start * self.side + end] = exponent;
        self.exponents[end * self.side + start] = exponent;
    }

    #[inline(always)]
    pub(super) fn finish(self) {
        *self.doubtful |= self.simd.any_less(self.smallest, self.simd.splat(self.doubtful_below));
    }
}
