//! The eight CPU parsers of Johnson (2011), sections 3 and 4, with rayon in place of OpenMP.
//!
//! They keep the paper's loops, order and synchronisation, and vectorise the innermost loop as
//! its compiler did. They differ in scaling: a per-cell exponent replaces the factor 10⁴ on words,
//! which fails on long sentences.

mod baseline;
mod factored;

use std::io;
use std::sync::Arc;

use rayon::prelude::*;
use spanwise_chart::Chart;
use spanwise_engine::Semiring;
use spanwise_grammar::{DenseRules, Word};
use spanwise_simd::Lanes;
use spanwise_team::{ForkJoin, Pool};

use super::certify::ChartFiller;
use super::inside_chart::{InsideChart, Pass, Span};
use super::weights::Weights;
use crate::dense::arithmetic::Arithmetic;

/// Which of the paper's algorithms.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Figure 1: every rule at every split point.
    Baseline,
    /// Figure 2: pairs of children over the split points first, then every rule once.
    Factored,
}

/// Which of an algorithm's loops run in parallel.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Loops {
    /// None.
    Serial,
    /// Those over the cells of a diagonal.
    Outer,
    /// Those within a cell.
    Inner,
    /// All of them.
    Both,
}

pub(super) struct Variant {
    algorithm: Algorithm,
    outer: bool,
    inner: bool,
    threads: Option<ForkJoin>,
}

impl Variant {
    pub(super) fn new(algorithm: Algorithm, loops: Loops, threads: usize) -> io::Result<Self> {
        Ok(Self {
            algorithm,
            outer: matches!(loops, Loops::Outer | Loops::Both),
            inner: matches!(loops, Loops::Inner | Loops::Both),
            threads: (loops != Loops::Serial).then(|| ForkJoin::new(threads.max(1))).transpose()?,
        })
    }
}

pub(super) struct Paper<S> {
    simd: S,
    weights: Weights<f32>,
    variant: Variant,
    charts: Pool<InsideChart<f32>>,
}

/// A cell to be filled, in the paper's letters.
#[derive(Clone, Copy)]
struct Cell<'a, S> {
    simd: S,
    weights: &'a Weights<f32>,
    chart: &'a Chart<f32>,
    i: usize,
    k: usize,
    top_exponent: i32,
}

impl<S: Lanes<f32>> Cell<'_, S> {
    /// The children at mid-point `j`, and the factor that brings their product to the cell's scale.
    #[inline(always)]
    fn split<R: Semiring>(&self, j: usize) -> (&[f32], &[f32], f32) {
        let Self { chart, i, k, .. } = *self;
        let scale = R::scale(chart.exponent(i, j) + chart.exponent(j, k) - self.top_exponent);
        (&chart.cell(i, j)[..self.weights.symbols()], chart.cell(j, k), scale)
    }
}

impl<S: Lanes<f32>> Paper<S> {
    pub(super) fn new(simd: S, rules: Arc<DenseRules>, variant: Variant) -> Self {
        Self { simd, weights: Weights::new(rules, S::LANES), variant, charts: Pool::default() }
    }

    fn fill_chart<R: Semiring>(&self, inside: &mut InsideChart<f32>) {
        let Self { simd, weights, variant: Variant { algorithm, outer, inner, .. }, .. } = self;
        let (n, padded, phrasal) = (inside.words(), weights.padded, weights.rules.phrasal());
        let mut diagonal = vec![R::zero(); n * padded];
        let mut private = factored::Pairs::default();
        for gap in 2..=n {
            let sums = &mut diagonal[..(n + 1 - gap) * padded];
            let fill_cell = |pairs: &mut factored::Pairs, (i, sums): (usize, &mut [f32])| {
                let (k, chart) = (i + gap, &inside.chart);
                let top_exponent = inside.top_exponent::<R>(i, k);
                let cell = Cell { simd: *simd, weights, chart, i, k, top_exponent };
                let sums = &mut sums[phrasal.clone()];
                match algorithm {
                    Algorithm::Baseline => baseline::fill::<S, R>(cell, *outer, *inner, sums),
                    Algorithm::Factored => factored::fill::<S, R>(cell, *inner, pairs, sums),
                }
            };
            if *outer {
                sums.par_chunks_mut(padded).enumerate().for_each_init(Default::default, fill_cell);
            } else {
                sums.chunks_mut(padded).enumerate().for_each(|cell| fill_cell(&mut private, cell));
            }
            simd.enter(
                #[inline(always)]
                || {
                    for (i, sums) in sums.chunks(padded).enumerate() {
                        let top_exponent = inside.top_exponent::<R>(i, i + gap);
                        inside.store::<S, R>(
                            *simd,
                            weights,
                            Span::new(i, i + gap),
                            top_exponent,
                            #[inline(always)]
                            |lane| simd.load(&sums[lane..]),
                        );
                    }
                },
            );
        }
    }
}

impl<S: Lanes<f32>> ChartFiller for Paper<S> {
    type Real = f32;
    type Simd = S;

    fn simd(&self) -> S {
        self.simd
    }

    fn weights(&self) -> &Weights<f32> {
        &self.weights
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        Chart::<f32>::bytes(words, self.weights.padded)
    }

    fn roundings_per_node(&self, _: usize) -> usize {
        self.weights.symbols() * self.weights.padded / S::LANES + S::LANES + 16
    }

    /// Sentences are parsed one after another: the paper is about parallelism within one.
    fn fill<R: Semiring, Out: Send>(
        &self,
        sentences: &[&[Word]],
        pass: Pass,
        read: impl Fn(&[Word], &InsideChart<f32>) -> Out + Sync,
    ) -> Vec<Out> {
        let parse = |words: &&[Word]| {
            self.charts.with(|inside| {
                inside.begin::<R>(self.simd, &self.weights, words, self.weights.padded, pass);
                self.fill_chart::<R>(inside);
                read(words, inside)
            })
        };
        let parse_all = || sentences.iter().map(parse).collect();
        match &self.variant.threads {
            Some(threads) => threads.run(parse_all),
            None => parse_all(),
        }
    }
}
