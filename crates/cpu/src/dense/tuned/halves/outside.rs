//! The outside pass, as the derivative of [`halves`](super) taken backwards.
//!
//! Gradients are of the log probability with respect to the cells as they are stored, so a value
//! times its gradient is a posterior, and no gradient needs an exponent. Each step of the inside
//! pass becomes two matrix products of the same size.
//!
//! For a split with a `child` that has a matrix, its `sibling` and their `parent`, and with `a`, `b`
//! and `c` the symbols of parent, child and sibling, the inside pass computes
//!
//! ```text
//! M_child[c, a]  = Σ_b cell_child[b] · R[a, b, c]
//! sum_parent[a] += scale · Σ_c cell_sibling[c] · M_child[c, a]
//! cell_parent[a] = sum_parent[a] · 2^−e, with e the rise of its exponent
//! ```
//!
//! where `scale` is the power of two that brings the split to its parent's largest. Writing `d` for
//! a gradient, each diagonal from the widest down takes these steps:
//!
//! ```text
//! pass_to_siblings       d cell_sibling[c] += scale · Σ_a d sum_parent[a] · M_child[c, a]
//! pass_through_matrices  d M_child[c, a]    = Σ_splits cell_sibling[c] · scale · d sum_parent[a]
//!                        d cell_child[b]   += Σ_c,a d M_child[c, a] · R[a, b, c]
//! pass_to_sums           d sum[a]           = d cell[a] · 2^−e
//! ```
//!
//! The first two steps keep to one side, so two threads can take a side each.
//! Last, `add_rule_gradient` has `d R[a, b, c] = Σ_children cell_child[b] · d M_child[c, a]`.

use std::f64::consts::LN_2;
use std::sync::{Mutex, PoisonError};

use spanwise_chart::Chart;
use spanwise_engine::{Inside, crosses};
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};
use spanwise_team::{Pool, Rounds, Team};

use super::gradient::RuleGradient;
use super::outside_state::{OutsideSpace, OutsideTables, SideGradients, SidePass};
use super::shape::Side;
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::InsideChart;
use crate::dense::tuned::kernel::{Kernel, Sums};

/// A second thread for a sentence, and the memory of what the two tell each other.
#[derive(Clone, Copy)]
pub(super) struct Partner<'a, T> {
    pub(super) team: &'a Team,
    pub(super) messages: &'a Pool<Vec<Sums<T>>>,
}

/// A sentence whose inside chart is filled.
pub(in crate::dense) struct Outside<'a, T, S> {
    pub(super) kernel: &'a Kernel<'a, T, S, Inside>,
    pub(super) words: &'a [Word],
    pub(super) tables: &'a OutsideTables<T>,
    pub(super) partner: Option<Partner<'a, T>>,
    pub(super) space: &'a mut OutsideSpace<T>,
}

impl<T: Real, S: Lanes<T>> Outside<'_, T, S> {
    pub(in crate::dense) fn inside(&self) -> &InsideChart<T> {
        &self.space.inside
    }

    /// A cell's gradient, as two parts to be added.
    pub(in crate::dense) fn gradient(&self, start: usize, end: usize) -> [&[T]; 2] {
        self.space.gradients.each_ref().map(|side| side.of_cells.cell(start, end))
    }

    /// The same for a word's cell in full.
    pub(in crate::dense) fn word_gradient(&self, at: usize) -> [&[T]; 2] {
        let padded = self.kernel.weights.padded;
        if self.kernel.layout.words_apart {
            self.space.gradients.each_ref().map(|side| &side.of_words[at * padded..][..padded])
        } else {
            self.gradient(at, at + 1)
        }
    }

    /// Computes all gradients, given the sentence's log probability. Returns a bound on the share
    /// of that probability which underflow in the inside pass can account for; NaN if they overflow.
    pub(in crate::dense) fn run(&mut self, log_probability: f64) -> f64 {
        let (words, partner) = (self.words, self.partner);
        let (mut passes, of_sums) = self.passes();
        let begin = |pass: &mut SidePass<'_, T, S>| pass.begin(words, log_probability);
        let total = match partner {
            Some(partner) => together(passes, of_sums, partner, begin),
            None => {
                passes.iter_mut().for_each(begin);
                alone(passes, &mut of_sums[0])
            }
        };
        total * self.space.inside.underflow
    }

    /// After [`run`](Self::run): adds `count` times the rules' gradient.
    pub(in crate::dense) fn add_rule_gradient(
        &mut self,
        count: f64,
        gradient: &mut RuleGradient<T>,
    ) {
        self.passes().0.iter_mut().for_each(|pass| pass.add_rule_gradient(count, gradient));
    }

    fn passes(&mut self) -> ([SidePass<'_, T, S>; 2], &mut [Chart<T>; 2]) {
        let OutsideSpace { inside, sides: [left, right], gradients: [of_left, of_right], of_sums } =
            self.space;
        let pass = |strips, own| SidePass {
            kernel: self.kernel,
            tables: self.tables,
            inside,
            strips,
            own,
        };
        ([pass(left, of_left), pass(right, of_right)], of_sums)
    }
}

/// Both sides on this thread. Returns the total of the sums' gradients.
fn alone<T: Real, S: Lanes<T>>(mut passes: [SidePass<'_, T, S>; 2], of_sums: &mut Chart<T>) -> f64 {
    let (kernel, inside, mut total) = (passes[0].kernel, passes[0].inside, 0.0);
    of_sums.reset(inside.words(), kernel.layout.stride);
    for width in (1..=inside.words()).rev() {
        passes.iter_mut().for_each(|pass| pass.diagonal(width, of_sums));
        if width > 1 {
            total += kernel.pass_to_sums(
                inside,
                of_sums,
                width,
                #[inline(always)]
                |side, start| passes[side].own.of_cells.cell(start, start + width),
            );
        }
    }
    total
}

/// The same with a side for each of two threads. Round `r` ends with the diagonal of width `n − r`,
/// which each thread sends to the other.
fn together<'a, T: Real, S: Lanes<T>>(
    passes: [SidePass<'a, T, S>; 2],
    copies: &mut [Chart<T>; 2],
    Partner { team, messages }: Partner<'_, T>,
    begin: impl Fn(&mut SidePass<'a, T, S>) + Sync,
) -> f64 {
    let (kernel, inside) = (passes[0].kernel, passes[0].inside);
    let (n, stride) = (inside.words(), kernel.layout.stride);
    let (passes, copies) = (passes.map(Mutex::new), copies.each_mut().map(Mutex::new));
    let rounds = messages.with(|spare| Rounds::new(n, 2, spare));
    let take_part = |worker: usize| {
        let of_sums = &mut **copies[worker].lock().unwrap_or_else(PoisonError::into_inner);
        of_sums.reset(n, stride);
        let (mut received, mut total) = (0, 0.0);
        rounds.work(worker, |round, side, message: &mut Sums<T>| {
            for earlier in std::mem::replace(&mut received, round)..round {
                let sent = [0, 1].map(|side| &*rounds.wait(earlier, side).values);
                total += kernel.pass_to_sums(
                    inside,
                    of_sums,
                    n - earlier,
                    #[inline(always)]
                    |side, start| &sent[side][start * stride..][..stride],
                );
            }
            let pass = &mut *passes[side].lock().unwrap_or_else(PoisonError::into_inner);
            if round == 0 {
                begin(pass);
            }
            pass.diagonal(n - round, of_sums);
            message.values.reset((round + 1) * stride);
            for (start, row) in message.values.chunks_exact_mut(stride).enumerate() {
                row.copy_from_slice(pass.own.of_cells.cell(start, start + n - round));
            }
        });
        total
    };
    let total = team.run(2, || _ = take_part(rounds.arrive()), || take_part(0));
    messages.with(|spare| rounds.recycle(spare));
    total
}

impl<T: Real, S: Lanes<T>> SidePass<'_, T, S> {
    /// Clears the gradients. The left side starts with that of the whole sentence's cell.
    fn begin(&mut self, words: &[Word], log_probability: f64) {
        let (Kernel { weights, layout, .. }, inside, n) = (self.kernel, self.inside, words.len());
        let SideGradients { of_cells, of_words, scales, .. } = &mut *self.own;
        of_cells.reset(n, layout.stride);
        of_words.reset(if layout.words_apart { n * weights.padded } else { 0 });
        of_words.fill(T::ZERO);
        scales.resize(n, T::ZERO);
        for start in 0..n {
            of_cells.values_from_mut(start, start + 1)[..(n - start) * layout.stride].fill(T::ZERO);
        }
        if self.strips.shape.side == Side::Left {
            let log_scale =
                f64::from(inside.chart.exponent(0, n)) * LN_2 + inside.offset - log_probability;
            let roots = &weights.rules.roots_of(words)[weights.rules.phrasal()];
            for (gradient, root) in of_cells.values_from_mut(0, n).iter_mut().zip(roots) {
                *gradient = Inside::ratio((root.ln() + log_scale).exp(), 1.0);
            }
        }
    }

    /// Completes this side's part of a diagonal's gradients, given the sums' of all wider ones.
    fn diagonal(&mut self, width: usize, of_sums: &Chart<T>) {
        self.pass_to_siblings(width, of_sums);
        self.pass_through_matrices(width, of_sums);
    }
}

impl<T: Real, S: Lanes<T>> Kernel<'_, T, S, Inside> {
    /// From a diagonal's cells, of which `part(side, start)` gives each side's gradient, to their
    /// sums. Returns the total of those gradients.
    fn pass_to_sums<'p>(
        &self,
        inside: &InsideChart<T>,
        of_sums: &mut Chart<T>,
        width: usize,
        part: impl Fn(usize, usize) -> &'p [T],
    ) -> f64 {
        let Self { simd, weights, .. } = *self;
        simd.enter(
            #[inline(always)]
            || {
                let mut total = simd.splat(T::ZERO);
                for (start, end) in (0..=inside.words() - width).map(|start| (start, start + width))
                {
                    let top = inside.top_exponent::<Inside>(start, end);
                    let is_dead =
                        !inside.brackets.is_empty() && crosses(&inside.brackets, start, end);
                    let scale = simd.splat(if is_dead {
                        T::ZERO
                    } else {
                        T::pow2(top - inside.chart.exponent(start, end))
                    });
                    let parts = part(0, start)
                        .chunks_exact(S::LANES)
                        .zip(part(1, start).chunks_exact(S::LANES));
                    let lanes = parts.zip(weights.lane_factors.chunks_exact(S::LANES));
                    let outs = of_sums.set(start, end, top).chunks_exact_mut(S::LANES);
                    for (out, ((left, right), factors)) in outs.zip(lanes) {
                        let of_cell = simd.add(simd.load(left), simd.load(right));
                        let gradient =
                            Inside::lane_times(simd, simd.mul(of_cell, simd.load(factors)), scale);
                        total = simd.add(total, gradient);
                        simd.store(gradient, out);
                    }
                }
                simd.reduce_add(total).to_f64()
            },
        )
    }
}
