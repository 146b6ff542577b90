//! The outside pass over a sparse chart.
//!
//! An entry's gradient is its outside probability over the sentence's, times its own power of two.
//! That is its posterior over its mantissa, so it needs no exponent.

use spanwise_engine::Inside;
use spanwise_grammar::Word;
use spanwise_grammar::sparse::{SparseRules, State};
use spanwise_simd::{Lanes, Real};

use super::chart::SparseChart;
use super::forest::Scores;
use super::number::{Factor, Number, Planes, sum_of_products};
use super::weighted_rules::{Pairs, WeightedRules};

/// Weighted expected counts.
pub(super) struct ExpectedCounts {
    /// Numbers of the grammar's rules, with their counts.
    pub(super) rules: Vec<(usize, f64)>,
    /// By binary rule and by link of the closure.
    pub(super) binary: Vec<f64>,
    pub(super) links: Vec<f64>,
}

impl ExpectedCounts {
    pub(super) fn new(rules: &SparseRules) -> Self {
        Self {
            rules: Vec::new(),
            binary: vec![0.0; rules.all_binary().len()],
            links: vec![0.0; rules.closure::<Inside>().links().len()],
        }
    }

    /// Adds to counts by rule of the grammar, and to each state's uses in deriving nothing.
    pub(super) fn add_to(&self, rules: &SparseRules, counts: &mut [f64], empty_uses: &mut [f64]) {
        self.rules.iter().for_each(|&(rule, count)| counts[rule] += count);
        for (rule, count) in rules.all_binary().iter().zip(&self.binary) {
            rule.rule().inspect(|&rule| counts[rule] += count);
        }
        for (link, count) in rules.closure::<Inside>().links().iter().zip(&self.links) {
            link.rule.inspect(|&rule| counts[rule] += count);
            link.empty_sibling.inspect(|&state| empty_uses[state as usize] += count);
        }
    }
}

/// The binary rules by pair of children: parent, weight and number.
pub(super) struct ByPair<T>(Vec<Vec<(State, Number<T>, usize)>>);

impl<T: Real> ByPair<T> {
    pub(super) fn new(pairs: &Pairs, weighted: &WeightedRules<T>) -> Self {
        let mut by_pair = vec![Vec::new(); pairs.children.len()];
        let rules = weighted
            .binary
            .iter()
            .zip(0..)
            .flat_map(|(terms, parent)| terms.iter().map(move |term| (parent, term)));
        for (number, (parent, &(pair, weight))) in rules.enumerate() {
            by_pair[pair as usize].push((parent, weight, number));
        }
        Self(by_pair)
    }
}

pub(super) struct Outside<'a, T, S> {
    pub(super) simd: S,
    pub(super) rules: &'a SparseRules,
    pub(super) pairs: &'a Pairs,
    pub(super) weighted: &'a WeightedRules<T>,
    pub(super) by_pair: &'a ByPair<T>,
    pub(super) chart: &'a SparseChart<T>,
}

impl<T: Real, S: Lanes<T>> Outside<'_, T, S> {
    /// Returns the gradients, laid out as the chart is, and adds `count` times the counts to `expected`.
    /// The sentence must have a parse.
    pub(super) fn run(&self, words: &[Word], count: f64, expected: &mut ExpectedCounts) -> Vec<T> {
        let (chart, values) = (self.chart, self.chart.values.view());
        let mut gradients = vec![T::ZERO; chart.used() + S::LANES];
        if let Some(top) = chart.row(self.rules.start(), words.len()) {
            gradients[top] = T::from_f64(values.mantissa[top].to_f64().recip());
        }
        let link_weights: Vec<_> = self
            .rules
            .closure::<Inside>()
            .links()
            .iter()
            .map(|link| Number::from_log::<Inside>(link.log_weight))
            .collect();
        for width in (1..=words.len()).rev() {
            self.simd.enter(
                #[inline(always)]
                || {
                    self.through_closure(
                        width,
                        &link_weights,
                        &mut gradients,
                        count,
                        &mut expected.links,
                    )
                },
            );
            self.simd.enter(
                #[inline(always)]
                || self.through_pairs(width, &mut gradients, count, &mut expected.binary),
            );
        }
        for (at, &word) in words.iter().enumerate() {
            for production in self.rules.word(word) {
                if let (Some(rule), Some(row)) =
                    (production.rule(), chart.row(production.parent, 1))
                {
                    let weight = (production.log_weight
                        - values.exponent[row + at].to_f64() * std::f64::consts::LN_2)
                        .exp();
                    expected.rules.push((rule, count * weight * gradients[row + at].to_f64()));
                }
            }
        }
        gradients
    }

    /// `gradient · 2^(term − whole)`, for a term of the sum whose exponent is `whole`. The limits
    /// only keep zeros and junk lanes, whose gradients are 0, from making NaN.
    #[inline(always)]
    fn share(&self, gradient: S::Vector, term: S::Vector, whole: S::Vector) -> S::Vector {
        let simd = self.simd;
        let constant = |value| simd.splat(T::from_f64(value));
        let difference = simd.mul_add(simd.max(whole, constant(-T::WHOLE)), constant(-1.0), term);
        simd.mul(gradient, simd.pow2_of_sum(simd.min(difference, constant(100.0)), constant(0.0)))
    }

    /// What a parent passes to the entries at `child` that it has with this weight.
    #[inline(always)]
    fn passed(
        &self,
        gradients: &[T],
        parent: usize,
        weight: Number<T>,
        child: S::Vector,
    ) -> S::Vector {
        let (simd, exponents) = (self.simd, self.chart.values.view().exponent);
        let share = self.share(
            simd.load(&gradients[parent..]),
            simd.add(child, simd.splat(weight.exponent)),
            simd.load(&exponents[parent..]),
        );
        simd.mul(share, simd.splat(weight.mantissa))
    }

    /// Runs the closure's steps transposed, which gives each state its whole outside probability.
    #[inline(always)]
    fn through_closure(
        &self,
        width: usize,
        link_weights: &[Number<T>],
        gradients: &mut [T],
        count: f64,
        counts: &mut [f64],
    ) {
        let (simd, chart, values) = (self.simd, self.chart, self.chart.values.view());
        let lanes = || (0..chart.row_length(width)).step_by(S::LANES);
        for (target, terms) in self.weighted.unary.iter().rev() {
            let Some(parent) = chart.row(*target, width) else { continue };
            // The target's own term is last, so the others see its gradient unchanged.
            for (child, weight) in terms
                .iter()
                .filter_map(|&(source, weight)| Some((chart.row(source, width)?, weight)))
            {
                for lane in lanes() {
                    let passed = self.passed(
                        gradients,
                        parent + lane,
                        weight,
                        simd.load(&values.exponent[child + lane..]),
                    );
                    let out = &mut gradients[child + lane..];
                    simd.store(
                        if child == parent { passed } else { simd.add(simd.load(out), passed) },
                        out,
                    );
                }
            }
        }
        for ((link, &weight), total) in
            self.rules.closure::<Inside>().links().iter().zip(link_weights).zip(counts)
        {
            let (Some(parent), Some(child)) =
                (chart.row(link.parent, width), chart.row(link.child, width))
            else {
                continue;
            };
            let mut sum = simd.splat(T::ZERO);
            for lane in lanes() {
                let passed = self.passed(
                    gradients,
                    parent + lane,
                    weight,
                    simd.load(&values.exponent[child + lane..]),
                );
                sum = simd.mul_add(passed, simd.load(&values.mantissa[child + lane..]), sum);
            }
            *total += count * simd.reduce_add(sum).to_f64();
        }
    }

    /// Sums each pair again, counts its rules, and passes their gradient to its children.
    #[inline(always)]
    fn through_pairs(&self, width: usize, gradients: &mut [T], count: f64, counts: &mut [f64]) {
        let (simd, chart, values, length) =
            (self.simd, self.chart, self.chart.values.view(), self.chart.row_length(width));
        let (mut sums, mut of_pair, mut splits) =
            (Planes::default(), vec![T::ZERO; length], Vec::new());
        sums.reset::<Inside>(length);
        for (&[left, right], rules) in self.pairs.children.iter().zip(&self.by_pair.0) {
            let (lefts, rights) = (chart.widths(left), chart.widths(right));
            let widths = lefts.start.max((width + 1).saturating_sub(rights.end))
                ..lefts.end.min((width + 1).saturating_sub(rights.start));
            if lefts.is_empty()
                || rights.is_empty()
                || widths.is_empty()
                || rules.iter().all(|rule| chart.row(rule.0, width).is_none())
            {
                continue;
            }
            splits.clear();
            splits.extend(widths.filter_map(|narrow| {
                Some([chart.row(left, narrow)?, chart.row(right, width - narrow)? + narrow])
            }));
            sum_of_products::<T, S, Inside, _>(
                simd,
                None,
                &splits,
                #[inline(always)]
                |rows| [Factor::Row(values, rows[0]), Factor::Row(values, rows[1])],
                &mut sums.view_mut(),
                (0, length),
            );
            let pair = sums.view();
            of_pair.fill(T::ZERO);
            for &(parent, weight, number) in rules {
                let Some(parent) = chart.row(parent, width) else { continue };
                let mut sum = simd.splat(T::ZERO);
                for lane in (0..length).step_by(S::LANES) {
                    let passed = self.passed(
                        gradients,
                        parent + lane,
                        weight,
                        simd.load(&pair.exponent[lane..]),
                    );
                    sum = simd.mul_add(passed, simd.load(&pair.mantissa[lane..]), sum);
                    simd.store(simd.add(simd.load(&of_pair[lane..]), passed), &mut of_pair[lane..]);
                }
                counts[number] += count * simd.reduce_add(sum).to_f64();
            }
            for lane in (0..length).step_by(S::LANES) {
                let (gradient, whole) =
                    (simd.load(&of_pair[lane..]), simd.load(&pair.exponent[lane..]));
                for &[left, right] in splits.iter().filter(
                    #[inline(always)]
                    |_| simd.any_less(simd.splat(T::ZERO), gradient),
                ) {
                    let (left, right) = (left + lane, right + lane);
                    let share = self.share(
                        gradient,
                        simd.add(
                            simd.load(&values.exponent[left..]),
                            simd.load(&values.exponent[right..]),
                        ),
                        whole,
                    );
                    for (child, sibling) in [(left, right), (right, left)] {
                        let sum = simd.mul_add(
                            share,
                            simd.load(&values.mantissa[sibling..]),
                            simd.load(&gradients[child..]),
                        );
                        simd.store(sum, &mut gradients[child..]);
                    }
                }
            }
        }
    }
}
