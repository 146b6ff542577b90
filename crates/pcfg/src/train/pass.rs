//! One pass over a corpus.

use std::collections::BTreeMap;

use super::corpus::IndexedCorpus;
use super::{Ranks, TrainError};
use crate::{Failure, Parser};

/// Totals over some sentences.
#[derive(Debug, Default)]
pub(super) struct Pass {
    pub(super) negative_log_likelihood: f64,
    pub(super) sentences: f64,
    pub(super) tokens: f64,
    pub(super) accepted: f64,
    /// This process's own.
    pub(super) failures: BTreeMap<usize, Failure>,
    /// The failures of all ranks, once the pass is [finished](Self::finish).
    pub(super) unparsable: usize,
}

impl Pass {
    pub(super) fn add(
        &mut self,
        corpus: &IndexedCorpus,
        indices: &[usize],
        scores: Vec<Result<f64, Failure>>,
    ) {
        for (&index, score) in indices.iter().zip(scores) {
            match score.and_then(crate::parser::possible) {
                Ok(score) => {
                    let sentence = &corpus.0[index];
                    self.negative_log_likelihood -= sentence.count * score;
                    self.sentences += sentence.count;
                    self.tokens += sentence.tokens();
                }
                Err(failure) => drop(self.failures.insert(index, failure)),
            }
        }
    }

    /// Adds the totals of the other ranks. A pass on a device that failed has none to trust.
    pub(super) fn finish(&mut self, ranks: &dyn Ranks) -> Result<(), TrainError> {
        if let Some(fault) =
            self.failures.values().find(|failure| matches!(failure, Failure::Device(_)))
        {
            return Err(TrainError::Device(fault.to_string()));
        }
        let failures = self.failures.len() as f64;
        let mut totals = [self.negative_log_likelihood, self.sentences, self.tokens, failures];
        ranks.sum(&mut totals);
        [self.negative_log_likelihood, self.sentences, self.tokens, _] = totals;
        self.unparsable = totals[3] as usize;
        Ok(())
    }

    /// Adds some sentences, and returns their expected rule counts.
    pub(super) fn expect(
        &mut self,
        parser: &Parser,
        corpus: &IndexedCorpus,
        indices: &[usize],
    ) -> Vec<f64> {
        let mut counts = vec![0.0; parser.grammar.rules().len()];
        let examples = indices.iter().map(|&index| corpus.0[index].example());
        let scores = parser.chain.run_on(
            examples,
            |engine, example| engine.outside_bytes(example.words().len()),
            |engine, batch| engine.expect(batch, &mut counts),
        );
        self.add(corpus, indices, scores);
        counts
    }
}
