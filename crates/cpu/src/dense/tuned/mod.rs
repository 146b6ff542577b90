//! The tuned dense engine: picks an algorithm and a schedule for each sentence.

mod across;
mod division;
mod factored;
mod halves;
mod kernel;
mod layout;
mod micro;
mod packed;
mod proposal;
mod sizes;
mod within;

use std::cmp::Reverse;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use spanwise_chart::Chart;
use spanwise_engine::{PerSemiring, Semiring};
use spanwise_grammar::{DenseRules, Word};
use spanwise_simd::{Lanes, Real};
use spanwise_team::Pool;

use super::certify::ChartFiller;
use super::inside_chart::{InsideChart, Pass};
use super::weights::Weights;
use crate::Team;
use factored::Factored;
use halves::{Halves, Share, Strips, Tables};
pub(super) use halves::{Outside, RuleGradient, Threads};
use kernel::{Kernel, Scratch, Sums};
use layout::Layout;
use packed::Packed;
pub(super) use proposal::TunedProposal;

/// The multiply-adds (about 0.06 ms with AVX2) that repay the use of one more thread that is awake.
const COST_PER_WORKER: f64 = 3e6;

/// Those (about 2 ms) that repay waiting for a sleeping one.
const COST_OF_WAKING: f64 = 100e6;

/// Those (about 40 ms) that repay the use of threads which other programs keep from their cores.
const COST_OF_CONTENTION: f64 = 2e9;

/// The threads' copies of one chart may take this much together, or else there are two.
const COPY_BYTES: u64 = 256 << 20;

pub(super) struct Tuned<T, S> {
    simd: S,
    weights: Weights<T>,
    layout: Layout,
    /// A sentence whose matrices would take more than this gets the factored algorithm.
    matrix_bytes: u64,
    halves_tables: PerSemiring<Tables<T>>,
    factored_tables: PerSemiring<Vec<Packed<T>>>,
    team: Team,
    workspaces: Pool<across::Workspace<T>>,
    copies: Pool<(InsideChart<T>, Scratch<T>)>,
    shares: Pool<Vec<Share<T>>>,
    messages: Pool<Vec<Sums<T>>>,
    outside_tables: OnceLock<halves::OutsideTables<T>>,
    outside_spaces: Pool<halves::OutsideSpace<T>>,
}

/// One pass over some sentences.
struct Job<'a, T, S, R> {
    engine: &'a Tuned<T, S>,
    kernel: Kernel<'a, T, S, R>,
    pass: Pass,
    workers: usize,
    /// For a single sentence.
    brackets: &'a [Range<usize>],
}

impl<T: Real, S: Lanes<T>> Tuned<T, S> {
    pub(super) fn new(simd: S, rules: Arc<DenseRules>, team: Team, matrix_bytes: u64) -> Self {
        Self {
            simd,
            layout: Layout::new(&rules, S::LANES),
            weights: Weights::new(rules, S::LANES),
            matrix_bytes,
            halves_tables: PerSemiring::default(),
            factored_tables: PerSemiring::default(),
            team,
            workspaces: Pool::default(),
            copies: Pool::default(),
            shares: Pool::default(),
            messages: Pool::default(),
            outside_tables: OnceLock::new(),
            outside_spaces: Pool::default(),
        }
    }

    pub(super) fn team(&self) -> &Team {
        &self.team
    }

    pub(super) fn release_scratch(&self) {
        self.workspaces.clear();
        self.copies.clear();
        self.shares.clear();
        self.messages.clear();
        self.outside_spaces.clear();
    }

    pub(super) fn cost(&self, words: usize) -> f64 {
        self.layout.cost(words)
    }

    fn kernel<R>(&self) -> Kernel<'_, T, S, R> {
        Kernel {
            simd: self.simd,
            weights: &self.weights,
            layout: &self.layout,
            semiring: PhantomData,
        }
    }

    /// The number of threads that this much work is worth.
    fn workers(&self, cost: f64) -> usize {
        let wanted = ((cost / COST_PER_WORKER) as usize).clamp(1, self.team.size());
        let is_worth_waiting =
            cost >= COST_OF_CONTENTION || cost >= COST_OF_WAKING && self.team.is_free();
        if is_worth_waiting { wanted } else { self.team.awake(wanted) }
    }

    /// How many of those threads one sentence can use.
    fn workers_within(&self, words: usize, available: usize) -> usize {
        if available == 1 || !self.team.is_free() {
            return 1;
        }
        let copies = (COPY_BYTES / Chart::<T>::bytes(words, self.layout.stride)).max(2) as usize;
        let worth = (self.layout.cost(words) / COST_PER_WORKER) as usize;
        available.min(copies).min(worth).min(words / 4).max(1)
    }

    /// The bytes of a sentence's matrices, unless it is to be parsed without. The factored
    /// algorithm would have to put words and phrases in one cell, so it takes no words apart.
    fn strip_bytes(&self, words: usize) -> Option<u64> {
        let bytes = Strips::<T>::bytes(&self.layout, words);
        (bytes <= self.matrix_bytes || self.layout.words_apart).then_some(bytes)
    }
}

impl<T: Real, S: Lanes<T>, R: Semiring> Job<'_, T, S, R> {
    fn halves_tables(&self) -> &Tables<T> {
        self.engine.halves_tables.get_or_init::<R>(|| Tables::new(&self.kernel))
    }

    /// Parses a sentence with all the threads it is worth, if that is the better schedule given
    /// the cost that remains, its own included.
    fn alone<Out>(
        &self,
        words: &[Word],
        remaining: f64,
        read: impl FnOnce(&InsideChart<T>) -> Out,
    ) -> Option<Out> {
        let Self { engine, kernel, .. } = self;
        let read = |inside: &mut InsideChart<T>| read(inside);
        let workers = engine.workers_within(words.len(), self.workers);
        if engine.strip_bytes(words.len()).is_none() {
            let blocks = engine.factored_tables.get_or_init::<R>(|| factored::pack(kernel));
            return Some(self.within(words, &Factored { kernel, blocks, workers }, workers, read));
        }
        let workers = workers / 2 * 2;
        (engine.layout.cost(words.len()) * workers as f64 > remaining).then(|| {
            engine.shares.with(|shares| {
                shares.resize_with(workers, Share::default);
                self.within(
                    words,
                    &Halves { kernel, tables: self.halves_tables(), shares },
                    workers,
                    read,
                )
            })
        })
    }
}

impl<T: Real, S: Lanes<T>> ChartFiller for Tuned<T, S> {
    type Real = T;
    type Simd = S;

    fn simd(&self) -> S {
        self.simd
    }

    fn weights(&self) -> &Weights<T> {
        &self.weights
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        let leaves = (words * self.weights.padded * size_of::<T>()) as u64;
        Chart::<T>::bytes(words, self.layout.stride) + leaves + self.strip_bytes(words).unwrap_or(0)
    }

    fn roundings_per_node(&self, words: usize) -> usize {
        let products = match self.strip_bytes(words) {
            Some(_) => 2 * self.weights.symbols(),
            None => factored::roundings(&self.layout),
        };
        products + 12
    }

    fn fill<R: Semiring, Out: Send>(
        &self,
        sentences: &[&[Word]],
        pass: Pass,
        read: impl Fn(&[Word], &InsideChart<T>) -> Out + Sync,
    ) -> Vec<Out> {
        let (kernel, layout) = (self.kernel::<R>(), &self.layout);
        let mut remaining: f64 = sentences.iter().map(|words| layout.cost(words.len())).sum();
        let job =
            Job { engine: self, kernel, pass, workers: self.workers(remaining), brackets: &[] };

        let mut results: Vec<Option<Out>> = sentences.iter().map(|_| None).collect();
        let mut queue: Vec<_> = sentences.iter().copied().zip(&mut results).collect();
        // Longest first, so that the threads finish together on short ones.
        queue.sort_by_key(|(words, _)| Reverse(words.len()));
        let mut queue = queue.into_iter().peekable();
        while let Some((words, result)) = queue.peek_mut()
            && let Some(out) = job.alone(words, remaining, |inside| read(words, inside))
        {
            **result = Some(out);
            remaining -= layout.cost(words.len());
            queue.next();
        }
        job.across(queue, remaining, &|words, result: &mut Option<Out>, inside| {
            *result = Some(read(words, inside));
        });
        results.into_iter().flatten().collect()
    }
}
