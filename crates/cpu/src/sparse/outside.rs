//! The outside pass over a sparse chart.
//!
//! An entry's gradient is its outside probability over the sentence's, times its own power of two.
//! That is its posterior over its mantissa, so it needs no exponent.
//!
//! Gradients are laid out as the [chart](super::chart) is. With `d` for a gradient, `m` for a
//! mantissa and `e` for an exponent, a sum `s = Σ x · y` gives each of its terms
//!
//! ```text
//! d x += d s · 2^(e_x + e_y − e_s) · m_y
//! ```
//!
//! which is [`Outside::share`] times a mantissa. A rule's count is what it passes down, times the
//! mantissa of what it passes that to.

use std::ops::Range;

use spanwise_engine::Inside;
use spanwise_grammar::Word;
use spanwise_grammar::sparse::{SparseRules, State};
use spanwise_simd::{Lanes, Real};

use super::chart::SparseChart;
use super::forest::Scores;
use super::number::{Factor, Number, Planes, sum_of_products};
use super::weighted_rules::{Pairs, Term, UnaryStep, WeightedRules};

pub(super) struct RuleCount {
    /// Its number in the grammar.
    rule: usize,
    count: f64,
}

/// Each weighted by its sentence's count.
pub(super) struct ExpectedCounts {
    pub(super) lexical: Vec<RuleCount>,
    /// By binary rule and by link of the closure.
    pub(super) binary: Vec<f64>,
    pub(super) links: Vec<f64>,
}

impl ExpectedCounts {
    pub(super) fn new(rules: &SparseRules) -> Self {
        Self {
            lexical: Vec::new(),
            binary: vec![0.0; rules.all_binary().len()],
            links: vec![0.0; rules.closure::<Inside>().links().len()],
        }
    }

    /// Adds to counts by rule of the grammar, and to each state's uses in deriving nothing.
    pub(super) fn add_to(&self, rules: &SparseRules, counts: &mut [f64], empty_uses: &mut [f64]) {
        self.lexical.iter().for_each(|&RuleCount { rule, count }| counts[rule] += count);
        for (rule, count) in rules.all_binary().iter().zip(&self.binary) {
            rule.rule().inspect(|&rule| counts[rule] += count);
        }
        for (link, count) in rules.closure::<Inside>().links().iter().zip(&self.links) {
            link.rule.inspect(|&rule| counts[rule] += count);
            link.empty_sibling.inspect(|&state| empty_uses[state as usize] += count);
        }
    }
}

/// The binary rules by pair of children.
pub(super) struct ByPair<T>(Vec<Vec<BinaryRule<T>>>);

#[derive(Clone, Copy)]
struct BinaryRule<T> {
    parent: State,
    weight: Number<T>,
    /// Its place in [`SparseRules::all_binary`].
    number: usize,
}

impl<T: Real> ByPair<T> {
    pub(super) fn new(pairs: &Pairs, weighted: &WeightedRules<T>) -> Self {
        let mut by_pair = vec![Vec::new(); pairs.children.len()];
        let rules = weighted
            .binary
            .iter()
            .zip(0..)
            .flat_map(|(terms, parent)| terms.iter().map(move |term| (parent, term)));
        for (number, (parent, &Term { source: pair, weight })) in rules.enumerate() {
            by_pair[pair as usize].push(BinaryRule { parent, weight, number });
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
                    let count = count * weight * gradients[row + at].to_f64();
                    expected.lexical.push(RuleCount { rule, count });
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
        for UnaryStep { target, terms } in self.weighted.unary.iter().rev() {
            let Some(parent) = chart.row(*target, width) else { continue };
            // The target's own term is last, so the others see its gradient unchanged.
            for (child, weight) in terms
                .iter()
                .filter_map(|&Term { source, weight }| Some((chart.row(source, width)?, weight)))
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

    /// The binary rules of one diagonal, backwards, a pair of children `(B, C)` at a time:
    ///
    /// 1. `pair = Σ_splits B · C` again, which is cheaper than keeping every pair's sums;
    /// 2. `d pair = Σ_A d A · weight(A → B C)`, whose terms are the rules' counts;
    /// 3. at each split, `d B += d pair · C` and `d C += d pair · B`.
    ///
    /// Each of these is a row, with a lane for each cell of the diagonal.
    #[inline(always)]
    fn through_pairs(&self, width: usize, gradients: &mut [T], count: f64, counts: &mut [f64]) {
        let (chart, values, length) =
            (self.chart, self.chart.values.view(), self.chart.row_length(width));
        let (mut pair, mut of_pair) = (Planes::default(), vec![T::ZERO; length]);
        pair.reset::<Inside>(length);
        // For each split, where the left and the right child of the first cell are.
        let mut splits: Vec<[usize; 2]> = Vec::new();
        for (&[left, right], rules) in self.pairs.children.iter().zip(&self.by_pair.0) {
            let left_widths = self.left_widths([left, right], width);
            if left_widths.is_empty()
                || rules.iter().all(|rule| chart.row(rule.parent, width).is_none())
            {
                continue;
            }
            splits.clear();
            splits.extend(left_widths.filter_map(|left_width| {
                Some([
                    chart.row(left, left_width)?,
                    chart.row(right, width - left_width)? + left_width,
                ])
            }));
            sum_of_products::<T, S, Inside, _>(
                self.simd,
                None,
                &splits,
                #[inline(always)]
                |&[left, right]| [Factor::Row(values, left), Factor::Row(values, right)],
                &mut pair.view_mut(),
                (0, length),
            );
            of_pair.fill(T::ZERO);
            for rule in rules {
                if let Some(parent) = chart.row(rule.parent, width) {
                    let uses = self.pass_to_pair(
                        gradients,
                        parent,
                        rule.weight,
                        pair.view(),
                        &mut of_pair,
                    );
                    counts[rule.number] += count * uses;
                }
            }
            self.pass_to_children(&of_pair, pair.view(), &splits, gradients);
        }
    }

    /// The widths of the left child at which both children have occurred.
    #[inline(always)]
    fn left_widths(&self, [left, right]: [State; 2], width: usize) -> Range<usize> {
        let (lefts, rights) = (self.chart.widths(left), self.chart.widths(right));
        if lefts.is_empty() || rights.is_empty() {
            return 0..0;
        }
        let beyond = |right_width| (width + 1).saturating_sub(right_width);
        lefts.start.max(beyond(rights.end))..lefts.end.min(beyond(rights.start))
    }

    /// Adds what one rule passes from the row at `parent` to its pair. Returns its expected uses.
    #[inline(always)]
    fn pass_to_pair(
        &self,
        gradients: &[T],
        parent: usize,
        weight: Number<T>,
        pair: Number<&[T]>,
        of_pair: &mut [T],
    ) -> f64 {
        let simd = self.simd;
        let mut uses = simd.splat(T::ZERO);
        for lane in (0..of_pair.len()).step_by(S::LANES) {
            let passed =
                self.passed(gradients, parent + lane, weight, simd.load(&pair.exponent[lane..]));
            uses = simd.mul_add(passed, simd.load(&pair.mantissa[lane..]), uses);
            simd.store(simd.add(simd.load(&of_pair[lane..]), passed), &mut of_pair[lane..]);
        }
        simd.reduce_add(uses).to_f64()
    }

    #[inline(always)]
    fn pass_to_children(
        &self,
        of_pair: &[T],
        pair: Number<&[T]>,
        splits: &[[usize; 2]],
        gradients: &mut [T],
    ) {
        let (simd, values) = (self.simd, self.chart.values.view());
        for lane in (0..of_pair.len()).step_by(S::LANES) {
            let gradient = simd.load(&of_pair[lane..]);
            if !simd.any_less(simd.splat(T::ZERO), gradient) {
                continue;
            }
            let pair_exponent = simd.load(&pair.exponent[lane..]);
            for &[left, right] in splits {
                let (left, right) = (left + lane, right + lane);
                let split_exponent = simd
                    .add(simd.load(&values.exponent[left..]), simd.load(&values.exponent[right..]));
                let share = self.share(gradient, split_exponent, pair_exponent);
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
