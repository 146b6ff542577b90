//! A bound on what underflow has changed in a filled chart, for a small share of the cost of filling it.
//!
//! Underflow changes a sum by at most `η`. In a cell whose values are all far larger, that is one
//! more rounding. Any other cell keeps an absolute error `E` on its values, and passes it up:
//!
//! ```text
//! error[a] ≤ 2η + Σ_splits scale · Σ_c ( E_left · right[c] · Σ_b R[a, b, c]
//!                                      + E_right · left[c] · Σ_b R[a, c, b] ) + second order
//! ```
//!
//! Where `error[a]` is a tiny share of the parent's sum, it too counts as rounding. So `E` lives on
//! only through chains of tiny values. The bound is first tried with the worst parent for each `c`,
//! which takes one number per split. Errors are in units of `η`; see `docs/numerics.md`.

use spanwise_chart::AlignedBuffer;
use spanwise_simd::{Lanes, Real};

use super::inside_chart::InsideChart;
use super::weights::Weights;

/// Sums of the rules over the child that has the error, for a left and for a right one.
pub(super) struct Sensitivity<T> {
    /// For each symbol of the sibling, a padded row of parents.
    by_parent: [AlignedBuffer<T>; 2],
    /// The largest of each row.
    worst: [AlignedBuffer<T>; 2],
    /// The largest sum of one parent's rules.
    heaviest: f64,
}

impl<T: Real> Sensitivity<T> {
    pub(super) fn new(weights: &Weights<T>) -> Self {
        let (rules, m, padded) = (&weights.rules, weights.symbols(), weights.padded);
        let (mut sums, mut heaviest) = ([(); 2].map(|()| vec![0.0; padded * padded]), 0.0_f64);
        for a in rules.phrasal() {
            let ratios = rules.binary(a).iter().map(|weight| weight / weights.largest_rule);
            heaviest = heaviest.max(ratios.clone().sum());
            for (pair, ratio) in ratios.enumerate() {
                let children = [pair / m, pair % m];
                // A word's cell has no error but what `η` includes.
                for side in (0..2).filter(|&side| rules.phrasal().contains(&children[side])) {
                    sums[side][children[1 - side] * padded + a] += ratio;
                }
            }
        }
        let rounded_up = |values: Vec<f64>| {
            let mut buffer = AlignedBuffer::filled(T::ZERO, values.len());
            for (slot, value) in buffer.iter_mut().zip(values) {
                *slot = T::from_f64(value.max(T::MIN_POSITIVE.to_f64()));
            }
            buffer
        };
        let largest = |row: &[f64]| row.iter().copied().fold(0.0, f64::max);
        let worst =
            sums.each_ref().map(|sums| rounded_up(sums.chunks(padded).map(largest).collect()));
        Self { by_parent: sums.map(rounded_up), worst, heaviest }
    }
}

/// What a cell passes to its parents.
#[derive(Clone, Copy, Default)]
struct Influence {
    /// The absolute error of its values.
    error: f64,
    /// The most that it multiplies the error of a left sibling by, and of a right one.
    gains: [f64; 2],
}

struct Bound<'a, T, S> {
    simd: S,
    weights: &'a Weights<T>,
    sensitivity: &'a Sensitivity<T>,
    inside: &'a InsideChart<T>,
    /// The share of a value up to which an error counts as rounding.
    share: f64,
    /// By start and then end, and mirrored, as the chart's exponents are.
    cells: Vec<Influence>,
    /// Scratch memory: the sum of scaled siblings on either side, and the errors by parent.
    siblings: [Vec<T>; 2],
    errors: Vec<T>,
}

/// The absolute error in the values of the whole sentence's cell, besides a relative one of `share`
/// for each node of a tree. `None` if errors grow as large as the values.
pub(super) fn error_at_top<T: Real, S: Lanes<T>>(
    simd: S,
    weights: &Weights<T>,
    sensitivity: &Sensitivity<T>,
    inside: &InsideChart<T>,
    share: f64,
) -> Option<f64> {
    let (n, row) = (inside.words(), vec![T::ZERO; weights.padded]);
    let cells = vec![Influence::default(); (n + 1) * (n + 1)];
    let (siblings, errors) = ([row.clone(), row.clone()], row);
    let mut bound = Bound { simd, weights, sensitivity, inside, share, cells, siblings, errors };
    simd.enter(
        #[inline(always)]
        || {
            for start in (0..n).rev() {
                for end in start + 1..=n {
                    let error = if end - start == 1 { 0.0 } else { bound.error(start, end) };
                    if error * inside.underflow > 1.0 {
                        return None;
                    }
                    let cell = Influence { error, gains: bound.gains(start, end) };
                    bound.cells[start * (n + 1) + end] = cell;
                    bound.cells[end * (n + 1) + start] = cell;
                }
            }
            Some(bound.cells[n].error * inside.underflow)
        },
    )
}

impl<'a, T: Real, S: Lanes<T>> Bound<'a, T, S> {
    #[inline(always)]
    fn values(&self, start: usize, end: usize) -> &'a [T] {
        let (inside, padded) = (self.inside, self.weights.padded);
        match end - start {
            1 => &inside.leaves[start * padded..][..padded],
            _ => inside.chart.cell(start, end),
        }
    }

    #[inline(always)]
    fn gains(&self, start: usize, end: usize) -> [f64; 2] {
        let (simd, mut gains) = (self.simd, [0.0; 2]);
        for (gain, worst) in gains.iter_mut().zip(&self.sensitivity.worst) {
            let mut sum = simd.splat(T::MIN_POSITIVE);
            let values = self.values(start, end).chunks_exact(S::LANES);
            for (values, worst) in values.zip(worst.chunks_exact(S::LANES)) {
                sum = simd.mul_add(simd.load(values), simd.load(worst), sum);
            }
            *gain = simd.reduce_add(sum).to_f64();
        }
        gains
    }

    /// The children of each of a span's splits.
    #[inline(always)]
    fn children(&self, start: usize, end: usize) -> impl Iterator<Item = (&Influence, &Influence)> {
        let along = |fixed: usize| &self.cells[fixed * (self.inside.words() + 1)..][start + 1..end];
        along(start).iter().zip(along(end))
    }

    #[inline(always)]
    fn error(&mut self, start: usize, end: usize) -> f64 {
        let (inside, chart) = (self.inside, &self.inside.chart);
        let top = chart.split_exponents(start, end).fold(i32::MIN, i32::max);
        let (mut first_order, mut second_order) = (0.0, 0.0);
        for ((left, right), exponent) in
            self.children(start, end).zip(chart.split_exponents(start, end))
        {
            let scale = scale::<T>(exponent - top);
            first_order += scale * (left.error * right.gains[0] + right.error * left.gains[1]);
            second_order += scale * (left.error * inside.underflow) * right.error;
        }
        let own = 2.0 + second_order * self.sensitivity.heaviest;
        // A cell is its sums times this.
        let rescaling = f64::pow2(top - chart.exponent(start, end));
        let least_safe = rescaling * inside.underflow / self.share;
        let (values, phrasal) = (chart.cell(start, end), self.weights.rules.phrasal());
        if !self.has_less(values, (own + first_order) * least_safe) {
            return 0.0;
        } else if first_order <= own {
            return (own + first_order) * rescaling;
        }
        self.errors_by_parent(start, end, top);
        let mut largest = 0.0_f64;
        for (value, error) in values[phrasal].iter().zip(&self.errors) {
            let error = own + error.to_f64();
            largest = if value.to_f64() < error * least_safe && error > largest {
                error
            } else {
                largest
            };
        }
        largest * rescaling
    }

    /// Whether a phrasal symbol's value is below a threshold.
    #[inline(always)]
    fn has_less(&self, values: &[T], threshold: f64) -> bool {
        let (simd, mut has_less) = (self.simd, false);
        let threshold = simd.splat(T::from_f64(threshold.min(2.0)));
        let masks = self.weights.unless_phrasal.chunks_exact(S::LANES);
        for (values, mask) in values.chunks_exact(S::LANES).zip(masks) {
            has_less |= simd.any_less(simd.max(simd.load(values), simd.load(mask)), threshold);
        }
        has_less
    }

    /// Leaves the first-order term of each parent in `errors`.
    #[inline(always)]
    fn errors_by_parent(&mut self, start: usize, end: usize, top: i32) {
        let (simd, padded, side_length) = (self.simd, self.weights.padded, self.inside.words() + 1);
        self.siblings.iter_mut().for_each(|sums| sums.fill(T::MIN_POSITIVE));
        for (split, exponent) in (start + 1..).zip(self.inside.chart.split_exponents(start, end)) {
            for (side, fixed) in [start, end].into_iter().enumerate() {
                let error = self.cells[fixed * side_length + split].error;
                if error > 0.0 {
                    let factor = (error * scale::<T>(exponent - top)).max(T::MIN_POSITIVE.to_f64());
                    let values =
                        if side == 0 { self.values(split, end) } else { self.values(start, split) };
                    let factor = simd.splat(T::from_f64(factor));
                    let sums = self.siblings[side].chunks_exact_mut(S::LANES);
                    for (sums, values) in sums.zip(values.chunks_exact(S::LANES)) {
                        simd.store(simd.mul_add(factor, simd.load(values), simd.load(sums)), sums);
                    }
                }
            }
        }
        let phrasal = self.weights.rules.phrasal().end.next_multiple_of(S::LANES);
        for parents in (0..phrasal).step_by(S::LANES) {
            let (mut sums, by_parent) =
                ([simd.splat(T::MIN_POSITIVE); 2], &self.sensitivity.by_parent);
            for c in 0..self.weights.symbols() {
                for side in 0..2 {
                    let rules = simd.load(&by_parent[side][c * padded + parents..]);
                    sums[side] =
                        simd.mul_add(simd.splat(self.siblings[side][c]), rules, sums[side]);
                }
            }
            simd.store(simd.add(sums[0], sums[1]), &mut self.errors[parents..]);
        }
    }
}

/// At least `2^exponent`, and never so small that a product with it is subnormal.
#[inline(always)]
fn scale<T: Real>(exponent: i32) -> f64 {
    f64::pow2(exponent.max(T::MIN_POSITIVE.exponent()))
}
