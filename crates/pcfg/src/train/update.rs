//! From counts to weights.

use spanwise_grammar::Grammar;
use statrs::function::gamma::digamma;

/// The rules as one multinomial for each parent, with their Dirichlet priors.
#[derive(Debug)]
pub(super) struct Multinomials {
    pub(super) parents: Vec<usize>,
    pub(super) symbols: usize,
    pub(super) alphas: Vec<f64>,
}

impl Multinomials {
    pub(super) fn new(grammar: &Grammar, alpha: f64) -> Self {
        let (parents, alphas) = grammar
            .rules()
            .map(|rule| (rule.parent().index(), rule.pseudocount().unwrap_or(alpha)))
            .unzip();
        Self { parents, symbols: grammar.symbols().len(), alphas }
    }

    pub(super) fn totals(&self, values: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.symbols];
        self.parents.iter().zip(values).for_each(|(&parent, value)| totals[parent] += value);
        totals
    }

    /// Counts plus priors, for the rules that have not been removed.
    pub(super) fn with_priors(&self, counts: &[f64], is_alive: impl Fn(usize) -> bool) -> Vec<f64> {
        let sums = counts.iter().zip(&self.alphas).enumerate();
        sums.map(
            |(rule, (count, alpha))| if is_alive(rule) { (count + alpha).max(0.0) } else { 0.0 },
        )
        .collect()
    }

    /// Each value's share of its parent's total, with those under `prune` removed. A symbol that
    /// has no total keeps its `previous` weights.
    pub(super) fn shares(&self, mut values: Vec<f64>, previous: &[f64], prune: f64) -> Vec<f64> {
        if prune > 0.0 {
            let totals = self.totals(&values);
            values
                .iter_mut()
                .zip(&self.parents)
                .filter(|(value, parent)| **value < prune * totals[**parent])
                .for_each(|(value, _)| *value = 0.0);
        }
        let totals = self.totals(&values);
        for ((value, &parent), &previous) in values.iter_mut().zip(&self.parents).zip(previous) {
            *value = if totals[parent] > 0.0 { *value / totals[parent] } else { previous };
        }
        values
    }

    /// `exp E[ln θ]` under Dirichlet distributions with these parameters.
    pub(super) fn geometric_means(&self, parameters: &[f64]) -> Vec<f64> {
        let totals: Vec<f64> = self.totals(parameters).into_iter().map(digamma).collect();
        let mean = |(&parameter, &parent): (&f64, &usize)| {
            if parameter > 0.0 { (digamma(parameter) - totals[parent]).exp().min(1.0) } else { 0.0 }
        };
        parameters.iter().zip(&self.parents).map(mean).collect()
    }
}
