//! The tuned engine's ways into the outside pass and out of its gradients.

use std::cmp::Reverse;
use std::mem::{swap, take};
use std::sync::{Mutex, PoisonError};

use spanwise_chart::{AlignedBuffer, Chart};
use spanwise_engine::{Example, Inside};
use spanwise_simd::{Lanes, Real};

use super::gradient::{RuleGradient, Table};
use super::outside::{Outside, Partner};
use super::outside_state::{OutsideSpace, OutsideTables};
use super::shape::Side;
use super::{Halves, Share, Tables};
use crate::dense::inside_chart::Pass;
use crate::dense::tuned::{Job, Tuned};

/// The inside and the outside pass together, in inside passes.
const PASSES: f64 = 3.0;

/// How many threads work on a sentence: one, or one for each side.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::dense) enum Threads {
    One,
    Two,
}

impl<T: Real, S: Lanes<T>> Tuned<T, S> {
    /// What the outside pass needs besides the inside pass: each side's gradients, and for each of
    /// two threads those of the sums and the diagonals sent, with the second copy of the inside chart.
    pub(in crate::dense) fn gradient_bytes(&self, words: usize) -> u64 {
        let of_words = 2 * (words * self.weights.padded * size_of::<T>()) as u64;
        let charts = || 6 * Chart::<T>::bytes(words, self.layout.stride);
        self.strip_bytes(words).map_or(0, |_| charts() + of_words)
    }

    /// Whether a sentence is worth two threads, given the cost that remains, its own included.
    pub(in crate::dense) fn is_shared(&self, words: usize, remaining: f64) -> bool {
        2.0 * self.cost(words) > remaining
            && self.workers_within(words, self.workers(PASSES * remaining)) > 1
    }

    /// `work` of each index, for both passes over sentences of these lengths.
    pub(in crate::dense) fn by_sentence<Out: Send>(
        &self,
        lengths: impl Iterator<Item = usize> + Clone,
        work: impl Fn(usize, Threads) -> Out + Sync,
    ) -> Vec<Out> {
        let mut remaining: f64 = lengths.clone().map(|words| self.cost(words)).sum();
        let mut results: Vec<Option<Out>> = lengths.clone().map(|_| None).collect();
        let mut queue: Vec<_> = lengths.zip(results.iter_mut().enumerate()).collect();
        queue.sort_by_key(|(words, _)| Reverse(*words));
        let mut queue = queue.into_iter().peekable();
        while let Some((words, (index, result))) =
            queue.next_if(|(words, _)| self.is_shared(*words, remaining))
        {
            (*result, remaining) = (Some(work(index, Threads::Two)), remaining - self.cost(words));
        }
        let workers = self.workers(PASSES * remaining).min(queue.len());
        self.team.for_each(workers, queue, |(_, (index, result))| {
            *result = Some(work(index, Threads::One))
        });
        results.into_iter().flatten().collect()
    }

    /// Fills the inside chart. `None` for one word, or too many to keep matrices.
    pub(in crate::dense) fn with_inside<Out>(
        &self,
        example: Example<'_>,
        threads: Threads,
        read: impl FnOnce(&mut Outside<'_, T, S>) -> Option<Out>,
    ) -> Option<Out> {
        let (kernel, n) = (&self.kernel::<Inside>(), example.words().len());
        self.strip_bytes(n).filter(|_| n > 1)?;
        let forward = self.halves_tables.get_or_init::<Inside>(|| Tables::new(kernel));
        let tables = self.outside_tables.get_or_init(|| OutsideTables::new(kernel));
        let partner = (threads == Threads::Two)
            .then_some(Partner { team: &self.team, messages: &self.messages });
        self.outside_spaces.with(|space| {
            match threads {
                Threads::One => self.fill_alone(example, forward, space),
                Threads::Two => self.fill_together(example, forward, space),
            }
            read(&mut Outside { kernel, words: example.words(), tables, partner, space })
        })
    }

    fn fill_alone(&self, example: Example<'_>, tables: &Tables<T>, space: &mut OutsideSpace<T>) {
        let (kernel, words) = (self.kernel::<Inside>(), example.words());
        let OutsideSpace { inside, sides, gradients, .. } = space;
        inside.begin::<Inside>(self.simd, &self.weights, words, self.layout.stride, Pass::Plain);
        inside.brackets.extend_from_slice(example.brackets());
        for (side, strips) in Side::BOTH.into_iter().zip(&mut *sides) {
            strips.begin::<Inside>(&self.layout, words.len(), side, 0, 1);
        }
        for width in 2..=words.len() {
            for (side, strips) in Side::BOTH.into_iter().zip(&mut *sides) {
                kernel.expand(tables, side, inside, strips, width - 1, &mut gradients[0].scratch);
                kernel.apply(inside, strips, width);
            }
            kernel.join_sides(inside, width, sides);
        }
    }

    fn fill_together(&self, example: Example<'_>, tables: &Tables<T>, space: &mut OutsideSpace<T>) {
        let job = Job {
            engine: self,
            kernel: self.kernel::<Inside>(),
            pass: Pass::Plain,
            workers: 2,
            brackets: example.brackets(),
        };
        let shares = take(&mut space.sides).map(|strips| Share(Mutex::new(strips)));
        let division = Halves { kernel: &job.kernel, tables, shares: &shares };
        job.within(example.words(), &division, 2, |inside| swap(inside, &mut space.inside));
        space.sides =
            shares.map(|share| share.0.into_inner().unwrap_or_else(PoisonError::into_inner));
    }

    pub(in crate::dense) fn new_gradient(&self) -> RuleGradient<T> {
        let zeros = |table: Table| {
            AlignedBuffer::filled(
                T::ZERO,
                table.children.len() * table.siblings * self.layout.stride,
            )
        };
        RuleGradient { tables: Table::all(&self.layout).map(zeros).collect() }
    }

    /// A count is the gradient times the weight, here in `f64`: a rule too small for the kernel
    /// still gets its count, and can grow again.
    pub(in crate::dense) fn add_binary_counts(
        &self,
        gradient: &RuleGradient<f64>,
        by_slot: &mut [f64],
    ) {
        let (rules, m) = (&self.weights.rules, self.weights.symbols());
        let (stride, scale) = (self.layout.stride, self.weights.largest_rule.recip());
        for (table, values) in Table::all(&self.layout).zip(&gradient.tables) {
            let (child_step, sibling_step) = table.steps(m);
            // One child's rows stay in the nearest cache while they are read.
            for (child, rows) in table.children.clone().zip(values.chunks(table.siblings * stride))
            {
                for parent in rules.phrasal() {
                    let (weights, counts) =
                        (rules.binary(parent), &mut by_slot[parent * m * m..][..m * m]);
                    for (sibling, row) in rows.chunks_exact(stride).enumerate() {
                        let rule = child * child_step + sibling * sibling_step;
                        counts[rule] += weights[rule] * scale * row[parent];
                    }
                }
            }
        }
    }
}
