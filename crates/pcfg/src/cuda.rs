//! The GPU as an engine of the chain.

use std::sync::{Arc, OnceLock};

use spanwise_engine::{Derivation, Engine, Example, Refusal, error_budget};
use spanwise_gpu::{BestTree, Cuda, Design, Error};
use spanwise_grammar::{DenseRules, Word};

struct OnGpu {
    cuda: Cuda,
    rules: Arc<DenseRules>,
    design: Design,
    /// After a fault the driver refuses all work, so the first one stands.
    fault: OnceLock<Error>,
}

/// One of the two CUDA designs, alone.
pub fn engine(rules: Arc<DenseRules>, design: Design) -> Result<Box<dyn Engine>, Error> {
    let cuda = Cuda::new(rules.clone(), design, error_budget)?;
    Ok(Box::new(OnGpu { cuda, rules, design, fault: OnceLock::new() }))
}

impl OnGpu {
    fn or_nothing<T>(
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

impl Engine for OnGpu {
    fn name(&self) -> String {
        let design = if self.design == Design::Paper { "the paper's" } else { "batched" };
        format!("CUDA, {design} ({}), f32", self.cuda.device_name())
    }

    fn chart_bytes(&self, words: usize) -> u64 {
        self.cuda.chart_bytes(words)
    }

    fn refusal(&self, words: usize) -> Option<Refusal> {
        let (bytes, room) = (self.cuda.chart_bytes(words), self.cuda.room());
        match self.fault.get() {
            Some(error) => Some(Refusal::Fault(error.to_string())),
            None => (bytes > room).then_some(Refusal::NoRoom { bytes, room }),
        }
    }

    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>> {
        self.or_nothing(self.cuda.inside(sentences), sentences.len())
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        if k != 1 {
            return vec![None; sentences.len()];
        }
        let derivations = |(best, words): (Option<Option<BestTree>>, &&[Word])| {
            let Some(BestTree { top, nodes }) = best? else { return Some(Vec::new()) };
            let mut nodes = nodes.into_iter();
            Some(vec![Derivation::from_splits(&self.rules, words, top, |_, _, _| {
                nodes.next().map(|(point, left, right)| spanwise_engine::Split {
                    point,
                    left,
                    right,
                })
            })?])
        };
        let found = self.or_nothing(self.cuda.viterbi(sentences), sentences.len());
        found.into_iter().zip(sentences).map(derivations).collect()
    }

    fn expect(&self, examples: &[Example<'_>], counts: &mut [f64]) -> Vec<Option<f64>> {
        let on_gpu = examples.iter().map(|example| spanwise_gpu::Example {
            words: example.words(),
            count: example.count(),
            is_blocked: (!example.brackets().is_empty()).then(|| {
                Box::new(|start, end| spanwise_engine::crosses(example.brackets(), start, end)) as _
            }),
        });
        let mut by_slot = vec![0.0; self.rules.weights().len()];
        let scores = self.cuda.expect(&on_gpu.collect::<Vec<_>>(), &mut by_slot);
        if scores.is_ok() {
            self.rules.add_by_rule(&by_slot, counts);
        }
        self.or_nothing(scores, examples.len())
    }
}
