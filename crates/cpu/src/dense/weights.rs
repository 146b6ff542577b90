//! A grammar's weights in a kernel's number type.

use std::sync::Arc;

use spanwise_chart::AlignedBuffer;
use spanwise_engine::{PerSemiring, Semiring};
use spanwise_grammar::{DenseRules, Word};
use spanwise_simd::Real;

use super::arithmetic::Arithmetic;

/// Weights as ratios to the largest of their kind, so that no value exceeds 1 (or log 1).
pub(super) struct Weights<T> {
    pub(super) rules: Arc<DenseRules>,
    /// The number of symbols, rounded up to whole vectors.
    pub(super) padded: usize,
    /// 0 for the phrasal symbols and +∞ for the other lanes of a cell, which a minimum then skips.
    pub(super) unless_phrasal: AlignedBuffer<T>,
    /// By symbol, what all its rules are multiplied by; normally 1. For sums only.
    pub(super) factors: Vec<f64>,
    /// The same for the lanes of a cell, and 0 for those that are not phrasal.
    pub(super) lane_factors: AlignedBuffer<T>,
    pub(super) largest_rule: f64,
    cubes: PerSemiring<AlignedBuffer<T>>,
}

#[inline(always)]
pub(super) fn largest(weights: impl Iterator<Item = f64>) -> f64 {
    // Weights are not negative, so they are ordered as their bits are, and that vectorises.
    f64::from_bits(weights.map(f64::to_bits).fold(f64::MIN_POSITIVE.to_bits(), u64::max))
}

impl<T: Real> Weights<T> {
    pub(super) fn new(rules: Arc<DenseRules>, lanes: usize) -> Self {
        let padded = rules.symbols().len().max(1).next_multiple_of(lanes);
        let mut unless_phrasal = AlignedBuffer::filled(T::INFINITY, padded);
        unless_phrasal[rules.phrasal()].fill(T::ZERO);
        let largest_rule = largest(rules.phrasal().flat_map(|a| rules.binary(a)).copied());
        let mut lane_factors = AlignedBuffer::filled(T::ZERO, padded);
        lane_factors[rules.phrasal()].fill(T::from_f64(1.0));
        let factors = vec![1.0; rules.symbols().len()];
        Self {
            rules,
            padded,
            unless_phrasal,
            factors,
            lane_factors,
            largest_rule,
            cubes: PerSemiring::default(),
        }
    }

    pub(super) fn symbols(&self) -> usize {
        self.rules.symbols().len()
    }

    /// The value of `parent -> left right`; zero if an index lies in the padding.
    #[inline]
    pub(super) fn rule<R: Semiring>(&self, parent: usize, left: usize, right: usize) -> T {
        let m = self.symbols();
        if parent < self.rules.phrasal().end && left < m && right < m {
            R::ratio(self.rules.binary(parent)[left * m + right], self.largest_rule)
        } else {
            R::zero()
        }
    }

    /// For each left child and each right child, a row of `stride` parents.
    pub(super) fn by_children<R: Semiring>(&self, stride: usize) -> Vec<T> {
        let (m, largest) = (self.symbols(), self.largest_rule);
        let mut values = vec![R::zero(); m * m * stride];
        // One left child's rows stay in the nearest cache while they are filled.
        for (left, rows) in values.chunks_mut((m * stride).max(1)).enumerate() {
            for parent in self.rules.phrasal() {
                for (row, &weight) in
                    rows.chunks_exact_mut(stride).zip(&self.rules.binary(parent)[left * m..])
                {
                    row[parent] = R::ratio(weight, largest);
                }
            }
        }
        values
    }

    /// The paper's `R[a]`: one padded row of right children for each left child.
    pub(super) fn rules_of<R: Semiring>(&self, parent: usize) -> &[T] {
        let (m, padded) = (self.symbols(), self.padded);
        let cube = self.cubes.get_or_init::<R>(|| {
            let mut cube = AlignedBuffer::filled(R::zero(), self.rules.phrasal().end * m * padded);
            for (row, values) in cube.chunks_mut(padded).enumerate() {
                for (right, value) in values[..m].iter_mut().enumerate() {
                    *value = self.rule::<R>(row / m, row % m, right);
                }
            }
            cube
        });
        &cube[parent * m * padded..][..m * padded]
    }

    /// Writes a word's padded cell and returns the log of the factor taken out of it.
    #[inline(always)]
    pub(super) fn leaf<R: Semiring>(&self, word: Word, cell: &mut [T]) -> f64 {
        let weights = self.word(word);
        let largest = largest(weights.clone());
        cell.fill(R::zero());
        for (value, weight) in cell[self.rules.lexical()].iter_mut().zip(weights) {
            *value = R::ratio(weight, largest);
        }
        largest.ln()
    }

    /// The weights with which the lexical symbols make a word.
    #[inline(always)]
    pub(super) fn word(&self, word: Word) -> impl Iterator<Item = f64> + Clone {
        self.rules
            .word(word)
            .iter()
            .zip(&self.factors[self.rules.lexical()])
            .map(|(weight, factor)| weight * factor)
    }
}
