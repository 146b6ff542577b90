//! Parsing under log potentials that come as arrays, as in neural and compound PCFGs.
//!
//! The arrays become the dense engines' own, with a word for each position of each sentence. A
//! sentence that they give up on is parsed in logarithms.

mod by_sentence;
mod log_space;
mod spans;
mod trees;

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use spanwise_cpu::dense::potentials::shared_rules;
use spanwise_cpu::{Precision, Team, dense};
use spanwise_engine::{Engine, Example, Inside};
use spanwise_grammar::{DenseRules, Word};
use spanwise_simd::Backend;
use spanwise_team::Machine;

use crate::BuildError;
use crate::engines::SPARE_BYTES;
use log_space::{Expectations, LogChart};
use spans::Spans;
pub use spanwise_cpu::dense::potentials::Tensors;
pub use spanwise_grammar::PotentialShape;
pub use spanwise_simd::Real;

const MAX_WORDS: usize = spanwise_corpus::limits::DEFAULT_MAX_LENGTH;
const MAX_SYMBOLS: usize = DenseRules::MAX_SYMBOLS;

/// Why a batch of potentials has no result.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum PotentialError {
    /// There are too few or too many symbols.
    #[error("there must be a nonterminal, a preterminal, and at most {MAX_SYMBOLS} symbols")]
    Symbols,
    /// A sentence has more words than this.
    #[error("a sentence may have at most {0} words")]
    TooLong(usize),
    /// An array has the wrong length for the shape.
    #[error("the arrays' sizes do not agree")]
    Sizes,
    /// A potential is NaN or +∞.
    #[error("the potentials hold NaN or +inf")]
    NotFinite,
    /// A sentence's weight in the gradient is NaN or infinite.
    #[error("the incoming gradient holds NaN or inf")]
    WeightNotFinite,
    /// Not even `f64` meets the tolerance for the sentence with this index.
    #[error("sentence {0} is beyond the range in which it can be computed exactly")]
    OutOfRange(usize),
    /// No engine could be made.
    #[error(transparent)]
    Engine(#[from] BuildError),
}

type Result<T> = std::result::Result<T, PotentialError>;

/// A batch of sentences under natural-log potentials in `f32` or `f64`.
///
/// Results are within the parser's usual tolerance, whatever the potentials' size. Those for `f64`
/// are computed in `f64`. A sentence of fewer than two words has no tree.
#[derive(Debug, Clone, Copy)]
pub struct Potentials<'a, T> {
    logs: Tensors<&'a [T]>,
    shape: PotentialShape,
    lengths: &'a [usize],
    threads: usize,
}

/// Sentences under one set of rules.
struct Group {
    rules: Arc<DenseRules>,
    sentences: Range<usize>,
    words: Vec<Vec<Word>>,
}

impl Group {
    fn words_of(&self, sentences: &[usize]) -> Vec<&[Word]> {
        sentences.iter().map(|&at| &self.words[at - self.sentences.start][..]).collect()
    }
}

/// The caller of potentials chooses their sizes, so there is no limit on memory.
fn machine(threads: usize) -> std::result::Result<Machine, BuildError> {
    Ok(Machine::new(threads, u64::MAX)?)
}

/// `N0`, … for the nonterminals, and `T0`, … for the preterminals.
fn label(shape: PotentialShape, symbol: usize) -> String {
    symbol.checked_sub(shape.nonterminals).map_or(format!("N{symbol}"), |tag| format!("T{tag}"))
}

fn locked<T>(value: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    value.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a, T: Real> Potentials<'a, T> {
    /// A batch with one length for each sentence. It may have 1,024 symbols, and sentences of 1,000
    /// words.
    pub fn new(
        logs: Tensors<&'a [T]>,
        shape: PotentialShape,
        lengths: &'a [usize],
    ) -> Result<Self> {
        let PotentialShape { nonterminals, preterminals, sentences, positions } = shape;
        if nonterminals == 0 || preterminals == 0 || nonterminals + preterminals > MAX_SYMBOLS {
            return Err(PotentialError::Symbols);
        } else if lengths.iter().any(|&words| words > positions.min(MAX_WORDS)) {
            return Err(PotentialError::TooLong(positions.min(MAX_WORDS)));
        }
        let batch = Self { logs, shape, lengths, threads: 0 };
        let sizes = batch.per_sentence();
        let agree = lengths.len() == sentences
            && logs.terms.len() == sentences * sizes.terms
            && logs.roots.len() == sentences * sizes.roots
            && (batch.shares_rules() || logs.rules.len() == sentences * sizes.rules);
        if agree { Ok(batch) } else { Err(PotentialError::Sizes) }
    }

    /// The number of threads; 0, the default, means one per core. Results do not depend on it.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// How many entries of each array one sentence reads.
    fn per_sentence(&self) -> Tensors<usize> {
        let PotentialShape { nonterminals, preterminals, positions, .. } = self.shape;
        Tensors {
            terms: positions * preterminals,
            rules: nonterminals * (nonterminals + preterminals).pow(2),
            roots: nonterminals,
        }
    }

    fn shares_rules(&self) -> bool {
        self.logs.rules.len() == self.per_sentence().rules
    }

    /// Some sentences, with the rules of the first.
    fn part(&self, sentences: Range<usize>) -> Self {
        let sizes = self.per_sentence();
        let Range { start, end } = sentences;
        let first_rule = if self.shares_rules() { 0 } else { start * sizes.rules };
        Self {
            logs: Tensors {
                terms: &self.logs.terms[start * sizes.terms..end * sizes.terms],
                rules: &self.logs.rules[first_rule..][..sizes.rules],
                roots: &self.logs.roots[start * sizes.roots..end * sizes.roots],
            },
            shape: PotentialShape { sentences: end - start, ..self.shape },
            lengths: &self.lengths[start..end],
            threads: self.threads,
        }
    }

    fn group(&self, sentences: Range<usize>, backend: Backend) -> Result<Group> {
        let Self { logs, shape, lengths, .. } = self.part(sentences.clone());
        let rules = shared_rules(shape, logs, lengths, backend).ok_or(PotentialError::NotFinite)?;
        let words_of = |(row, &length): (usize, &usize)| rules.words_of(row).take(length).collect();
        let words = lengths.iter().enumerate().map(words_of).collect();
        Ok(Group { rules: Arc::new(rules), sentences, words })
    }

    /// Offers each sentence of two words or more to ever wider engines, until `ask` says that it
    /// has its answer. What is left goes to `in_logs`.
    fn solve(
        &self,
        ask: impl Fn(&dyn Engine, &Group, &[usize]) -> Vec<bool> + Sync,
        in_logs: impl Fn(usize) -> Result<()> + Sync,
    ) -> Result<()> {
        let machine = machine(self.threads)?;
        let backend = machine.backend();
        let team = machine.team();
        let alone = Team::alone();
        let precisions = if size_of::<T>() == size_of::<f32>() {
            &[Precision::Single, Precision::Double][..]
        } else {
            &[Precision::Double]
        };
        let solve_group = |sentences: Range<usize>, team: &Team| {
            let mut waiting: Vec<usize> =
                sentences.clone().filter(|&at| self.lengths[at] > 1).collect();
            if waiting.is_empty() {
                return Ok(());
            }
            let group = self.group(sentences, backend)?;
            for &precision in precisions {
                if !waiting.is_empty() {
                    let engine = dense::tuned(
                        group.rules.clone(),
                        precision,
                        backend,
                        team.clone(),
                        SPARE_BYTES,
                    );
                    let mut answered = ask(&*engine, &group, &waiting).into_iter();
                    waiting.retain(|_| answered.next() == Some(false));
                }
            }
            // In order, since they may add to one gradient.
            waiting.into_iter().try_for_each(&in_logs)
        };
        if self.shares_rules() {
            return solve_group(0..self.lengths.len(), team);
        }
        let sentences: Vec<usize> = (0..self.lengths.len()).collect();
        team.map(&sentences, |&at| solve_group(at..at + 1, &alone)).into_iter().collect()
    }

    /// Keeps the scores that were found, and says which were.
    fn keep(scores: &Mutex<Vec<f64>>, sentences: &[usize], found: Vec<Option<f64>>) -> Vec<bool> {
        let keep = |(&at, score): (&usize, Option<f64>)| {
            score.map(|score| locked(scores)[at] = score).is_some()
        };
        sentences.iter().zip(found).map(keep).collect()
    }

    /// Each sentence's log total over its trees.
    pub fn log_partition(&self) -> Result<Vec<f64>> {
        let scores = Mutex::new(vec![f64::NEG_INFINITY; self.lengths.len()]);
        self.solve(
            |engine, group, sentences| {
                Self::keep(&scores, sentences, engine.inside(&group.words_of(sentences)))
            },
            |at| LogChart::<Inside>::new(self, at).map(|chart| locked(&scores)[at] = chart.total()),
        )?;
        Ok(scores.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// The same, and adds the gradient of their sum under these weights.
    pub fn add_gradients(&self, weights: &[f64], gradients: Tensors<&mut [T]>) -> Result<Vec<f64>> {
        let Tensors { terms, rules, roots } = gradients;
        if [weights.len(), terms.len(), rules.len(), roots.len()]
            != [
                self.lengths.len(),
                self.logs.terms.len(),
                self.logs.rules.len(),
                self.logs.roots.len(),
            ]
        {
            return Err(PotentialError::Sizes);
        } else if !weights.iter().all(|weight| weight.is_finite()) {
            return Err(PotentialError::WeightNotFinite);
        }
        let scores = Mutex::new(vec![f64::NEG_INFINITY; self.lengths.len()]);
        let rows = Mutex::new((terms, roots));
        let rules = rules.chunks_mut(self.per_sentence().rules).map(Mutex::new).collect::<Vec<_>>();
        // The engines get counts of size at most 1, which `f32` can multiply by.
        let scale = weights.iter().fold(f64::MIN_POSITIVE, |most, weight| most.max(weight.abs()));
        let PotentialShape { positions, nonterminals, preterminals, .. } = self.shape;
        let add = |totals: &mut [T], counts: &[f64], factor: f64| {
            let pairs = totals.iter_mut().zip(counts);
            pairs.for_each(|(total, count)| *total = *total + T::from_f64(factor * count));
        };
        let rules_of = |at: usize| locked(&rules[if self.shares_rules() { 0 } else { at }]);
        let ask = |engine: &dyn Engine, group: &Group, sentences: &[usize]| {
            let examples = group.words_of(sentences).into_iter().zip(sentences);
            let examples =
                examples.map(|(words, &at)| Example::new(words, weights[at] / scale, &[]));
            let mut counts = vec![0.0; group.rules.weights().len()];
            let found = engine.expect(&examples.collect::<Vec<_>>(), &mut counts);
            add(&mut rules_of(group.sentences.start), &counts, scale);
            let (terms, roots) = &mut *locked(&rows);
            for (words, &at) in group.words_of(sentences).into_iter().zip(sentences) {
                let own_terms =
                    &mut terms[at * positions * preterminals..][..words.len() * preterminals];
                add(own_terms, &counts[group.rules.word_slot(words[0])..], scale);
                let own_roots = &mut roots[at * nonterminals..][..nonterminals];
                add(own_roots, &counts[group.rules.root_slot(words)..], scale);
            }
            Self::keep(&scores, sentences, found)
        };
        self.solve(ask, |at| {
            let chart = LogChart::<Inside>::new(self, at)?;
            let Expectations { spans, rules } = chart.expectations();
            add(&mut rules_of(at), &rules, weights[at]);
            let (terms, roots) = &mut *locked(&rows);
            let own_terms = terms[at * positions * preterminals..].chunks_mut(preterminals);
            for (start, own) in own_terms.take(spans.words).enumerate() {
                add(own, &spans.cell(start..start + 1)[nonterminals..], weights[at]);
            }
            add(
                &mut roots[at * nonterminals..][..nonterminals],
                spans.cell(0..spans.words),
                weights[at],
            );
            locked(&scores)[at] = chart.total();
            Ok(())
        })?;
        Ok(scores.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Passes on the index, the log partition and the posteriors of each sentence that has a tree.
    fn for_each_posterior(&self, take: impl Fn(usize, f64, Spans) + Sync) -> Result<()> {
        let symbols = self.shape.nonterminals + self.shape.preterminals;
        let take = |at, total: f64, spans| total.is_finite().then(|| take(at, total, spans));
        let ask = |engine: &dyn Engine, group: &Group, sentences: &[usize]| {
            let found = engine.marginals(&group.words_of(sentences), 0.0);
            for (&at, marginals) in sentences.iter().zip(&found) {
                let Some(marginals) = marginals else { continue };
                let mut spans = Spans::filled(0.0, self.lengths[at], symbols);
                // The last symbol is the start, which the potentials do not have.
                for span in marginals.spans.iter().filter(|span| span.symbol.index() < symbols) {
                    spans.cell_mut(span.span.clone())[span.symbol.index()] = span.value;
                }
                take(at, marginals.log_probability, spans);
            }
            found.iter().map(Option::is_some).collect()
        };
        self.solve(ask, |at| {
            let chart = LogChart::<Inside>::new(self, at)?;
            take(at, chart.total(), chart.expectations().spans);
            Ok(())
        })
    }

    /// Fills zeros with posteriors, by sentence, start, end and nonterminal.
    pub fn span_marginals(&self, out: &mut [f64]) -> Result<()> {
        let PotentialShape { positions, nonterminals, .. } = self.shape;
        if out.len() != self.lengths.len() * positions * (positions + 1) * nonterminals {
            return Err(PotentialError::Sizes);
        }
        let out = Mutex::new(out);
        self.for_each_posterior(|at, _, spans| {
            let mut out = locked(&out);
            for span in Spans::bottom_up(spans.words) {
                let cell = (at * positions + span.start) * (positions + 1) + span.end;
                out[cell * nonterminals..][..nonterminals]
                    .copy_from_slice(&spans.cell(span)[..nonterminals]);
            }
        })
    }
}
