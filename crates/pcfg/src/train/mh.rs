//! The collapsed Metropolis-Hastings sampler of Johnson, Griffiths and Goldwater (2007).
//!
//! The state is one tree per sentence. A sentence's tree is taken out of the counts, a new one is
//! drawn under the posterior mean given the others, and it is accepted with the ratio that corrects
//! for the rules that a tree uses more than once.

use std::collections::HashMap;
use std::sync::Arc;

use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use spanwise_cpu::{dense, sparse};
use spanwise_engine::{Bracket, CountRatios, Derivation, Example, Proposal};
use spanwise_grammar::sparse::SparseRules;
use spanwise_grammar::{Child, Grammar, Symbol, Word};

use super::TrainError;
use super::corpus::IndexedCorpus;
use super::pass::Pass;
use super::update::Multinomials;
use crate::engines::{dense_rules, spare_bytes};
use crate::{BuildError, Failure, Parser, ParserBuilder};

/// The numbers of a tree's rules; none for a sentence that has no tree.
pub(super) type Rules = Vec<u32>;

pub(super) struct Sampler {
    numbers: HashMap<(Symbol, Vec<Child>), u32>,
}

/// Each rule's count plus its prior, and those summed by parent.
struct Counts<'a> {
    multinomials: &'a Multinomials,
    uses: Vec<u64>,
    parent_uses: Vec<u64>,
    priors: Vec<f64>,
    parent_priors: Vec<f64>,
    numerators: Vec<f64>,
    totals: Vec<f64>,
    changed: Vec<usize>,
}

impl<'a> Counts<'a> {
    fn new(multinomials: &'a Multinomials, priors: Vec<f64>) -> Self {
        let parent_priors = multinomials.totals(&priors);
        let numerators = priors.clone();
        let uses = vec![0; priors.len()];
        let parent_uses = vec![0; multinomials.symbols];
        Self {
            multinomials,
            uses,
            parent_uses,
            totals: parent_priors.clone(),
            priors,
            parent_priors,
            numerators,
            changed: Vec::new(),
        }
    }

    /// Whole numbers are kept apart from the priors, so that no rounding builds up.
    fn shift(&mut self, rule: usize, by: i64) {
        let parent = self.multinomials.parents[rule];
        self.uses[rule] = self.uses[rule].saturating_add_signed(by);
        self.parent_uses[parent] = self.parent_uses[parent].saturating_add_signed(by);
        self.numerators[rule] = self.uses[rule] as f64 + self.priors[rule];
        self.totals[parent] = self.parent_uses[parent] as f64 + self.parent_priors[parent];
    }

    fn log_mean(&self, rule: usize) -> f64 {
        (self.numerators[rule] / self.totals[self.multinomials.parents[rule]]).ln()
    }

    /// Adds a tree, and returns its log probability given the trees already there.
    fn add(&mut self, tree: &[u32]) -> f64 {
        let add_rule = |&rule: &u32| {
            let log = self.log_mean(rule as usize);
            self.shift(rule as usize, 1);
            log
        };
        tree.iter().map(add_rule).sum()
    }

    fn remove(&mut self, tree: &[u32]) {
        tree.iter().for_each(|&rule| self.shift(rule as usize, -1));
    }

    /// The log of a tree's true conditional probability over its weight under the proposal.
    fn importance(&mut self, tree: &[u32]) -> f64 {
        let proposed: f64 = tree.iter().map(|&rule| self.log_mean(rule as usize)).sum();
        let actual = self.add(tree);
        self.remove(tree);
        actual - proposed
    }

    /// An engine for weights that start as these, and whose numerators stay below `most`.
    fn proposal(
        &self,
        grammar: &Grammar,
        builder: &ParserBuilder,
        most: f64,
    ) -> Result<Box<dyn Proposal>, TrainError> {
        let machine = builder.start_machine()?;
        let backend = machine.backend();
        let team = machine.team().clone();
        if let (Some(rules), _) =
            dense_rules(&grammar.with_weights(self.numerators.clone())?, builder.engine.0)?
        {
            return Ok(dense::proposal(grammar, rules, most, backend, team, spare_bytes(&machine)));
        }
        let grammar = Arc::new(grammar.with_weights(self.means())?);
        let rules = SparseRules::new(&grammar).map_err(BuildError::from)?;
        Ok(sparse::proposal(grammar, rules, backend, team))
    }

    fn means(&self) -> Vec<f64> {
        let mean = |(&numerator, &parent): (&f64, &usize)| {
            if numerator > 0.0 { numerator / self.totals[parent] } else { 0.0 }
        };
        self.numerators.iter().zip(&self.multinomials.parents).map(mean).collect()
    }
}

/// What a sweep needs.
pub(super) struct Sweep<'a> {
    pub(super) grammar: &'a Arc<Grammar>,
    pub(super) builder: &'a ParserBuilder,
    pub(super) multinomials: &'a Multinomials,
    pub(super) corpus: &'a IndexedCorpus,
    pub(super) rng: ChaCha8Rng,
}

impl Sampler {
    pub(super) fn new(grammar: &Grammar) -> Self {
        Self {
            numbers: grammar
                .rules()
                .zip(0..)
                .map(|(rule, number)| ((rule.parent(), rule.children().collect()), number))
                .collect(),
        }
    }

    fn rules(&self, derivation: &Derivation, words: &[Word]) -> Rules {
        let mut rules = Vec::new();
        let mut open = Vec::<(Symbol, Vec<Child>)>::new();
        let mut words = words.iter();
        for &bracket in &derivation.brackets {
            let child = match bracket {
                Bracket::Open(symbol) => {
                    open.push((symbol, Vec::new()));
                    continue;
                }
                Bracket::Word => words.next().map(|&word| Child::Word(word)),
                _ => {
                    let Some(rule @ (parent, _)) = open.pop() else { continue };
                    rules.push(self.numbers[&rule]);
                    Some(Child::Symbol(parent))
                }
            };
            if let Some((_, siblings)) = open.last_mut() {
                siblings.extend(child);
            }
        }
        rules
    }

    fn draw_with<'a>(
        &self,
        parser: &Parser,
        examples: impl Iterator<Item = Result<(Example<'a>, u64), Failure>> + Clone,
    ) -> Vec<Result<Rules, Failure>> {
        let drawn = parser.chain.run_on(
            examples.clone(),
            |engine, (example, _)| engine.outside_bytes(example.words().len()),
            |engine, batch| engine.sample(batch, 1),
        );
        let pairs = drawn.into_iter().zip(examples);
        pairs
            .map(|(trees, example)| {
                Ok(self.rules(trees?.first().ok_or(Failure::NoDerivation)?, example?.0.words()))
            })
            .collect()
    }

    /// Resamples every tree once, first drawing them all under `weights` if there are none yet.
    /// Returns the pass and the posterior mean; the pass's likelihood is that of the trees.
    pub(super) fn sweep(
        &self,
        mut sweep: Sweep<'_>,
        weights: &[f64],
        trees: &mut Vec<Rules>,
    ) -> Result<(Pass, Vec<f64>), TrainError> {
        let Sweep { grammar, builder, multinomials, corpus, ref mut rng } = sweep;
        let copies: Vec<usize> = corpus
            .0
            .iter()
            .enumerate()
            .flat_map(|(index, sentence)| std::iter::repeat_n(index, sentence.count as usize))
            .collect();
        let mut pass = Pass::default();
        if trees.is_empty() {
            let seeds: Vec<u64> = copies.iter().map(|_| rng.random()).collect();
            let examples = copies
                .iter()
                .zip(&seeds)
                .map(|(&index, &seed)| Ok((corpus.0[index].example()?, seed)));
            for (&index, drawn) in copies.iter().zip(
                self.draw_with(&builder.build(grammar.with_weights(weights.to_vec())?)?, examples),
            ) {
                trees.push(drawn.unwrap_or_else(|failure| {
                    pass.failures.insert(index, failure);
                    Vec::new()
                }));
            }
        }
        let priors = multinomials
            .with_priors(&vec![0.0; weights.len()], |rule| grammar.weights()[rule] > 0.0);
        let mut counts = Counts::new(multinomials, priors);
        let mut log_joint: f64 = trees.iter().map(|tree| counts.add(tree)).sum();
        let most = counts.parent_priors.iter().fold(0.0, |most, &prior| prior.max(most))
            + 4.0 * corpus.0.iter().map(|sentence| sentence.tokens()).sum::<f64>();
        let mut proposal: Box<dyn Proposal> = counts.proposal(grammar, builder, most)?;
        for (&index, tree) in copies.iter().zip(trees) {
            let sentence = &corpus.0[index];
            let (Ok(example), false) = (sentence.example(), tree.is_empty()) else {
                pass.failures
                    .entry(index)
                    .or_insert_with(|| sentence.example().err().unwrap_or(Failure::NoDerivation));
                continue;
            };
            counts.remove(tree);
            counts.changed.extend(tree.iter().map(|&rule| rule as usize));
            let seed = rng.random();
            let Counts { numerators, totals, changed, .. } = &counts;
            let drawn =
                match proposal.draw(CountRatios { numerators, totals, changed }, example, seed) {
                    Some(derivation) => Some(self.rules(&derivation, example.words())),
                    // The same distribution, from whichever engine can vouch for it.
                    None => self
                        .draw_with(
                            &builder.build(grammar.with_weights(counts.means())?)?,
                            [Ok((example, seed))].into_iter(),
                        )
                        .swap_remove(0)
                        .ok(),
                };
            log_joint -= counts.add(tree);
            counts.remove(tree);
            if let Some(drawn) = drawn.filter(|drawn| {
                rng.random::<f64>().ln() < counts.importance(drawn) - counts.importance(tree)
            }) {
                *tree = drawn;
                pass.accepted += 1.0;
            }
            log_joint += counts.add(tree);
            counts.changed = tree.iter().map(|&rule| rule as usize).collect();
            pass.sentences += 1.0;
            pass.tokens += example.words().len() as f64;
        }
        pass.negative_log_likelihood = -log_joint;
        Ok((pass, counts.means()))
    }
}
