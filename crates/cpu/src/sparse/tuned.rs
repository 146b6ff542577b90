//! The tuned sparse engine: its schedule, and the bounds that let it vouch for a result.

use std::cmp::Reverse;
use std::f64::consts::LOG2_E;
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use spanwise_chart::Triangle;
use spanwise_engine::{
    Derivation, Engine, Example, Inside, Marginals, PerSemiring, PosteriorReader, Semiring,
    SpanValue, Viterbi, error_budget,
};
use spanwise_grammar::Word;
use spanwise_grammar::sparse::{SparseRules, State};
use spanwise_simd::{Backend, Lanes, Real};
use spanwise_team::Pool;

use super::chart::{self, SparseChart};
use super::fill::{AHEAD, ChartFiller, Workspace};
use super::forest::Scores;
use super::kbest;
use super::outside::{ByPair, ExpectedCounts, Outside};
use super::sample::sample;
use super::weighted_rules::{Pairs, WeightedRules, roundings};
use crate::Team;
use crate::blocks::blocks;

/// The steps over one lane (about 2 ms) that repay waiting for a sleeping thread.
const COST_OF_WAKING: f64 = 20e6;

/// The steps per diagonal that repay sharing it with one more thread.
const COST_PER_WORKER: f64 = 400e3;

/// The steps in a block of counts (about 30 ms), which repay adding it to the total.
const COST_PER_BLOCK: f64 = 100e6;

pub(super) struct Tuned<T, S> {
    simd: S,
    backend: Backend,
    pub(super) rules: Arc<SparseRules>,
    pairs: Pairs,
    pub(super) by_semiring: PerSemiring<WeightedRules<T>>,
    by_pair: OnceLock<ByPair<T>>,
    team: Team,
    workspaces: Pool<Workspace<T>>,
}

impl<T: Real, S: Lanes<T>> Tuned<T, S> {
    pub(super) fn new(simd: S, backend: Backend, rules: Arc<SparseRules>, team: Team) -> Self {
        let (pairs, by_semiring) = (Pairs::new(&rules), Default::default());
        Self {
            simd,
            backend,
            rules,
            pairs,
            by_semiring,
            by_pair: OnceLock::new(),
            team,
            workspaces: Pool::default(),
        }
    }

    fn cost(&self, words: usize) -> f64 {
        let (triangle, pairs) = (Triangle::new(words), self.pairs.children.len() as f64);
        // A guess at the share of pairs in which both children can be phrases.
        triangle.splits() * pairs / 4.0
            + triangle.cells() as f64 * (pairs + self.rules.all_binary().len() as f64)
    }

    fn weighted<R: Semiring>(&self) -> &WeightedRules<T> {
        self.by_semiring.get_or_init::<R>(|| WeightedRules::new::<R>(&self.rules, &self.pairs))
    }

    /// Fills one chart with what the states in `roots` need, and returns what `read` makes of it.
    fn fill_one<R: Semiring, Out>(
        &self,
        example: Example<'_>,
        roots: Range<State>,
        workers: usize,
        read: impl FnOnce(&SparseChart<T>) -> Out,
    ) -> Out {
        let Self { simd, rules, pairs, team, .. } = self;
        let (weighted, brackets) = (self.weighted::<R>(), example.brackets());
        self.workspaces.with(|space| {
            ChartFiller::<T, S, R> {
                semiring: PhantomData,
                simd: *simd,
                rules,
                pairs,
                weighted,
                team,
                workers,
                roots,
                brackets,
            }
            .fill(example.words(), space);
            read(&space.chart)
        })
    }

    fn start(&self) -> Range<State> {
        self.rules.start()..self.rules.start() + 1
    }

    /// The log probability in a chart of sums, if it is within the tolerance.
    fn score(&self, words: &[Word], chart: &SparseChart<T>) -> Option<f64> {
        let (start, n, bounds) =
            (self.rules.start(), words.len() as f64, self.weighted::<Inside>().bounds);
        if words.is_empty() {
            return Some(self.rules.closure::<Inside>().empty(start));
        }
        let score = chart.log::<Inside>(start, 0, words.len());
        let largest_exponent =
            LOG2_E * (2.0 * n * (bounds.size + n.ln() + 1.0) + self.lexical(words, f64::abs));
        // A tree has 2n − 1 cells, and all but the words' have a sum over split points.
        let error = T::ROUNDOFF * n * (2.0 * bounds.roundings + roundings(words.len()) + 4.0);
        (largest_exponent < T::WHOLE && error <= error_budget(score)).then_some(score)
    }

    /// The gradients of a sentence that has a parse; see [`Outside::run`].
    fn outside(
        &self,
        example: Example<'_>,
        chart: &SparseChart<T>,
        expected: &mut ExpectedCounts,
    ) -> Vec<T> {
        let (Self { simd, rules, pairs, .. }, weighted) = (self, self.weighted::<Inside>());
        let by_pair = self.by_pair.get_or_init(|| ByPair::new(pairs, weighted));
        Outside { simd: *simd, rules, pairs, weighted, by_pair, chart }.run(
            example.words(),
            example.count(),
            expected,
        )
    }

    /// `value(place in the chart)` for every symbol and span that has one.
    fn span_values(
        &self,
        words: usize,
        chart: &SparseChart<T>,
        value: impl Fn(usize) -> Option<f64>,
    ) -> Vec<SpanValue> {
        let mut values = Vec::new();
        for (state, symbol) in (0..self.rules.states() as State)
            .filter_map(|state| Some((state, self.rules.symbol(state)?)))
        {
            for (width, row) in
                chart.widths(state).filter_map(|width| Some((width, chart.row(state, width)?)))
            {
                values.extend((0..=words - width).filter_map(|start| {
                    Some(SpanValue::new(symbol, start..start + width, value(row + start)?))
                }));
            }
        }
        values
    }

    /// Fills each example's chart and returns what `read` makes of it and the example's index.
    fn fill<R: Semiring, Out: Send>(
        &self,
        examples: &[Example<'_>],
        read: impl Fn(usize, &[Word], &SparseChart<T>) -> Option<Out> + Sync,
    ) -> Vec<Option<Out>> {
        let team = &self.team;
        let sentences: Vec<&[Word]> = examples.iter().map(Example::words).collect();
        let parse = |index: usize, workers| {
            self.fill_one::<R, _>(examples[index], self.start(), workers, |chart| {
                read(index, sentences[index], chart)
            })
        };
        let mut results: Vec<_> = sentences.iter().map(|_| None).collect();
        let mut queue: Vec<_> = sentences.iter().zip(results.iter_mut().enumerate()).collect();
        queue.sort_by_key(|(words, _)| Reverse(words.len()));
        let mut remaining: f64 = sentences.iter().map(|words| self.cost(words.len())).sum();
        let wanted = ((remaining / COST_PER_WORKER) as usize).clamp(1, team.size());
        let available = if remaining < COST_OF_WAKING { team.awake(wanted) } else { wanted };
        let mut queue = queue.into_iter();
        // A sentence that is more than one thread's share of the rest is shared by them all.
        while let Some((words, _)) = queue.as_slice().first()
            && team.is_free()
            && let cost = self.cost(words.len())
            && let workers =
                available.min((cost / words.len().max(1) as f64 / COST_PER_WORKER) as usize)
            && cost * workers as f64 > remaining
            && let Some((_, (index, result))) = queue.next()
        {
            (*result, remaining) = (parse(index, workers), remaining - cost);
        }
        team.for_each(available.min(queue.len()), queue, |(_, (index, result))| {
            *result = parse(index, 1)
        });
        results
    }

    fn marginals_in(
        &self,
        words: &[Word],
        chart: &SparseChart<T>,
        threshold: f64,
    ) -> Option<Marginals> {
        let (log_probability, mut spans) = (self.score(words, chart)?, Vec::new());
        if log_probability.is_finite() && !words.is_empty() {
            let example = Example::new(words, 1.0, &[]);
            let gradients = self.outside(example, chart, &mut ExpectedCounts::new(&self.rules));
            let posterior =
                |at: usize| gradients[at].to_f64() * chart.values.view().mantissa[at].to_f64();
            spans = self.span_values(words.len(), chart, |at| {
                Some(posterior(at)).filter(|&posterior| posterior > threshold)
            });
        }
        Some(Marginals::new(log_probability, spans))
    }

    /// The sum over the words of the largest `measure` of a log weight that makes them.
    fn lexical(&self, words: &[Word], measure: fn(f64) -> f64) -> f64 {
        let largest = |&word| {
            self.rules.word(word).iter().map(|rule| measure(rule.log_weight)).fold(0.0, f64::max)
        };
        words.iter().map(largest).sum()
    }
}

impl<T: Real, S: Lanes<T>> Engine for Tuned<T, S> {
    fn name(&self) -> String {
        format!("sparse ({}), {}", self.backend, T::NAME)
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        let rows = (AHEAD * self.pairs.children.len() + self.rules.states())
            * words.next_multiple_of(S::LANES);
        ((chart::capacity(words, S::LANES, &self.pairs.is_phrasal) + rows) * 2 * size_of::<T>())
            as u64
    }

    /// Each entry of the chart has a mantissa and an exponent, and gets a gradient.
    fn outside_bytes(&self, words: usize) -> u64 {
        self.chart_bytes(words) / 2 * 3
    }

    fn release_scratch(&self) {
        self.workspaces.clear();
    }

    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>> {
        self.fill::<Inside, _>(&plain(sentences), |_, words, chart| self.score(words, chart))
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        let bounds = self.weighted::<Viterbi>().bounds;
        self.fill::<Viterbi, _>(&plain(sentences), |_, words, chart| {
            let n = words.len() as f64;
            // No partial sum of a tree is larger than all its negative or all its positive terms.
            let gain = 2.0 * n * bounds.gain + self.lexical(words, |log| log);
            let roundings = 2.0 * n * (bounds.factors + 2.0);
            kbest::best(&self.rules, words, chart, k, |score| {
                roundings * T::ROUNDOFF * (gain + (gain - score).abs())
            })
        })
    }

    fn expect(&self, examples: &[Example<'_>], counts: &mut [f64]) -> Vec<Option<f64>> {
        let (mut scores, mut empty_uses) =
            (vec![None; examples.len()], vec![0.0; self.rules.states()]);
        let count_block = |indices: &Vec<usize>| {
            let mut expected = ExpectedCounts::new(&self.rules);
            let count = |&index: &usize| {
                let example: Example<'_> = examples[index];
                self.fill_one::<Inside, _>(example, self.start(), 1, |chart| {
                    let score = self.score(example.words(), chart);
                    if score.is_some_and(f64::is_finite) && !example.words().is_empty() {
                        self.outside(example, chart, &mut expected);
                    }
                    (index, score)
                })
            };
            (indices.iter().map(count).collect::<Vec<_>>(), expected)
        };
        self.team.fold_in_order(
            &blocks(examples, COST_PER_BLOCK, |words| self.cost(words)),
            count_block,
            |(found, expected)| {
                found.into_iter().for_each(|(index, score)| scores[index] = score);
                expected.add_to(&self.rules, counts, &mut empty_uses);
            },
        );
        for (example, _) in examples.iter().zip(&scores).filter(|(example, score)| {
            example.words().is_empty() && score.is_some_and(f64::is_finite)
        }) {
            empty_uses[self.rules.start() as usize] += example.count();
        }
        self.rules.count_empty(&empty_uses, counts);
        scores
    }

    fn marginals(&self, sentences: &[&[Word]], threshold: f64) -> Vec<Option<Marginals>> {
        self.fill::<Inside, _>(&plain(sentences), |_, words, chart| {
            self.marginals_in(words, chart, threshold)
        })
    }

    fn posteriors(&self, sentences: &[&[Word]], threshold: f64, read: &PosteriorReader<'_>) {
        self.fill::<Inside, _>(&plain(sentences), |index, words, chart| {
            self.marginals_in(words, chart, threshold).map(|marginals| read(index, &marginals))
        });
    }

    fn sample(&self, examples: &[(Example<'_>, u64)], n: usize) -> Vec<Option<Vec<Derivation>>> {
        let (examples, seeds): (Vec<_>, Vec<_>) = examples.iter().copied().unzip();
        self.fill::<Inside, _>(&examples, |index, words, chart| {
            self.score(words, chart)
                .and_then(|_| sample(&self.rules, words, chart, n, seeds[index]))
        })
    }

    fn chart(&self, words: &[Word]) -> Option<Vec<SpanValue>> {
        // The bound on rounding is the whole sentence's, which its parts' tolerances may not cover.
        (T::ROUNDOFF < 1e-10).then_some(())?;
        self.fill_one::<Inside, _>(
            Example::new(words, 1.0, &[]),
            0..self.rules.states() as State,
            1,
            |chart| {
                let log = |at| {
                    Some(chart.values.view().get::<Inside>(at).log::<Inside>())
                        .filter(|log| log.is_finite())
                };
                self.score(words, chart).map(|_| self.span_values(words.len(), chart, log))
            },
        )
    }
}

fn plain<'a>(sentences: &[&'a [Word]]) -> Vec<Example<'a>> {
    sentences.iter().map(|words| Example::new(words, 1.0, &[])).collect()
}
