//! A run of induction, round by round.

use std::fmt;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use spanwise_pcfg::train::{HeldOut, Iteration};

use crate::adam::Adam;
use crate::corpus::{Corpus, MAX_WORDS, Sentence};
use crate::cues::Cues;
use crate::error::Error;
use crate::grammar::{Grammar, Stored};
use crate::network::Network;
use crate::options::{MAX_GRAMMARS, TrainOptions};
use crate::rules::{Bracketed, Counter, Rules};
use crate::schedule::{self, BATCH, GUIDED_ROUNDS, ROUNDS};
use crate::vocabulary::Vocabulary;

/// Fewer words than this are too few to find constituents in.
pub const ENOUGH_WORDS: usize = 20_000;

/// The size of an embedding.
const SIZE: usize = 64;

/// Held-out sentences are scored so many at a time.
const HELD_OUT_BATCH: usize = 256;

/// All that changes in a run. No random state is kept: each pass and each update seeds its own.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct State {
    /// [`ROUNDS`] for each grammar.
    pub(crate) history: Vec<Iteration>,
    /// The probabilities of each grammar that has begun, after its best or else its last round.
    pub(crate) grammars: Vec<Rules>,
    /// Of the last of them, until it is done.
    pub(crate) networks: Option<Rules<Adam>>,
}

/// What a stream of random numbers is for.
#[derive(Clone, Copy)]
enum Stream {
    Start,
    Pass,
    Update,
}

/// Induces a grammar, or an ensemble of several, from words alone. Results do not depend on the threads.
pub struct Trainer {
    pub(crate) options: TrainOptions,
    pub(crate) vocabulary: Vocabulary,
    cues: Cues,
    pub(crate) sentences: Vec<Sentence>,
    pub(crate) held_out: Vec<Sentence>,
    /// The probability that a sentence has one word.
    one_word: f64,
    pub(crate) updates_per_round: usize,
    counter: Counter,
    pub(crate) state: State,
}

/// The probability that a sentence has one word, with Laplace's smoothing.
fn share_of_one_word(sentences: &[Sentence]) -> f64 {
    let of_one_word = sentences.iter().filter(|sentence| sentence.words.len() == 1).count();
    (of_one_word + 1) as f64 / (sentences.len() + 2) as f64
}

fn count_words(batch: &[Bracketed<'_>]) -> f64 {
    batch.iter().map(|sentence| sentence.words.len()).sum::<usize>() as f64
}

impl Trainer {
    /// `held_out` may be empty. If not, each grammar is kept as it was after whichever of its last three
    /// rounds gave those sentences the highest likelihood.
    pub fn new(corpus: Corpus, held_out: Corpus, options: &TrainOptions) -> Result<Self, Error> {
        options.check()?;
        let vocabulary = corpus.vocabulary();
        let mut sentences = corpus.into_sentences(&vocabulary);
        let mut held_out = held_out.into_sentences(&vocabulary);
        let cues = Cues::new(&sentences, vocabulary.len());
        let one_word = share_of_one_word(&sentences);
        sentences.retain(Sentence::is_learnt_from);
        held_out.retain(Sentence::is_learnt_from);
        if sentences.is_empty() {
            return Err(Error::NoSentences(MAX_WORDS));
        }
        let updates = options.updates.unwrap_or_else(|| schedule::updates_for(sentences.len()));
        let machine = options.machine.start().map_err(|error| Error::Machine(error.to_string()))?;
        Ok(Self {
            options: options.clone(),
            vocabulary,
            cues,
            sentences,
            held_out,
            one_word,
            updates_per_round: updates.div_ceil(ROUNDS).max(1),
            counter: Counter { machine },
            state: State::default(),
        })
    }

    /// The words of the sentences that it learns from. See [`ENOUGH_WORDS`].
    pub fn words(&self) -> usize {
        self.sentences.iter().map(|sentence| sentence.words.len()).sum()
    }

    /// The rounds that it will run in all: [`ROUNDS`] for each grammar.
    pub fn planned_rounds(&self) -> usize {
        ROUNDS * self.options.grammars
    }

    /// The rounds so far. A grammar's number is their `restart`, and their likelihood that of the trees with
    /// the brackets that guided them.
    pub fn history(&self) -> &[Iteration] {
        &self.state.history
    }

    /// Takes one grammar through one round; `None` when all are done. `progress` is told the share of the
    /// whole run that is over.
    pub fn step(&mut self, mut progress: impl FnMut(f64)) -> Option<Iteration> {
        let grammar = self.state.history.len() / ROUNDS;
        let round = self.state.history.len() % ROUNDS;
        if grammar >= self.options.grammars {
            return None;
        }
        let mut networks = self.state.networks.take().unwrap_or_else(|| self.networks(grammar));
        let mut report = self.run_round(grammar, round, &mut networks, &mut |share_of_grammar| {
            progress((grammar as f64 + f64::from(share_of_grammar)) / self.options.grammars as f64);
        });
        let probabilities = networks.as_ref().map(|adam| adam.network.forward().probabilities);
        report.dev = self.score_held_out(&probabilities);
        report.rules = probabilities.each().iter().map(|matrix| matrix.len()).sum();
        if self.is_best_so_far(&report) {
            self.state.grammars.truncate(grammar);
            self.state.grammars.push(probabilities);
        }
        self.state.networks = (round + 1 < ROUNDS).then_some(networks);
        self.state.history.push(report.clone());
        Some(report)
    }

    /// Makes one round's updates, and reports the likelihood of their batches. `progress` is told
    /// the share of this grammar's updates that are done.
    fn run_round(
        &self,
        grammar: usize,
        round: usize,
        networks: &mut Rules<Adam>,
        progress: &mut dyn FnMut(f32),
    ) -> Iteration {
        let mut report = Iteration::default();
        report.restart = grammar + 1;
        report.iteration = round + 1;
        let batches_per_pass = self.sentences.len().div_ceil(BATCH);
        let first_update = round * self.updates_per_round;
        // A round may begin in the middle of a pass over the corpus.
        let mut order = Vec::new();
        for update in first_update..first_update + self.updates_per_round {
            let place_in_pass = update % batches_per_pass;
            if update == first_update || place_in_pass == 0 {
                order = self.shuffled(grammar, update / batches_per_pass);
            }
            let done = (update + 1) as f32 / (ROUNDS * self.updates_per_round) as f32;
            let mut random = self.random(grammar, Stream::Update, update);
            let mut batch = Vec::new();
            for sentence in order.iter().skip(place_in_pass * BATCH).take(BATCH) {
                batch.push(schedule::guided(sentence, &self.cues, done, &mut random));
            }
            report.negative_log_likelihood -= self.update(networks, &batch, schedule::rate(done));
            report.tokens += count_words(&batch);
            progress(done);
        }
        report
    }

    /// The sentences in the order of one pass.
    fn shuffled(&self, grammar: usize, pass: usize) -> Vec<&Sentence> {
        let mut order: Vec<&Sentence> = self.sentences.iter().collect();
        order.shuffle(&mut self.random(grammar, Stream::Pass, pass));
        order
    }

    /// Whether a round did as well on the held-out sentences as its grammar's earlier rounds from the
    /// end of guidance on. Without such sentences, every round does.
    fn is_best_so_far(&self, report: &Iteration) -> bool {
        let loss = |round: &Iteration| round.dev.map_or(0.0, |dev| dev.negative_log_likelihood);
        let is_rival = |round: &&Iteration| {
            round.restart == report.restart && round.iteration >= GUIDED_ROUNDS
        };
        self.state.history.iter().filter(is_rival).all(|rival| loss(report) <= loss(rival))
    }

    /// The grammars so far; `None` before the first round.
    pub fn grammar(&self) -> Option<Grammar> {
        if self.state.grammars.is_empty() {
            return None;
        }
        Some(Grammar::new(Stored {
            vocabulary: self.vocabulary.clone(),
            cues: self.cues.clone(),
            one_word: self.one_word,
            grammars: self.state.grammars.clone(),
        }))
    }

    /// The random numbers of one grammar's start, or of one of its passes or updates.
    fn random(&self, grammar: usize, stream: Stream, number: usize) -> ChaCha8Rng {
        let occasion = (number as u64) << 2 | stream as u64;
        let mut random = ChaCha8Rng::seed_from_u64(self.options.seed);
        random.set_stream(occasion.wrapping_mul(MAX_GRAMMARS as u64) + grammar as u64);
        random
    }

    /// A grammar's networks at the start, when every preterminal has about the corpus's own words.
    pub(crate) fn networks(&self, grammar: usize) -> Rules<Adam> {
        let TrainOptions { nonterminals, preterminals, .. } = self.options;
        let random = &mut self.random(grammar, Stream::Start, 0);
        let mut words = Network::new(preterminals, self.vocabulary.len(), SIZE, 1, random);
        for &word in self.sentences.iter().flat_map(|sentence| &sentence.words) {
            words.biases[(0, word as usize)] += 1.0;
        }
        words.biases.mapv_inplace(f32::ln_1p);
        let roots = Network::new(1, nonterminals, SIZE, 0, random);
        let pairs_of_children = (nonterminals + preterminals).pow(2);
        let binary = Network::new(nonterminals, pairs_of_children, SIZE, 0, random);
        Rules { roots, binary, words }.map(Adam::new)
    }

    /// One step of gradient ascent. Returns the batch's log likelihood before it.
    fn update(&self, networks: &mut Rules<Adam>, batch: &[Bracketed<'_>], rate: f32) -> f64 {
        let team = self.counter.machine.team();
        let passes = team.map(&networks.each(), |adam| adam.network.forward());
        let probabilities = Rules::from_array([0, 1, 2].map(|kind| &passes[kind].probabilities));
        let expected = self.counter.expect(probabilities, batch);
        let jobs = networks.each_mut().into_iter().zip(&passes).zip(expected.counts.into_array());
        team.map_owned(jobs.collect(), |((adam, forward), counts)| {
            let gradient = adam.network.backward(forward, counts);
            adam.step(&gradient, rate);
        });
        expected.log_likelihood
    }

    fn score_held_out(&self, probabilities: &Rules) -> Option<HeldOut> {
        if self.held_out.is_empty() {
            return None;
        }
        let mut total = HeldOut::default();
        for sentences in self.held_out.chunks(HELD_OUT_BATCH) {
            let batch: Vec<_> = sentences
                .iter()
                .map(|sentence| Bracketed { words: &sentence.words, brackets: Vec::new() })
                .collect();
            total.negative_log_likelihood -=
                self.counter.log_likelihood(probabilities.as_ref(), &batch);
            total.tokens += count_words(&batch);
        }
        Some(total)
    }
}

impl fmt::Debug for Trainer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trainer").field("rounds", &self.history().len()).finish_non_exhaustive()
    }
}
