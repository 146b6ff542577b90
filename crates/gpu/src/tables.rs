//! A grammar's weights, resident on the device.

use std::sync::Arc;

use cudarc::driver::CudaSlice;
use spanwise_engine::{PerSemiring, Semiring};
use spanwise_grammar::{DenseRules, Word};

use crate::Error;
use crate::device::Device;

/// The binary rules and the lexicon.
pub(crate) type Resident = [CudaSlice<f32>; 2];

/// Weights are ratios to the largest of their kind, or for Viterbi the logarithms of those.
pub(crate) struct Tables {
    pub(crate) rules: Arc<DenseRules>,
    pub(crate) largest_rule: f64,
    resident: PerSemiring<Resident>,
}

pub(crate) fn largest(weights: &[f64]) -> f64 {
    weights.iter().copied().fold(f64::MIN_POSITIVE, f64::max)
}

impl Tables {
    pub(crate) fn new(rules: Arc<DenseRules>) -> Self {
        let largest_rule = rules
            .phrasal()
            .map(|parent| largest(rules.binary(parent)))
            .fold(f64::MIN_POSITIVE, f64::max);
        Self { rules, largest_rule, resident: Default::default() }
    }

    pub(crate) fn symbols(&self) -> usize {
        self.rules.symbols().len()
    }

    pub(crate) fn phrasal(&self) -> usize {
        self.rules.phrasal().len()
    }

    pub(crate) fn binary_rules(&self) -> usize {
        self.phrasal() * self.symbols().pow(2)
    }

    /// The log of all that the ratios leave out of any tree over these words.
    pub(crate) fn offset(&self, words: &[Word]) -> f64 {
        let leaves: f64 = words.iter().map(|&word| largest(self.rules.word(word)).ln()).sum();
        leaves + (words.len() - 1) as f64 * self.largest_rule.ln()
    }

    pub(crate) fn take_resident(&mut self) -> PerSemiring<Resident> {
        std::mem::take(&mut self.resident)
    }

    /// Uploads them on first use.
    pub(crate) fn on_device<R: Semiring>(&self, device: &Device) -> Result<&Resident, Error> {
        if let Some(resident) = self.resident.get::<R>() {
            return Ok(resident);
        }
        let value = |weight: f64, largest: f64| match weight / largest {
            ratio if R::SUMS => ratio as f32,
            ratio if ratio.is_normal() => ratio.ln() as f32,
            _ => (weight.ln() - largest.ln()) as f32,
        };
        let all = self.rules.weights();
        let (binary, lexicon) = all[..all.len() - self.symbols()].split_at(self.binary_rules());
        let binary: Vec<f32> =
            binary.iter().map(|&weight| value(weight, self.largest_rule)).collect();
        let words = lexicon
            .chunks(self.rules.lexical().len().max(1))
            .map(|weights| (weights, largest(weights)));
        let lexicon: Vec<f32> = words
            .flat_map(|(weights, largest)| {
                weights.iter().map(move |&weight| value(weight, largest))
            })
            .collect();
        let resident = [device.upload(&binary)?, device.upload(&lexicon)?];
        Ok(self.resident.get_or_init::<R>(|| resident))
    }
}
