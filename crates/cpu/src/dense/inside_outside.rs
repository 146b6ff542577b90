//! The tuned engine with all that rests on posteriors: counts, marginals and samples.

use std::ops::Range;

use spanwise_engine::{
    Derivation, Engine, Example, Marginals, PosteriorReader, Posteriors, error_budget,
};
use spanwise_grammar::{DenseRules, Word};
use spanwise_simd::{Lanes, Real};

use super::certify::{Certified, ChartFiller};
use super::inside_chart::{InsideChart, Span};
use super::posteriors::{DensePosteriors, OneWord};
use super::sample::sample;
use super::tuned::{Outside, RuleGradient, Threads, Tuned};
use super::weights::largest;
use crate::blocks::blocks;
use crate::draw::Chooser;

/// The sentences' worth of work in a block of counts: enough to repay adding it to the total, and
/// few enough that `f32` sums within it stay accurate.
const BLOCK_SENTENCES: f64 = 12.0;
const TYPICAL_WORDS: usize = 24;

/// The most that underflow may change a sentence's probability by, and so any posterior.
const MAX_UNDERFLOW: f64 = 1e-6;

pub(super) struct InsideOutside<T: Real, S: Lanes<T>> {
    /// Answers for scores and best trees.
    pub(super) certified: Certified<Tuned<T, S>>,
}

struct ExampleScore {
    index: usize,
    score: f64,
}

/// What a block of sentences adds.
struct Block<T> {
    scores: Vec<ExampleScore>,
    rules: RuleGradient<T>,
    /// Counts for the lexicon and the roots, as runs of adjacent slots.
    runs: Vec<Range<usize>>,
    counts: Vec<f64>,
}

impl<T: Real, S: Lanes<T>> InsideOutside<T, S> {
    pub(super) fn new(name: String, tuned: Tuned<T, S>) -> Self {
        Self { certified: Certified::new(name, tuned) }
    }

    /// The log probability, if rounding leaves it within the tolerance.
    fn score(&self, words: &[Word], inside: &InsideChart<T>) -> Option<f64> {
        let score = self.certified.log_inside(words, inside);
        (self.certified.rounding_error(words.len()) + MAX_UNDERFLOW <= error_budget(score))
            .then_some(score)
    }

    /// The log probability, with the outside pass only if underflow is in question.
    pub(super) fn sure_score(
        &self,
        words: &[Word],
        outside: &mut Outside<'_, T, S>,
    ) -> Option<f64> {
        let score = self.score(words, outside.inside()).filter(|score| score.is_finite())?;
        (!outside.inside().doubtful || outside.run(score) <= MAX_UNDERFLOW).then_some(score)
    }

    /// Runs both passes and, if they can be vouched for, calls `read` with the log probability.
    pub(super) fn analyse<Out>(
        &self,
        example: Example<'_>,
        threads: Threads,
        read: impl FnOnce(f64, &mut Outside<'_, T, S>) -> Out,
    ) -> Option<Out> {
        self.certified.filler.with_inside(example, threads, |outside| {
            let score =
                self.score(example.words(), outside.inside()).filter(|score| score.is_finite())?;
            (outside.run(score) <= MAX_UNDERFLOW).then(|| read(score, outside))
        })
    }

    /// The posterior of each lexical symbol over a word, from its weight in `f64`.
    pub(super) fn word_posteriors<'a>(
        &'a self,
        outside: &'a Outside<'_, T, S>,
        at: usize,
        word: Word,
    ) -> impl Iterator<Item = f64> + 'a {
        let weights = self.certified.filler.weights();
        let scale = largest(weights.word(word)).recip();
        let gradients = sum(outside.word_gradient(at).map(|part| &part[weights.rules.lexical()]));
        weights.word(word).zip(gradients).map(move |(weight, gradient)| weight * scale * gradient)
    }

    /// The same for each phrasal symbol over a span.
    pub(super) fn phrase_posteriors<'a>(
        &self,
        outside: &'a Outside<'_, T, S>,
        start: usize,
        end: usize,
    ) -> impl Iterator<Item = f64> + 'a {
        let values = outside.inside().chart.cell(start, end)
            [self.certified.filler.weights().rules.phrasal()]
        .iter();
        values
            .zip(sum(outside.gradient(start, end)))
            .map(|(value, gradient)| value.to_f64() * gradient)
    }

    fn read_posteriors<Out: Send>(
        &self,
        sentences: &[&[Word]],
        read: impl Fn(usize, &dyn Posteriors) -> Out + Sync,
    ) -> Vec<Option<Out>> {
        let tuned = &self.certified.filler;
        let rules = &*tuned.weights().rules;
        tuned.by_sentence(sentences.iter().map(|words| words.len()), |index, threads| {
            let words = sentences[index];
            let lend = |log_probability, fill: &dyn Fn(Span, &mut [f64])| {
                read(index, &DensePosteriors { rules, words: words.len(), log_probability, fill })
            };
            if let [word] = *words {
                let OneWord { log_probability, posteriors } = OneWord::new(rules, word);
                return Some(lend(log_probability, &|_, values| {
                    values.copy_from_slice(&posteriors)
                }));
            }
            self.analyse(Example::new(words, 1.0, &[]), threads, |log_probability, outside| {
                lend(log_probability, &|Span { start, end }, values| {
                    let values = values.iter_mut();
                    if end - start == 1 {
                        values
                            .zip(self.word_posteriors(outside, start, words[start]))
                            .for_each(|(out, value)| *out = value);
                    } else {
                        values
                            .zip(self.phrase_posteriors(outside, start, end))
                            .for_each(|(out, value)| *out = value);
                    }
                })
            })
        })
    }

    fn expect_by_slot(&self, examples: &[Example<'_>], by_slot: &mut [f64]) -> Vec<Option<f64>> {
        let (tuned, mut scores) = (&self.certified.filler, vec![None; examples.len()]);
        let rules = &tuned.weights().rules;
        let mut gradient = RuleGradient::<f64>::default();
        let blocks = blocks(examples, BLOCK_SENTENCES * tuned.cost(TYPICAL_WORDS), |words| {
            tuned.cost(words)
        });
        let mut add = |block: Block<T>| {
            block
                .scores
                .iter()
                .for_each(|&ExampleScore { index, score }| scores[index] = Some(score));
            gradient.add(&block.rules);
            let mut added = block.counts.iter();
            for run in &block.runs {
                by_slot[run.clone()]
                    .iter_mut()
                    .zip(&mut added)
                    .for_each(|(total, count)| *total += count);
            }
        };
        let mut remaining: f64 =
            examples.iter().map(|example| tuned.cost(example.words().len())).sum();
        let mut blocks = &blocks[..];
        while let [first, others @ ..] = blocks
            && let longest = examples[first[0]].words().len()
            && tuned.is_shared(longest, remaining)
        {
            add(self.count_block(examples, first, Threads::Two));
            (blocks, remaining) = (others, remaining - tuned.cost(longest));
        }
        tuned.team().fold_in_order(
            blocks,
            |indices| self.count_block(examples, indices, Threads::One),
            add,
        );
        for (at, example) in
            examples.iter().enumerate().filter(|(_, example)| example.words().len() == 1)
        {
            scores[at] = Some(count_one_word(rules, example, by_slot));
        }
        tuned.add_binary_counts(&gradient, by_slot);
        scores
    }

    /// `threads` is for the first, which is the longest.
    fn count_block(
        &self,
        examples: &[Example<'_>],
        indices: &[usize],
        threads: Threads,
    ) -> Block<T> {
        let rules = &self.certified.filler.weights().rules;
        let mut block = Block {
            scores: Vec::new(),
            rules: self.certified.filler.new_gradient(),
            runs: Vec::new(),
            counts: Vec::new(),
        };
        for &index in indices {
            let (words, count) = (examples[index].words(), examples[index].count());
            let threads = if index == indices[0] { threads } else { Threads::One };
            self.analyse(examples[index], threads, |score, outside| {
                block.scores.push(ExampleScore { index, score });
                outside.add_rule_gradient(count, &mut block.rules);
                for (at, &word) in words.iter().enumerate() {
                    let first = rules.word_slot(word);
                    block.runs.push(first..first + rules.lexical().len());
                    block.counts.extend(
                        self.word_posteriors(outside, at, word).map(|posterior| count * posterior),
                    );
                }
                let first = rules.root_slot(words);
                block.runs.push(first..first + rules.phrasal().len());
                block.counts.extend(
                    self.phrase_posteriors(outside, 0, words.len())
                        .map(|posterior| count * posterior),
                );
            });
        }
        block
    }
}

impl<T: Real, S: Lanes<T>> Engine for InsideOutside<T, S> {
    fn name(&self) -> String {
        self.certified.name()
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        self.certified.chart_bytes(words)
    }

    fn outside_bytes(&self, words: usize) -> u64 {
        match self.chart_bytes(words) {
            u64::MAX => u64::MAX,
            bytes => bytes + self.certified.filler.gradient_bytes(words),
        }
    }

    fn release_scratch(&self) {
        self.certified.filler.release_scratch();
    }

    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>> {
        self.certified.inside(sentences)
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        self.certified.viterbi(sentences, k)
    }

    fn expect(&self, examples: &[Example<'_>], counts: &mut [f64]) -> Vec<Option<f64>> {
        let rules = &self.certified.filler.weights().rules;
        rules.count_by_slot(counts, |by_slot| self.expect_by_slot(examples, by_slot))
    }

    fn marginals(&self, sentences: &[&[Word]], threshold: f64) -> Vec<Option<Marginals>> {
        self.read_posteriors(sentences, |_, posteriors| Marginals::above(posteriors, threshold))
    }

    fn posteriors(&self, sentences: &[&[Word]], _: f64, read: &PosteriorReader<'_>) {
        self.read_posteriors(sentences, read);
    }

    fn sample(&self, examples: &[(Example<'_>, u64)], n: usize) -> Vec<Option<Vec<Derivation>>> {
        let tuned = &self.certified.filler;
        tuned.by_sentence(
            examples.iter().map(|(example, _)| example.words().len()),
            |index, threads| {
                let (example, seed) = examples[index];
                let (words, mut chooser) = (example.words(), Chooser::new(seed));
                tuned.with_inside(example, threads, |outside| {
                    self.sure_score(words, outside)?;
                    let mut draw = || {
                        sample(tuned.simd(), tuned.weights(), words, outside.inside(), &mut chooser)
                    };
                    (0..n).map(|_| draw()).collect()
                })
            },
        )
    }
}

fn sum<T: Real>([left, right]: [&[T]; 2]) -> impl Iterator<Item = f64> {
    left.iter().zip(right).map(|(&left, &right)| (left + right).to_f64())
}

/// Counts a sentence that has no split, and returns its log probability.
fn count_one_word(rules: &DenseRules, example: &Example<'_>, by_slot: &mut [f64]) -> f64 {
    let (word, roots) = (example.words()[0], by_slot.len() - rules.lexical().len());
    let OneWord { log_probability, posteriors } = OneWord::new(rules, word);
    for first in [rules.word_slot(word), roots] {
        for (count, posterior) in by_slot[first..].iter_mut().zip(&posteriors) {
            *count += example.count() * posterior;
        }
    }
    log_probability
}
