//! What follows from the distribution over a sentence's trees.

use std::sync::OnceLock;

use spanwise_engine::{Example, Posteriors, SpanValue};

use crate::labels::{LabelValue, symbol_threshold};
use crate::mbr::{Decoder, NEGLIGIBLE};
use crate::parser::possible;
use crate::{Failure, LabelledSpan, Marginals, Parse, Parser};

impl Parser {
    /// The posteriors of a sentence's labelled spans that are above `threshold`.
    pub fn marginals(
        &self,
        tokens: &[impl AsRef<str>],
        threshold: f64,
    ) -> Result<Marginals, Failure> {
        self.marginals_batch(&[tokens], threshold).swap_remove(0)
    }

    /// [`marginals`](Self::marginals) for each sentence, in order.
    pub fn marginals_batch<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        threshold: f64,
    ) -> Vec<Result<Marginals, Failure>> {
        let labels = self.labels();
        self.read_posteriors(sentences, threshold, |_, posteriors| {
            let mut spans = Vec::new();
            let mut buffer = Vec::new();
            posteriors.for_each_span(&mut |posteriors| {
                let found = labels.above(&posteriors, threshold, &mut buffer);
                found.sort_unstable_by_key(|labelled| labelled.label);
                spans.extend(found.iter().map(|&LabelValue { label, value }| {
                    LabelledSpan::new(labels.names[label].clone(), posteriors.span.clone(), value)
                }));
            });
            Marginals::new(posteriors.log_probability(), spans)
        })
    }

    /// The tree with the most expected correct constituents, with the sentence's log probability.
    ///
    /// For a binary grammar that is the binary tree whose spans have the largest sum of posteriors,
    /// each with its likeliest label. For another, it is the best set of constituents that do not
    /// cross, each counting for its posterior less 0.4. The grammar need not derive the tree.
    pub fn parse_mbr(&self, tokens: &[impl AsRef<str>]) -> Result<Parse, Failure> {
        self.parse_mbr_batch(&[tokens]).swap_remove(0)
    }

    /// [`parse_mbr`](Self::parse_mbr) for each sentence, in order.
    pub fn parse_mbr_batch<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
    ) -> Vec<Result<Parse, Failure>> {
        let labels = self.labels();
        let words = self.shown(sentences);
        let decoder = self.decoder.get_or_init(|| Decoder::new(&self.grammar, labels));
        self.read_posteriors(sentences, NEGLIGIBLE, |index, posteriors| Parse {
            tree: decoder.decode(labels, posteriors, &words[index]),
            log_probability: posteriors.log_probability(),
        })
    }

    /// What `read` makes of each sentence's index and posteriors, on the thread that found them.
    fn read_posteriors<T: AsRef<str>, Out: Send + Sync>(
        &self,
        sentences: &[impl AsRef<[T]>],
        threshold: f64,
        read: impl Fn(usize, &dyn Posteriors) -> Out + Sync,
    ) -> Vec<Result<Out, Failure>> {
        let words = self.look_up(sentences);
        let numbered = words
            .iter()
            .enumerate()
            .map(|(index, words)| Ok((index, words.as_deref().map_err(Failure::clone)?)));
        let found = self.chain.run_on(
            numbered,
            |engine, (_, words)| engine.outside_bytes(words.len()),
            |engine, batch| {
                let (indices, words): (Vec<usize>, Vec<_>) = batch.iter().copied().unzip();
                let answers: Vec<OnceLock<_>> = batch.iter().map(|_| OnceLock::new()).collect();
                engine.posteriors(&words, symbol_threshold(threshold), &|at, posteriors| {
                    let parsed = possible(posteriors.log_probability());
                    answers[at].get_or_init(|| parsed.map(|_| read(indices[at], posteriors)));
                });
                answers.into_iter().map(OnceLock::into_inner).collect()
            },
        );
        found.into_iter().map(|answer| answer?).collect()
    }

    /// The inside chart: the natural-log probability with which each of the grammar's own symbols
    /// derives each span, where it does. Symbols that the start symbol never reaches are left out.
    pub fn inside_chart(&self, tokens: &[impl AsRef<str>]) -> Result<Vec<LabelledSpan>, Failure> {
        let ask = |engine: &dyn spanwise_engine::Engine, batch: &[&[_]]| {
            batch.iter().map(|words| engine.chart(words)).collect()
        };
        let mut values = self.chain.run(&self.look_up(&[tokens]), ask).swap_remove(0)?;
        values.sort_by_key(|value| (value.span.start, value.span.end, value.symbol));
        let named = |SpanValue { symbol, span, value, .. }| {
            LabelledSpan::new(self.grammar.symbol_name(symbol).into(), span, value)
        };
        Ok(values.into_iter().map(named).collect())
    }

    /// A sentence's natural-log probability, and the expected number of uses of each of the
    /// [grammar's](Self::grammar) rules in its tree.
    pub fn expected_counts(&self, tokens: &[impl AsRef<str>]) -> Result<(f64, Vec<f64>), Failure> {
        let mut counts = vec![0.0; self.grammar.rules().len()];
        let words = self.words(tokens)?;
        let mut scores = self.chain.run_on(
            std::iter::once(Ok(Example::new(&words, 1.0, &[]))),
            |engine, _| engine.outside_bytes(words.len()),
            |engine, batch| engine.expect(batch, &mut counts),
        );
        Ok((possible(scores.swap_remove(0)?)?, counts))
    }

    /// The entropy of the distribution over a sentence's derivations, in nats.
    pub fn entropy(&self, tokens: &[impl AsRef<str>]) -> Result<f64, Failure> {
        let (score, counts) = self.expected_counts(tokens)?;
        let used = counts.iter().zip(self.grammar.weights()).filter(|(count, _)| **count > 0.0);
        Ok((score - used.map(|(count, weight)| count * weight.ln()).sum::<f64>()).max(0.0))
    }

    /// `n` trees drawn independently from a sentence's posterior.
    pub fn sample(
        &self,
        tokens: &[impl AsRef<str>],
        n: usize,
        seed: u64,
    ) -> Result<Vec<Parse>, Failure> {
        self.sample_batch(&[tokens], n, &[seed]).swap_remove(0)
    }

    /// [`sample`](Self::sample) for each sentence, in order, each with its own seed.
    pub fn sample_batch<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
        n: usize,
        seeds: &[u64],
    ) -> Vec<Result<Vec<Parse>, Failure>> {
        assert_eq!(sentences.len(), seeds.len(), "there must be one seed for each sentence");
        let words = self.look_up(sentences);
        let seeded = words.iter().zip(seeds).map(|(words, &seed)| {
            Ok((Example::new(words.as_ref().map_err(Failure::clone)?, 1.0, &[]), seed))
        });
        let found = self.chain.run_on(
            seeded,
            |engine, (example, _)| engine.outside_bytes(example.words().len()),
            |engine, batch| engine.sample(batch, n),
        );
        self.parses(found, sentences, n)
    }
}
