//! What follows from the distribution over a sentence's trees.

use std::collections::BTreeMap;
use std::ops::Range;

use spanwise_engine::{Example, SpanValue};

use crate::{Failure, Parse, Parser};

/// A number for one label over some words.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LabelledSpan {
    /// The label.
    pub label: String,
    /// The positions of the words.
    pub span: Range<usize>,
    /// The number.
    pub value: f64,
}

/// A sentence's labelled spans with their posteriors.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Marginals {
    /// The sentence's natural-log probability.
    pub log_probability: f64,
    /// By start, then end, then label. A value is the expected number of such constituents in the
    /// tree, so it can pass 1 where unary rules repeat a label.
    pub spans: Vec<LabelledSpan>,
}

/// Symbols are dropped only this far below the threshold, since many may share one label.
const SYMBOLS_PER_LABEL: f64 = 1000.0;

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
        let least = threshold.max(0.0) / SYMBOLS_PER_LABEL;
        let found = self
            .chain
            .run(&self.look_up(sentences), |engine, batch| engine.marginals(batch, least));
        let by_label = |found: spanwise_engine::Marginals| {
            let mut sums = BTreeMap::new();
            for SpanValue { symbol, span, value, .. } in found.spans {
                self.label(symbol).into_iter().for_each(|label| {
                    *sums.entry((span.start, span.end, label)).or_insert(0.0) += value
                });
            }
            let spans = sums.into_iter().filter(|&(_, value)| value > threshold);
            let spans = spans.map(|((start, end, label), value)| LabelledSpan {
                label: label.into(),
                span: start..end,
                value,
            });
            Ok(Marginals {
                log_probability: crate::parser::possible(found.log_probability)?,
                spans: spans.collect(),
            })
        };
        found.into_iter().map(|found| by_label(found?)).collect()
    }

    /// The inside chart: the natural-log probability with which each of the grammar's own symbols
    /// derives each span, where it does. Symbols that the start symbol never reaches are left out.
    pub fn inside_chart(&self, tokens: &[impl AsRef<str>]) -> Result<Vec<LabelledSpan>, Failure> {
        let ask = |engine: &dyn spanwise_engine::Engine, batch: &[&[_]]| {
            batch.iter().map(|words| engine.chart(words)).collect()
        };
        let mut values = self.chain.run(&self.look_up(&[tokens]), ask).swap_remove(0)?;
        values.sort_by_key(|value| (value.span.start, value.span.end, value.symbol));
        let named = |SpanValue { symbol, span, value, .. }| LabelledSpan {
            label: self.grammar.symbol_name(symbol).into(),
            span,
            value,
        };
        Ok(values.into_iter().map(named).collect())
    }

    /// A sentence's natural-log probability, and the expected number of uses of each of the
    /// [grammar's](Self::grammar) rules in its tree.
    pub fn expected_counts(&self, tokens: &[impl AsRef<str>]) -> Result<(f64, Vec<f64>), Failure> {
        let mut counts = vec![0.0; self.grammar.rules().len()];
        let score = self.chain.run(&self.look_up(&[tokens]), |engine, batch| {
            engine.expect(&[Example::new(batch[0], 1.0, &[])], &mut counts)
        });
        Ok((
            crate::parser::possible(
                score.into_iter().next().unwrap_or(Err(Failure::NoDerivation))?,
            )?,
            counts,
        ))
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
            |(example, _)| example.words().len(),
            |engine, batch| engine.sample(batch, n),
        );
        self.parses(found, sentences, n)
    }
}
