//! The GPU as an [`Engine`].

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use spanwise_engine::{Derivation, Engine, Example};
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
    Ok(Box::new(GpuEngine {
        cuda: Cuda::new(rules, design, ordinal)?,
        fault: OnceLock::new(),
        has_lacked_memory: false.into(),
    }))
}

/// How often a call is made again with a quarter of the memory, before the processor takes over.
const RETRIES: usize = 6;

struct GpuEngine {
    cuda: Cuda,
    /// After a fault the driver refuses all work, so the first one stands.
    fault: OnceLock<Error>,
    /// Whether a sentence has been declined for lack of memory.
    has_lacked_memory: AtomicBool,
}

impl GpuEngine {
    /// The answers of `call`, which is told the most bytes that its batches may take. Memory that
    /// was free may go to another program before we get it, so running out is no fault.
    fn answer<T>(
        &self,
        lengths: impl Iterator<Item = usize>,
        mut call: impl FnMut(u64) -> Result<Vec<Option<T>>, Error>,
    ) -> Vec<Option<T>> {
        let lengths: Vec<usize> = lengths.collect();
        let mut result = call(u64::MAX);
        for _ in 0..RETRIES {
            if !matches!(result, Err(Error::OutOfMemory)) {
                break;
            }
            // A small call asks for far less than it may.
            let wanted = self.cuda.needs().most_bytes(&lengths);
            let most_bytes = self.cuda.room().min(wanted) / 4;
            let least = lengths.iter().map(|&words| self.chart_bytes(words)).max().unwrap_or(0);
            result =
                call(if least < self.cuda.room() { most_bytes.max(least) } else { most_bytes });
        }
        let lacks_memory = match &result {
            Ok(_) => lengths.iter().any(|&words| self.chart_bytes(words) > self.cuda.room()),
            Err(Error::OutOfMemory) => true,
            Err(error) => {
                self.fault.get_or_init(|| error.clone());
                false
            }
        };
        self.has_lacked_memory.fetch_or(lacks_memory, Relaxed);
        result.unwrap_or_else(|_| lengths.iter().map(|_| None).collect())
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

    fn fault(&self) -> Option<String> {
        self.fault.get().map(Error::to_string)
    }

    fn has_lacked_memory(&self) -> bool {
        self.has_lacked_memory.load(Relaxed)
    }

    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>> {
        self.answer(sentences.iter().map(|words| words.len()), |most_bytes| {
            self.cuda.inside(sentences, most_bytes)
        })
    }

    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>> {
        if k != 1 {
            return vec![None; sentences.len()];
        }
        self.answer(sentences.iter().map(|words| words.len()), |most_bytes| {
            self.cuda.viterbi(sentences, most_bytes)
        })
    }

    fn expect(&self, examples: &[Example<'_>], counts: &mut [f64]) -> Vec<Option<f64>> {
        self.cuda.tables.rules.count_by_slot(counts, |by_slot| {
            self.answer(examples.iter().map(|example| example.words().len()), |most_bytes| {
                self.cuda.expect(examples, by_slot, most_bytes).inspect_err(|_| by_slot.fill(0.0))
            })
        })
    }
}
