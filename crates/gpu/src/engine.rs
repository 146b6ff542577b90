//! The GPU as an [`Engine`].

use std::sync::{Arc, OnceLock};

use spanwise_engine::{Derivation, Engine, Example, Refusal};
use spanwise_grammar::{DenseRules, Word};

use crate::cuda::Cuda;
use crate::{Design, Error};

/// Uploads a grammar's rules to the GPU, and returns an engine in `f32` for them.
///
/// It finds scores, single best trees and expected counts, and declines all else. The rules must
/// be a grammar's, and not [blank](DenseRules::for_potentials).
pub fn engine(rules: Arc<DenseRules>, design: Design) -> Result<Box<dyn Engine>, Error> {
    engine_on(0, rules, design)
}

/// The same on the GPU with this number, below [`device_count`](crate::device_count).
pub fn engine_on(
    ordinal: usize,
    rules: Arc<DenseRules>,
    design: Design,
) -> Result<Box<dyn Engine>, Error> {
    Ok(Box::new(GpuEngine { cuda: Cuda::new(rules, design, ordinal)?, fault: OnceLock::new() }))
}

struct GpuEngine {
    cuda: Cuda,
    /// After a fault the driver refuses all work, so the first one stands.
    fault: OnceLock<Error>,
}

impl GpuEngine {
    /// After a fault, none of the `count` sentences has an answer.
    fn or_decline<T>(
        &self,
        answers: Result<Vec<Option<T>>, Error>,
        count: usize,
    ) -> Vec<Option<T>> {
        answers.unwrap_or_else(|error| {
            self.fault.get_or_init(|| error);
            (0..count).map(|_| None).collect()
        })
    }
}

impl Engine for GpuEngine {
    fn name(&self) -> String {
        let design = if self.cuda.design == Design::Paper { "the paper's" } else { "batched" };
        format!("CUDA, {design} ({}), f32", self.cuda.device.name)
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        self.cuda.needs().bytes(words)
    }

    fn refusal(&self, words: usize) -> Option<Refusal> {
        let (bytes, room) = (self.chart_bytes(words), self.cuda.room());
        match self.fault.get() {
            Some(error) => Some(Refusal::Fault(error.to_string())),
            None => (bytes > room).then_some(Refusal::NoRoom { bytes, room }),
        }
    }

    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>> {
        self.or_decline(self.cuda.inside(sentences), sentences.len())
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        if k != 1 {
            return vec![None; sentences.len()];
        }
        self.or_decline(self.cuda.viterbi(sentences), sentences.len())
    }

    fn expect(&self, examples: &[Example<'_>], counts: &mut [f64]) -> Vec<Option<f64>> {
        let scores = self.cuda.tables.rules.count_by_slot(counts, |by_slot| {
            self.cuda.expect(examples, by_slot).inspect_err(|_| by_slot.fill(0.0))
        });
        self.or_decline(scores, examples.len())
    }
}
