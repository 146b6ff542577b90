//! Parsing under log potentials that come as arrays, as in neural and compound PCFGs.
//!
//! The arrays become the dense engines' own, with a word for each position of each sentence. Only a
//! sentence that both precisions give up on gets a grammar, for the sparse engines.

mod quick;

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use spanwise_corpus::TreeBuilder;
use spanwise_cpu::{Precision, Team, dense, sparse};
use spanwise_engine::{Bracket, Engine, Example};
use spanwise_grammar::sparse::SparseRules;
use spanwise_grammar::{DenseRules, Word};
use spanwise_simd::{Backend, Real};

use crate::Parse;
use crate::builder::SPARE_BYTES;

const MAX_WORDS: usize = 1000;
const MAX_SYMBOLS: usize = 1024;

/// A batch, with nonterminals numbered before preterminals. An error is a message.
#[derive(Clone, Copy)]
pub struct Potentials<'a, T> {
    /// By sentence, position and preterminal.
    pub terms: &'a [T],
    /// By sentence, unless all share them, and by parent, left child and right child.
    pub rules: &'a [T],
    /// By sentence and nonterminal.
    pub roots: &'a [T],
    /// By sentence.
    pub lengths: &'a [usize],
    /// The rows of `terms` for each sentence.
    pub positions: usize,
    /// The symbols with binary rules.
    pub nonterminals: usize,
    /// The symbols over words.
    pub preterminals: usize,
    /// At least 1.
    pub threads: usize,
}

/// Arrays of the potentials' shapes.
pub struct Gradients<'a, T> {
    /// For `terms`.
    pub terms: &'a mut [T],
    /// For `rules`.
    pub rules: &'a mut [T],
    /// For `roots`.
    pub roots: &'a mut [T],
}

/// Sentences under one set of rules.
struct Group {
    rules: Arc<DenseRules>,
    sentences: Range<usize>,
    words: Vec<Vec<Word>>,
    /// What is to be added to scores: a grammar, unlike dense rules, holds no log factor.
    offset: f64,
}

impl Group {
    fn words_of(&self, sentences: &[usize]) -> Vec<&[Word]> {
        sentences.iter().map(|&at| &self.words[at - self.sentences.start][..]).collect()
    }
}

/// Writes `exp(log − largest)`, and returns the largest.
fn exponentiate<T: Real>(backend: Backend, logs: &[T], weights: &mut [f64]) -> Result<f64, String> {
    dense::exponentiate(backend, logs, weights)
        .ok_or_else(|| "the potentials hold NaN or +inf".to_owned())
}

fn locked<T>(value: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    value.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<T: Real> Potentials<'_, T> {
    fn symbols(&self) -> usize {
        self.nonterminals + self.preterminals
    }

    fn rule_count(&self) -> usize {
        self.nonterminals * self.symbols().pow(2)
    }

    fn shares_rules(&self) -> bool {
        self.rules.len() == self.rule_count()
    }

    fn check(&self) -> Result<(), String> {
        let batch = self.lengths.len();
        if self.nonterminals == 0 || self.preterminals == 0 || self.symbols() > MAX_SYMBOLS {
            Err(format!(
                "there must be a nonterminal, a preterminal, and at most {MAX_SYMBOLS} symbols"
            ))
        } else if self.lengths.iter().any(|&words| words > self.positions.min(MAX_WORDS)) {
            Err(format!("a sentence may have at most {} words", self.positions.min(MAX_WORDS)))
        } else if self.terms.len() != batch * self.positions * self.preterminals
            || self.roots.len() != batch * self.nonterminals
            || !(self.shares_rules() || self.rules.len() == batch * self.rule_count())
        {
            Err("the arrays' sizes do not agree".into())
        } else {
            Ok(())
        }
    }

    fn group(&self, sentences: Range<usize>, backend: Backend) -> Result<Group, String> {
        let Self { positions, nonterminals, preterminals, .. } = *self;
        let mut rules = DenseRules::blank([nonterminals, preterminals], sentences.len(), positions);
        let (binary, lexicon, roots) = rules.parts_mut();
        let first = if self.shares_rules() { 0 } else { sentences.start * self.rule_count() };
        let largest_rule = exponentiate(backend, &self.rules[first..][..binary.len()], binary)?;
        let mut offsets = Vec::new();
        for ((at, lexicon), roots) in sentences
            .clone()
            .zip(lexicon.chunks_mut(positions * preterminals))
            .zip(roots.chunks_mut(self.symbols()))
        {
            let mut offset = exponentiate(
                backend,
                &self.roots[at * nonterminals..][..nonterminals],
                &mut roots[..nonterminals],
            )?;
            let terms = self.terms[at * positions * preterminals..].chunks(preterminals);
            for (logs, weights) in
                terms.zip(lexicon.chunks_mut(preterminals)).take(self.lengths[at])
            {
                offset += exponentiate(backend, logs, weights)?;
            }
            offsets.push(offset + (self.lengths[at] as f64 - 1.0) * largest_rule);
        }
        let words = sentences
            .clone()
            .enumerate()
            .map(|(row, at)| rules.words_of(row).take(self.lengths[at]).collect())
            .collect();
        offsets.into_iter().enumerate().for_each(|(row, offset)| rules.set_log_factor(row, offset));
        Ok(Group { rules: Arc::new(rules), sentences, words, offset: 0.0 })
    }

    /// Offers each sentence of two words or more to ever wider engines, until `ask` says that it
    /// has its answer.
    fn solve(
        &self,
        ask: impl Fn(&dyn Engine, &Group, &[usize]) -> Vec<bool> + Sync,
    ) -> Result<(), String> {
        self.check()?;
        let backend = Backend::detect().map_err(|error| error.to_string())?;
        let start = |threads: usize| {
            Team::new(threads).map_err(|error| format!("could not start the threads: {error}"))
        };
        let (team, alone) = (start(self.threads)?, Team::alone());
        let solve_group = |sentences: Range<usize>, team: &Team| {
            let mut waiting: Vec<usize> =
                sentences.clone().filter(|&at| self.lengths[at] > 1).collect();
            if waiting.is_empty() {
                return Ok(());
            }
            let group = self.group(sentences, backend)?;
            for precision in [Precision::Single, Precision::Double] {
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
            for at in waiting {
                let mut own = self.group(at..at + 1, backend)?;
                own.offset = own.rules.log_factor(&own.words[0]);
                let grammar = own.rules.to_grammar().map_err(|error| error.to_string())?;
                let rules =
                    Arc::new(SparseRules::new(&grammar).map_err(|error| error.to_string())?);
                let tuned = sparse::tuned(rules.clone(), Precision::Double, backend, team.clone());
                if [tuned, sparse::reference(rules, team.clone())]
                    .iter()
                    .all(|engine| ask(&**engine, &own, &[at]) == [false])
                {
                    return Err(format!(
                        "sentence {at} is beyond the range in which it can be computed exactly"
                    ));
                }
            }
            Ok(())
        };
        if self.shares_rules() {
            return solve_group(0..self.lengths.len(), &team);
        }
        let sentences: Vec<usize> = (0..self.lengths.len()).collect();
        team.map(&sentences, |&at| solve_group(at..at + 1, &alone)).into_iter().collect()
    }

    /// Keeps the scores that were found, and says which were.
    fn keep(
        scores: &Mutex<Vec<f64>>,
        group: &Group,
        sentences: &[usize],
        found: Vec<Option<f64>>,
    ) -> Vec<bool> {
        let keep = |(&at, score): (&usize, Option<f64>)| {
            score.map(|score| locked(scores)[at] = score + group.offset).is_some()
        };
        sentences.iter().zip(found).map(keep).collect()
    }

    /// Each sentence's log total over its trees.
    pub fn log_partition(&self) -> Result<Vec<f64>, String> {
        let scores = Mutex::new(vec![f64::NEG_INFINITY; self.lengths.len()]);
        self.solve(|engine, group, sentences| {
            Self::keep(&scores, group, sentences, engine.inside(&group.words_of(sentences)))
        })?;
        Ok(scores.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// The same, and adds the gradient of their sum under these weights.
    pub fn add_gradients(
        &self,
        weights: &[f64],
        gradients: Gradients<'_, T>,
    ) -> Result<Vec<f64>, String> {
        let Gradients { terms, rules, roots } = gradients;
        self.check()?;
        if [weights.len(), terms.len(), rules.len(), roots.len()]
            != [self.lengths.len(), self.terms.len(), self.rules.len(), self.roots.len()]
        {
            return Err("the arrays' sizes do not agree".into());
        } else if !weights.iter().all(|weight| weight.is_finite()) {
            return Err("the incoming gradient holds NaN or inf".into());
        }
        let scores = Mutex::new(vec![f64::NEG_INFINITY; self.lengths.len()]);
        let (rows, rules) = (
            Mutex::new((terms, roots)),
            rules.chunks_mut(self.rule_count()).map(Mutex::new).collect::<Vec<_>>(),
        );
        // The engines get counts of size at most 1, which `f32` can multiply by.
        let scale = weights.iter().fold(f64::MIN_POSITIVE, |most, weight| most.max(weight.abs()));
        let add = |totals: &mut [T], counts: &[f64]| {
            totals
                .iter_mut()
                .zip(counts)
                .for_each(|(total, count)| *total = *total + T::from_f64(scale * count));
        };
        self.solve(|engine, group, sentences| {
            let examples = group
                .words_of(sentences)
                .into_iter()
                .zip(sentences)
                .map(|(words, &at)| Example::new(words, weights[at] / scale, &[]));
            let mut counts = vec![0.0; group.rules.weights().len()];
            let found = engine.expect(&examples.collect::<Vec<_>>(), &mut counts);
            add(
                &mut locked(&rules[if self.shares_rules() { 0 } else { group.sentences.start }]),
                &counts,
            );
            let (terms, roots) = &mut *locked(&rows);
            for (words, &at) in group.words_of(sentences).into_iter().zip(sentences) {
                let own_terms = &mut terms[at * self.positions * self.preterminals..]
                    [..words.len() * self.preterminals];
                add(own_terms, &counts[group.rules.word_slot(words[0])..]);
                add(
                    &mut roots[at * self.nonterminals..][..self.nonterminals],
                    &counts[group.rules.root_slot(words)..],
                );
            }
            Self::keep(&scores, group, sentences, found)
        })?;
        Ok(scores.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Fills zeros with posteriors, by sentence, start, end and nonterminal.
    pub fn span_marginals(&self, out: &mut [f64]) -> Result<(), String> {
        let Self { positions, nonterminals, .. } = *self;
        if out.len() != self.lengths.len() * positions * (positions + 1) * nonterminals {
            return Err("the arrays' sizes do not agree".into());
        }
        let out = Mutex::new(out);
        self.solve(|engine, group, sentences| {
            let found = engine.marginals(&group.words_of(sentences), 0.0);
            let mut out = locked(&out);
            for (at, marginals) in sentences.iter().zip(&found) {
                for span in marginals
                    .iter()
                    .flat_map(|marginals| &marginals.spans)
                    .filter(|span| span.symbol.index() < nonterminals)
                {
                    let cell = (at * positions + span.span.start) * (positions + 1) + span.span.end;
                    out[cell * nonterminals + span.symbol.index()] = span.value;
                }
            }
            found.iter().map(Option::is_some).collect()
        })
    }

    /// Each sentence's best tree, over the symbols `N0`, … and `T0`, …, with positions for words.
    pub fn best_trees(&self) -> Result<Vec<Option<Parse>>, String> {
        let label = |symbol: usize| {
            symbol
                .checked_sub(self.nonterminals)
                .map_or(format!("N{symbol}"), |tag| format!("T{tag}"))
        };
        let parses = Mutex::new(vec![None; self.lengths.len()]);
        self.solve(|engine, group, sentences| {
            let found = engine.viterbi(&group.words_of(sentences), 1);
            for (&at, best) in sentences.iter().zip(&found) {
                // The first bracket is the start symbol's, which the potentials do not have.
                let Some((best, [_, Bracket::Open(top), rest @ ..])) =
                    best.iter().flatten().next().map(|best| (best, &best.brackets[..]))
                else {
                    continue;
                };
                let (mut tree, mut positions) = (TreeBuilder::new(&label(top.index())), 0..);
                for bracket in rest {
                    match bracket {
                        Bracket::Open(symbol) => tree.open(&label(symbol.index())),
                        Bracket::Word => tree.word(&positions.next().unwrap_or(0).to_string()),
                        _ => tree.close(),
                    }
                }
                locked(&parses)[at] = Some(Parse {
                    tree: tree.finish(),
                    log_probability: best.log_probability + group.offset,
                });
            }
            found.iter().map(Option::is_some).collect()
        })?;
        Ok(parses.into_inner().unwrap_or_else(PoisonError::into_inner))
    }
}
