//! Dense rules from log potentials, as a neural or compound PCFG gives them.
//!
//! Each row of potentials is exponentiated relative to its largest entry, and what that takes out
//! becomes the sentence's [log factor](DenseRules::log_factor). A potential may be −∞, but not NaN
//! or +∞.

use std::sync::Arc;

use spanwise_chart::AlignedBuffer;
use spanwise_engine::Example;
use spanwise_grammar::{DenseRules, PotentialShape, Word};
use spanwise_simd::{Backend, Real, Simd, Visitor};

use super::exponential::exponentiate;
use super::inside_outside::InsideOutside;
use super::tuned::{RuleGradient, Threads, Tuned};
use crate::Team;

/// The three arrays of potentials, or of their gradients. Nonterminals are numbered before
/// preterminals.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Tensors<A> {
    /// By sentence, position and preterminal.
    pub terms: A,
    /// By parent, left child and right child; before that by sentence, unless all share them.
    pub rules: A,
    /// By sentence and nonterminal.
    pub roots: A,
}

/// The rules for sentences of these lengths that share `logs.rules`. `None` if a potential is NaN
/// or +∞.
pub fn shared_rules<T: Real>(
    shape: PotentialShape,
    logs: Tensors<&[T]>,
    lengths: &[usize],
    backend: Backend,
) -> Option<DenseRules> {
    let PotentialShape { nonterminals, preterminals, positions, .. } = shape;
    let mut rules = DenseRules::for_potentials(shape);
    let largest_rule = exponentiate(backend, logs.rules, rules.binary_mut())?;
    for (sentence, &length) in lengths.iter().enumerate() {
        let terms = &logs.terms[sentence * positions * preterminals..][..length * preterminals];
        let roots = &logs.roots[sentence * nonterminals..][..nonterminals];
        load_sentence(&mut rules, sentence, terms, roots, largest_rule, backend)?;
    }
    Some(rules)
}

/// `largest_rule` is the log that was taken out of the binary rules.
fn load_sentence<T: Real>(
    rules: &mut DenseRules,
    sentence: usize,
    terms: &[T],
    roots: &[T],
    largest_rule: f64,
    backend: Backend,
) -> Option<()> {
    let (tags, weights) = (rules.lexical().len(), rules.sentence_mut(sentence));
    let mut log_factor = exponentiate(backend, roots, &mut weights.roots[..roots.len()])?;
    for (logs, word) in terms.chunks(tags).zip(weights.lexicon.chunks_mut(tags)) {
        log_factor += exponentiate(backend, logs, word)?;
    }
    // With the factor inside the engine, its error is judged against the score that is returned.
    *weights.log_factor = log_factor + ((terms.len() / tags) as f64 - 1.0) * largest_rule;
    Some(())
}

/// The tuned engine in `f32`, for rules that change with every sentence.
///
/// Making an engine takes several times as long as a sentence's two passes. This one keeps all its
/// memory, and its binary rules never exist in `f64`.
pub struct CompoundPcfg(Box<dyn AnyBackend>);

impl CompoundPcfg {
    /// For sentences of up to `shape.positions` words, one at a time. `spare_bytes` is as for
    /// [`tuned`](super::tuned()).
    pub fn new(shape: PotentialShape, backend: Backend, spare_bytes: u64) -> Self {
        let rules = DenseRules::for_potentials(PotentialShape { sentences: 1, ..shape });
        Self(backend.visit(Make { rules, backend, spare_bytes }))
    }

    /// Takes the binary rules for the sentences to come. False if one is NaN or +∞.
    pub fn load_rules(&mut self, rules: &[f32]) -> bool {
        self.0.load_rules(rules)
    }

    /// A sentence's log partition, unless that cannot be vouched for. If it can, this also writes
    /// the `gradients`.
    pub fn log_partition(
        &mut self,
        terms: &[f32],
        roots: &[f32],
        gradients: Option<Tensors<&mut [f32]>>,
    ) -> Option<f64> {
        self.0.log_partition(terms, roots, gradients)
    }
}

/// [`CompoundPcfg`]'s methods, with the back end out of the type.
trait AnyBackend: Send {
    fn load_rules(&mut self, rules: &[f32]) -> bool;
    fn log_partition(
        &mut self,
        terms: &[f32],
        roots: &[f32],
        gradients: Option<Tensors<&mut [f32]>>,
    ) -> Option<f64>;
}

struct Make {
    rules: DenseRules,
    backend: Backend,
    spare_bytes: u64,
}

impl Visitor for Make {
    type Output = Box<dyn AnyBackend>;

    fn visit<S: Simd>(self, simd: S) -> Box<dyn AnyBackend> {
        let Self { rules, backend, spare_bytes } = self;
        let zeros = |length| AlignedBuffer::filled(0.0, length);
        let by_parent = zeros(rules.phrasal().len() * rules.symbols().len().pow(2));
        let tuned = Tuned::<f32, S>::new(simd, Arc::new(rules), Team::alone(), spare_bytes);
        Box::new(OnBackend {
            backend,
            largest_rule: 0.0,
            by_parent,
            by_children: zeros(tuned.length_by_children()),
            sums: zeros(tuned.length_by_children()),
            gradient: tuned.new_gradient(),
            engine: InsideOutside::new(String::new(), tuned),
        })
    }
}

struct OnBackend<S: Simd> {
    engine: InsideOutside<f32, S>,
    backend: Backend,
    /// As a logarithm.
    largest_rule: f64,
    /// The binary rules in the two orders that [`Tuned::repack`] describes.
    by_parent: AlignedBuffer<f32>,
    by_children: AlignedBuffer<f32>,
    /// Scratch memory for [`Tuned::take_counts`].
    sums: AlignedBuffer<f32>,
    gradient: RuleGradient<f32>,
}

impl<S: Simd> AnyBackend for OnBackend<S> {
    fn load_rules(&mut self, rules: &[f32]) -> bool {
        let Some(largest) = exponentiate(self.backend, rules, &mut self.by_parent) else {
            return false;
        };
        self.largest_rule = largest;
        self.engine.certified.filler.repack(&self.by_parent, &mut self.by_children);
        true
    }

    fn log_partition(
        &mut self,
        terms: &[f32],
        roots: &[f32],
        gradients: Option<Tensors<&mut [f32]>>,
    ) -> Option<f64> {
        let Self { engine, backend, largest_rule, by_children, sums, gradient, .. } = self;
        let rules = engine.certified.filler.rules_mut();
        load_sentence(rules, 0, terms, roots, *largest_rule, *backend)?;
        let tags = rules.lexical().len();
        let words: Vec<Word> = rules.words_of(0).take(terms.len() / tags).collect();
        let (engine, example) = (&*engine, Example::new(&words, 1.0, &[]));
        let Some(gradients) = gradients else {
            return engine
                .certified
                .filler
                .with_inside(example, Threads::One, |outside| engine.sure_score(&words, outside));
        };
        // The gradient of a log potential is its expected count.
        engine.analyse(example, Threads::One, |score, outside| {
            outside.add_rule_gradient(1.0, gradient);
            engine.certified.filler.take_counts(gradient, by_children, sums, gradients.rules);
            for ((at, &word), row) in words.iter().enumerate().zip(gradients.terms.chunks_mut(tags))
            {
                row.iter_mut()
                    .zip(engine.word_posteriors(outside, at, word))
                    .for_each(|(out, share)| *out = share as f32);
            }
            let at_root = engine.phrase_posteriors(outside, 0, words.len());
            gradients.roots.iter_mut().zip(at_root).for_each(|(out, share)| *out = share as f32);
            score
        })
    }
}
