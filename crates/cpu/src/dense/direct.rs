//! The tuned engine for rules that change with every sentence, as a compound PCFG's do.
//!
//! Making an engine takes several times as long as a sentence's two passes. This one keeps all its
//! memory, and its binary rules never exist in `f64`.

use std::sync::Arc;

use spanwise_chart::AlignedBuffer;
use spanwise_engine::Example;
use spanwise_grammar::{DenseRules, Word};
use spanwise_simd::{Backend, Simd, Visitor};

use super::certify::Certified;
use super::exponentiate;
use super::learner::Learner;
use super::tuned::{RuleGradient, Tuned};
use crate::Team;

/// Takes log potentials, with nonterminals numbered before preterminals.
pub trait Direct: Send {
    /// Takes rules by parent, left child and right child. False if one is NaN or +∞.
    fn load_rules(&mut self, rules: &[f32]) -> bool;

    /// A sentence's log partition, given its terms by position and its roots, unless that cannot be
    /// vouched for. If it can, also writes the gradients for terms, rules and roots.
    fn log_partition(
        &mut self,
        terms: &[f32],
        roots: &[f32],
        gradients: Option<[&mut [f32]; 3]>,
    ) -> Option<f64>;
}

/// For so many nonterminals and preterminals, and sentences of up to `words`.
pub fn direct(
    sizes: [usize; 2],
    words: usize,
    backend: Backend,
    spare_bytes: u64,
) -> Box<dyn Direct> {
    struct Make(DenseRules, Backend, u64);

    impl Visitor for Make {
        type Output = Box<dyn Direct>;

        fn visit<S: Simd>(self, simd: S) -> Box<dyn Direct> {
            let Self(rules, backend, spare_bytes) = self;
            let by_parent =
                AlignedBuffer::filled(0.0, rules.phrasal().len() * rules.symbols().len().pow(2));
            let tuned = Tuned::<f32, S>::new(simd, Arc::new(rules), Team::alone(), spare_bytes);
            let [by_children, sums] =
                [(); 2].map(|()| AlignedBuffer::filled(0.0, tuned.length_by_children()));
            let gradient = tuned.new_gradient();
            let learner = Learner(Certified { name: String::new(), filler: tuned });
            Box::new(Reused {
                learner,
                backend,
                largest_rule: 0.0,
                by_parent,
                by_children,
                sums,
                gradient,
            })
        }
    }

    backend.visit(Make(DenseRules::blank(sizes, 1, words), backend, spare_bytes))
}

struct Reused<S> {
    learner: Learner<f32, S>,
    backend: Backend,
    /// As a logarithm.
    largest_rule: f64,
    by_parent: AlignedBuffer<f32>,
    by_children: AlignedBuffer<f32>,
    sums: AlignedBuffer<f32>,
    gradient: RuleGradient<f32>,
}

impl<S: Simd> Direct for Reused<S> {
    fn load_rules(&mut self, rules: &[f32]) -> bool {
        let Some(largest) = exponentiate(self.backend, rules, &mut self.by_parent) else {
            return false;
        };
        self.largest_rule = largest;
        self.learner.0.filler.repack(&self.by_parent, &mut self.by_children);
        true
    }

    fn log_partition(
        &mut self,
        terms: &[f32],
        roots: &[f32],
        gradients: Option<[&mut [f32]; 3]>,
    ) -> Option<f64> {
        let Self { learner, backend, by_children, sums, gradient, .. } = self;
        let rules = learner.0.filler.rules_mut();
        let tags = rules.lexical().len();
        let words: Vec<Word> = rules.words_of(0).take(terms.len() / tags).collect();
        let (_, lexicon, root_weights) = rules.parts_mut();
        let mut offset = exponentiate(*backend, roots, &mut root_weights[..roots.len()])?;
        for (logs, weights) in terms.chunks(tags).zip(lexicon.chunks_mut(tags)) {
            offset += exponentiate(*backend, logs, weights)?;
        }
        offset += (words.len() as f64 - 1.0) * self.largest_rule;
        // With the offset inside the engine, its error is judged against the score that is returned.
        learner.0.filler.rules_mut().set_log_factor(0, offset);
        let (learner, example) = (&*learner, Example::new(&words, 1.0, &[]));
        let Some([by_term, by_rule, by_root]) = gradients else {
            return learner
                .0
                .filler
                .with_inside(example, |outside| learner.sure_score(&words, outside));
        };
        learner.analyse(example, |score, outside| {
            outside.add_rule_gradient(1.0, gradient);
            learner.0.filler.take_counts(gradient, by_children, sums, by_rule);
            for ((at, &word), row) in words.iter().enumerate().zip(by_term.chunks_mut(tags)) {
                row.iter_mut()
                    .zip(learner.word_posteriors(outside, at, word))
                    .for_each(|(out, share)| *out = share as f32);
            }
            let tops = learner.phrase_posteriors(outside, 0, words.len());
            by_root.iter_mut().zip(tops).for_each(|(out, share)| *out = share as f32);
            score
        })
    }
}
