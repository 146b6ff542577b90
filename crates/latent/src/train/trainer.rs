//! A run of training, cycle by cycle.

use std::fmt;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use spanwise_corpus::{BracketScores, Tree, TreeBuilder};
use spanwise_team::Machine;

use super::corpus::Corpus;
use super::counts::Counts;
use super::cycle::Em;
use super::estimate::{Smoothing, estimate};
use super::expect::Expectation;
use super::memory::{Forecast, MemoryNeed};
use super::options::{MAX_GRAMMARS, TrainOptions, cycles_for};
use super::treebank::Treebank;
use crate::error::Error;
use crate::grammar::{Grammar, Refinement};
use crate::kernels::{Kernels, for_backend};
use crate::lexicon::LearntLexicon;
use crate::parse::{Parser, ParserOptions};
use crate::states::MAX_CYCLES;

/// How much longer a cycle takes than the one before, roughly.
const GROWTH: f64 = 2.0;

/// The memory that is forecast for the last cycle is seldom too high by more than this factor.
const FORECAST_ERROR: f64 = 1.5;

/// The time of so many cycles, in units of the first.
fn time_of(cycles: usize) -> f64 {
    GROWTH.powi(cycles as i32) - 1.0
}

/// What one cycle has made of one grammar.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cycle {
    /// Which cycle, from 1.
    pub number: usize,
    /// Which grammar of the product, from 1.
    pub grammar: usize,
    /// The states of all symbols.
    pub states: usize,
    /// The natural-log probability of the trees with their words.
    pub log_likelihood: f64,
    /// The labelled bracket F1 on the held-out trees, from 0 to 1, once all grammars have been through
    /// this cycle.
    pub held_out_f1: Option<f64>,
}

/// All that changes in a run.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct State {
    /// By grammar. The first ones may be a cycle ahead.
    pub(super) counts: Vec<Counts>,
    pub(super) best: Option<Best>,
}

/// The grammars after the cycle that scored best on the held-out trees.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Best {
    f1: f64,
    pub(super) counts: Vec<Counts>,
}

/// Learns a grammar, or a product of several. The result depends only on the trees and the seed.
pub struct Trainer {
    pub(super) corpus: Corpus,
    pub(super) held_out: Vec<Tree>,
    pub(super) options: TrainOptions,
    /// How many cycles it will run.
    cycles: usize,
    pub(super) state: State,
    pub(super) history: Vec<Cycle>,
    kernels: Box<dyn Kernels>,
    machine: Machine,
}

impl Trainer {
    /// Reads the base grammar and the lexicon off the trees.
    pub fn new(treebank: Treebank, options: &TrainOptions) -> Result<Self, Error> {
        let cycles = options.cycles.unwrap_or_else(|| cycles_for(treebank.tokens()));
        if cycles > MAX_CYCLES {
            return Err(Error::Options(format!("the limit is {MAX_CYCLES} cycles")));
        } else if !(1..=MAX_GRAMMARS).contains(&options.grammars) {
            return Err(Error::Options(format!("a product has from 1 to {MAX_GRAMMARS} grammars")));
        } else if treebank.trees() == 0 {
            return Err(Error::NoTrees);
        }
        let machine = options.machine.start()?;
        let corpus = Corpus::new(treebank);
        let counts = vec![Counts::unsplit(&corpus); options.grammars];
        let state = State { counts, best: None };
        Ok(Self {
            corpus,
            held_out: Vec::new(),
            options: options.clone(),
            cycles,
            state,
            history: Vec::new(),
            kernels: for_backend(machine.backend()),
            machine,
        })
    }

    /// Has these trees parsed and scored after each cycle. Call it before the first.
    pub fn hold_out(&mut self, trees: Vec<Tree>) {
        self.held_out = trees;
    }

    /// The cycles that it will run in all.
    pub fn planned_cycles(&self) -> usize {
        self.cycles
    }

    /// The cycles that every grammar has been through.
    pub fn cycles(&self) -> usize {
        self.state.counts[self.state.counts.len() - 1].tables.states.cycles
    }

    /// What each [`step`](Self::step) so far has reported. A checkpoint of format 1 does not have
    /// the steps before it.
    pub fn history(&self) -> &[Cycle] {
        &self.history
    }

    /// How many grammars are in the product.
    pub fn grammars(&self) -> usize {
        self.options.grammars
    }

    /// The words of its trees.
    pub fn words(&self) -> usize {
        self.corpus.of_tag.iter().map(Vec::len).sum()
    }

    /// An estimate of the most bytes that the rest of the run will hold. It improves with each cycle.
    pub fn memory_needed(&self) -> u64 {
        self.forecast().whole_run
    }

    /// Fails if the next cycle cannot fit in the memory limit, or if a later one very likely cannot.
    /// [`step`](Self::step) does not ask.
    pub fn check_memory(&self) -> Result<(), Error> {
        let MemoryNeed { next_cycle, whole_run } = self.forecast();
        let limit = self.machine.max_memory();
        if next_cycle > limit || whole_run as f64 > FORECAST_ERROR * limit as f64 {
            return Err(Error::Memory { bytes: whole_run.max(next_cycle), limit });
        }
        Ok(())
    }

    fn forecast(&self) -> MemoryNeed {
        let states = &self.state.counts[self.next_grammar()].tables.states;
        // With held-out trees it also keeps the grammars of the best cycle.
        let copies = if self.held_out.is_empty() { 1 } else { 2 };
        Forecast { corpus: &self.corpus, states, kept_grammars: copies * self.options.grammars }
            .until(self.cycles)
    }

    /// The first grammar of the product that has been through the fewest cycles.
    fn next_grammar(&self) -> usize {
        self.state.counts.partition_point(|counts| counts.tables.states.cycles > self.cycles())
    }

    /// Takes one grammar through one cycle; `None` when all are done. `progress` is told the
    /// estimated share of the whole run's time that has passed.
    pub fn step(&mut self, mut progress: impl FnMut(f64)) -> Option<Cycle> {
        let done = self.cycles();
        if done >= self.cycles {
            return None;
        }
        let grammar = self.next_grammar();
        let mut random = ChaCha8Rng::seed_from_u64(self.options.seed);
        random.set_stream((grammar * MAX_CYCLES + done) as u64);
        let mut report = |share_of_grammar: f64| {
            let share_of_cycle = (grammar as f64 + share_of_grammar) / self.options.grammars as f64;
            let elapsed = time_of(done) + share_of_cycle * (time_of(done + 1) - time_of(done));
            progress(elapsed / time_of(self.cycles));
        };
        let em = Em {
            corpus: &self.corpus,
            kernels: &*self.kernels,
            team: self.machine.team(),
            smoothing: Smoothing::DEFAULT,
            vectors: Vec::new(),
        };
        let Expectation { counts, log_likelihood, .. } =
            em.cycle(&self.state.counts[grammar], &mut random, &mut report);
        let states = counts.tables.states.total();
        self.state.counts[grammar] = counts;
        let is_cycle_complete = self.cycles() > done;
        let held_out_f1 = if is_cycle_complete { self.held_out_f1() } else { None };
        if let Some(f1) = held_out_f1
            && self.state.best.as_ref().is_none_or(|best| f1 >= best.f1)
        {
            self.state.best = Some(Best { f1, counts: self.state.counts.clone() });
        }
        let cycle =
            Cycle { number: done + 1, grammar: grammar + 1, states, log_likelihood, held_out_f1 };
        self.history.push(cycle);
        Some(cycle)
    }

    /// The grammar or product as it now stands; or, unless the number of cycles was given, as it stood
    /// when it scored best on the held-out trees.
    pub fn grammar(&self) -> Grammar {
        let best = self.state.best.as_ref().filter(|_| self.options.cycles.is_none());
        self.grammar_of(best.map_or(&self.state.counts, |best| &best.counts))
    }

    /// A sentence over a limit counts as a failed parse.
    fn held_out_f1(&self) -> Option<f64> {
        if self.held_out.is_empty() {
            return None;
        }
        let options = ParserOptions::new().machine(&self.machine);
        let parser = Parser::new(&self.grammar_of(&self.state.counts), &options).ok()?;
        let sentences: Vec<Vec<&str>> = self
            .held_out
            .iter()
            .map(|tree| tree.spoken_words().map(|word| word.text).collect())
            .collect();
        let mut scores = BracketScores::new();
        for (gold, parse) in self.held_out.iter().zip(parser.parse(&sentences)) {
            let tree = parse.map_or_else(|_| TreeBuilder::new("").finish(), |parse| parse.tree);
            scores.add(gold, &tree).ok()?;
        }
        let [_, _, f1] = scores.labelled();
        Some(f1)
    }

    fn grammar_of(&self, counts: &[Counts]) -> Grammar {
        let mut refinements = Vec::new();
        let mut emissions = Vec::new();
        for counts in counts {
            let estimate = estimate(&self.corpus, counts, Smoothing::DEFAULT, self.machine.team());
            refinements
                .push(Refinement { weights: estimate.weights, frequencies: estimate.frequencies });
            emissions.push(estimate.emissions);
        }
        let lexicon = LearntLexicon { vocabulary: self.corpus.vocabulary.clone(), emissions };
        Grammar::learnt(self.corpus.base.clone(), refinements, lexicon)
    }
}

impl fmt::Debug for Trainer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trainer").field("cycles", &self.cycles()).finish_non_exhaustive()
    }
}
