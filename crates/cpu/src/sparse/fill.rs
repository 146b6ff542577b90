//! Filling a sparse chart, a diagonal at a time: pairs, then rules, then the closure.
//!
//! For the span of `w` words from `i` on, with `(B, C)` the pairs of children that occur in rules:
//!
//! ```text
//! pair[B, C][i]  = ⊕_v chart[B][v][i] ⊗ chart[C][w − v][i + v]
//! chart[A][w][i] = ⊕_B,C weight(A → B C) ⊗ pair[B, C][i],  and then the closure's steps
//! ```
//!
//! `chart[A][w]` is a row with `i` in the vector lanes, so a right child is the same kind of row,
//! read `v` places further on.

use std::marker::PhantomData;
use std::ops::Range;

use spanwise_engine::{Semiring, crosses};
use spanwise_grammar::Word;
use spanwise_grammar::sparse::{SparseRules, State};
use spanwise_simd::{Lanes, Real};

use super::chart::SparseChart;
use super::number::{Factor, Number, Planes, sum_of_products};
use super::plan::{Plan, Plans, Sum};
use super::weighted_rules::{Pairs, Term, WeightedRules};
use crate::Team;

/// Pieces of a phase per thread, so that they finish together.
const PIECES: usize = 4;

/// A chart is far larger than the cache, and a diagonal uses each value only a few times. So from
/// this width on, one pass over it serves this many diagonals, with all the splits that it can.
pub(super) const AHEAD: usize = 8;

/// How many pairs or states in advance their rows are fetched.
const PREFETCH: usize = 3;

/// One thread's reusable memory.
#[derive(Default)]
pub(super) struct Workspace<T> {
    pub(super) chart: SparseChart<T>,
    plans: Plans<T>,
    /// By pair and then by diagonal: the sums over splits whose children were there in time.
    ahead: Planes<T>,
    pair_sums: Planes<T>,
    diagonal: Planes<T>,
    spare: Planes<T>,
    limits: Vec<T>,
}

pub(super) struct ChartFiller<'a, T, S, R> {
    pub(super) semiring: PhantomData<R>,
    pub(super) simd: S,
    pub(super) rules: &'a SparseRules,
    pub(super) pairs: &'a Pairs,
    pub(super) weighted: &'a WeightedRules<T>,
    pub(super) team: &'a Team,
    pub(super) workers: usize,
    /// The states that are wanted for their own sake.
    pub(super) roots: Range<State>,
    pub(super) brackets: &'a [Range<usize>],
}

/// Some split points of one width, by the width of the left child.
struct Splits {
    width: usize,
    /// Left out, being summed already.
    gap: Range<usize>,
    /// For each, the offsets of the left and the right child's rows.
    rows: Vec<[usize; 2]>,
}

impl Splits {
    fn new<T>(chart: &SparseChart<T>, width: usize, gap: Range<usize>) -> Self {
        let lefts = (0..gap.start).chain(gap.end..width);
        Self {
            width,
            gap,
            rows: lefts
                .map(|left| [chart.offsets[left], chart.offsets[width - left] + left])
                .collect(),
        }
    }

    /// Writes a pair's sum over those of these splits where both children occur, plus `initial`.
    #[inline(always)]
    fn sum<T: Real, S: Lanes<T>, R: Semiring>(
        &self,
        simd: S,
        (chart, values): (&SparseChart<T>, Number<&[T]>),
        [left, right]: [State; 2],
        initial: Option<Factor<'_, T>>,
        (out, place): (&mut Number<&mut [T]>, (usize, usize)),
    ) {
        let (left, right) = (chart.extents[left as usize], chart.extents[right as usize]);
        let position =
            |width: usize| width - (width.clamp(self.gap.start, self.gap.end) - self.gap.start);
        let first = (left.narrowest as usize).max(self.width + 1 - right.beyond as usize);
        let beyond = (left.beyond as usize).min(self.width + 1 - right.narrowest as usize);
        sum_of_products::<T, S, R, _>(
            simd,
            initial,
            self.rows.get(position(first)..position(beyond)).unwrap_or_default(),
            #[inline(always)]
            move |rows| {
                [
                    Factor::Row(values, left.base.wrapping_add(rows[0])),
                    Factor::Row(values, right.base.wrapping_add(rows[1])),
                ]
            },
            out,
            place,
        );
    }
}

impl<T: Real, S: Lanes<T>, R: Semiring> ChartFiller<'_, T, S, R> {
    pub(super) fn fill(&self, words: &[Word], space: &mut Workspace<T>) {
        let Workspace { chart, plans, ahead, pair_sums, diagonal, spare, limits } = space;
        plans.make(self.rules, self.pairs, self.weighted, words, self.roots.clone());
        chart.reset::<R>(words.len(), S::LANES, plans.is_wide());
        for width in 1..=words.len() {
            let (plan, cells) = (plans.for_width(width), words.len() + 1 - width);
            let length = cells.next_multiple_of(S::LANES);
            diagonal.reset::<R>(plan.states.len() * length);
            if width == 1 {
                self.add_words(plan, words, length, diagonal.view_mut());
            } else {
                if width % AHEAD == 0 {
                    self.sum_ahead(plan, chart, width, ahead);
                }
                pair_sums.reset::<R>(plan.pairs.len() * length);
                self.sum_pairs(plan, chart, width, ahead.view(), pair_sums.view_mut());
                self.apply_rules(plan, length, pair_sums.view(), diagonal.view_mut());
            }
            limits.clear();
            limits.extend(
                (0..length).map(|lane| if lane < cells { T::INFINITY } else { T::NEG_INFINITY }),
            );
            // Parts of long rules may cross a bracket. Without empty rules, the closure neither
            // reads nor writes those, so clearing the symbols before it is enough.
            for start in (0..cells).filter(|&start| crosses(self.brackets, start, start + width)) {
                for (row, _) in plan
                    .states
                    .iter()
                    .enumerate()
                    .filter(|(_, state)| self.rules.symbol(state.target).is_some())
                {
                    diagonal.view_mut().exponent[row * length + start] = T::NEG_INFINITY;
                }
            }
            spare.reset::<R>(length);
            self.close(plan, diagonal.view_mut(), spare.view_mut());
            let (simd, diagonal, is_wide, limits) =
                (self.simd, diagonal.view(), plans.is_wide(), &limits[..]);
            simd.enter(
                #[inline(always)]
                || {
                    for (row, &Sum { target: state, .. }) in plan.states.iter().enumerate() {
                        if let Some(&Sum { target: later, .. }) =
                            plan.states.get(row + 2 * PREFETCH)
                        {
                            chart.prefetch::<R>(
                                simd,
                                (chart.values.view(), later),
                                width..width + 1,
                            );
                        }
                        let state = state as usize;
                        chart.push::<S, R>(
                            simd,
                            (state, is_wide[state]),
                            width,
                            (diagonal, row * length),
                            limits,
                        );
                    }
                },
            );
        }
    }

    fn add_words(
        &self,
        plan: &Plan<T>,
        words: &[Word],
        length: usize,
        mut diagonal: Number<&mut [T]>,
    ) {
        diagonal.clear::<R>(0..plan.states.len() * length);
        for (at, &word) in words.iter().enumerate() {
            for rule in self.rules.word(word) {
                if let Some(row) = plan.row(rule.parent) {
                    diagonal.set::<R>(row * length + at, Number::from_log::<R>(rule.log_weight));
                }
            }
        }
    }

    /// Calls `work(index, item, out, at)` for each item, to fill its `size` numbers from `at`.
    #[inline(always)]
    fn for_rows<Item: Sync>(
        &self,
        items: &[Item],
        out: Number<&mut [T]>,
        size: usize,
        work: impl Fn(usize, &Item, &mut Number<&mut [T]>, usize) + Sync + Copy,
    ) {
        let piece =
            items.len().div_ceil(if self.workers > 1 { self.workers * PIECES } else { 1 }).max(1);
        let (simd, pieces) =
            (self.simd, items.chunks(piece).zip(out.chunks(piece * size)).enumerate());
        self.team.for_each(self.workers, pieces, |(number, (items, mut out))| {
            simd.enter(
                #[inline(always)]
                move || {
                    for (index, item) in items.iter().enumerate() {
                        work(number * piece + index, item, &mut out, index * size);
                    }
                },
            );
        });
    }

    fn sum_ahead(
        &self,
        plan: &Plan<T>,
        chart: &SparseChart<T>,
        width: usize,
        ahead: &mut Planes<T>,
    ) {
        let (simd, values, offsets) = (self.simd, chart.values.view(), &chart.offsets[..]);
        let widths = chart.ahead(width, AHEAD);
        let all: &[Splits] =
            &widths.clone().map(|width| Splits::new(chart, width, 0..0)).collect::<Vec<_>>();
        let size = offsets[widths.end] - offsets[width];
        ahead.reset::<R>(plan.phrasal_pairs * size);
        self.for_rows(
            &plan.pairs[..plan.phrasal_pairs],
            ahead.view_mut(),
            size,
            #[inline(always)]
            |_, &pair, out, at| {
                for splits in all {
                    let place = (
                        at + offsets[splits.width] - offsets[width],
                        chart.row_length(splits.width),
                    );
                    splits.sum::<T, S, R>(simd, (chart, values), pair, None, (out, place));
                }
            },
        );
    }

    fn sum_pairs(
        &self,
        plan: &Plan<T>,
        chart: &SparseChart<T>,
        width: usize,
        ahead: Number<&[T]>,
        out: Number<&mut [T]>,
    ) {
        let (simd, values, length) = (self.simd, chart.values.view(), chart.row_length(width));
        let pass = chart.ahead(width - width % AHEAD, AHEAD);
        let summed = if width < AHEAD { 0 } else { plan.phrasal_pairs };
        let (size, offset) = (
            chart.offsets[pass.end] - chart.offsets[pass.start],
            chart.offsets[width] - chart.offsets[pass.start],
        );
        let all = &Splits::new(chart, width, 0..0);
        let rest = &Splits::new(chart, width, (width % AHEAD + 1).min(pass.start)..pass.start);
        self.for_rows(
            &plan.pairs,
            out,
            length,
            #[inline(always)]
            move |index, &pair, out, at| {
                // Each pair reads a few rows from somewhere new, which the processor cannot foresee.
                if let Some(later) = plan.pairs.get(index + PREFETCH) {
                    let newest = if index + PREFETCH < summed { width % AHEAD } else { 1 };
                    for &state in later {
                        chart.prefetch::<R>(simd, (values, state), width - newest..width);
                    }
                }
                if index < summed {
                    ahead.prefetch::<R>(simd, (index + PREFETCH) * size + offset, length);
                }
                let initial = (index < summed).then_some(Factor::Row(ahead, index * size + offset));
                let splits = if index < summed { rest } else { all };
                splits.sum::<T, S, R>(simd, (chart, values), pair, initial, (out, (at, length)));
            },
        );
    }

    fn apply_rules(
        &self,
        plan: &Plan<T>,
        length: usize,
        pair_sums: Number<&[T]>,
        out: Number<&mut [T]>,
    ) {
        let (simd, terms) = (self.simd, &plan.terms[..]);
        self.for_rows(
            &plan.states,
            out,
            length,
            #[inline(always)]
            move |_, state, out, at| {
                weighted_sum::<T, S, R>(
                    simd,
                    &terms[state.terms.clone()],
                    pair_sums,
                    out,
                    (at, length),
                );
            },
        );
    }

    fn close(&self, plan: &Plan<T>, diagonal: Number<&mut [T]>, mut spare: Number<&mut [T]>) {
        let (simd, length) = (self.simd, spare.exponent.len());
        simd.enter(
            #[inline(always)]
            move || {
                for Sum { target: row, terms } in &plan.steps {
                    weighted_sum::<T, S, R>(
                        simd,
                        &plan.terms[terms.clone()],
                        diagonal.shared(),
                        &mut spare,
                        (0, length),
                    );
                    for lane in (0..length).step_by(S::LANES) {
                        let at = *row as usize * length + lane;
                        simd.store(
                            simd.load(&spare.exponent[lane..]),
                            &mut diagonal.exponent[at..],
                        );
                        if R::SUMS {
                            simd.store(
                                simd.load(&spare.mantissa[lane..]),
                                &mut diagonal.mantissa[at..],
                            );
                        }
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn weighted_sum<T: Real, S: Lanes<T>, R: Semiring>(
    simd: S,
    terms: &[Term<T>],
    rows: Number<&[T]>,
    out: &mut Number<&mut [T]>,
    (at, length): (usize, usize),
) {
    sum_of_products::<T, S, R, _>(
        simd,
        None,
        terms,
        #[inline(always)]
        move |&Term { source: row, weight }| {
            [Factor::Weight(weight), Factor::Row(rows, row as usize * length)]
        },
        out,
        (at, length),
    );
}
