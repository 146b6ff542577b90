//! A run of induction, round by round.

use std::fmt;

use rand::SeedableRng;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use spanwise_pcfg::train::{HeldOut, Iteration};

use crate::adam::Adam;
use crate::corpus::{Corpus, Sentence};
use crate::cues::Cues;
use crate::error::Error;
use crate::grammar::{Grammar, Stored};
use crate::network::Network;
use crate::options::{MAX_GRAMMARS, MAX_SYMBOLS, TrainOptions};
use crate::rules::{Bracketed, Counter, Rules};
use crate::schedule::{self, BATCH, GUIDED_ROUNDS, MAX_WORDS, ROUNDS};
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
    one_word: f64,
    pub(crate) updates_per_round: usize,
    counter: Counter,
    pub(crate) state: State,
}

fn is_learnt_from(sentence: &Sentence) -> bool {
    (2..=MAX_WORDS).contains(&sentence.words.len())
}

impl Trainer {
    /// `held_out` may be empty. If not, each grammar is kept as it was after whichever of its last three
    /// rounds gave those sentences the highest likelihood.
    pub fn new(corpus: Corpus, held_out: Corpus, options: &TrainOptions) -> Result<Self, Error> {
        if ![options.nonterminals, options.preterminals]
            .iter()
            .all(|it| (1..=MAX_SYMBOLS).contains(it))
        {
            return Err(Error::Options(format!(
                "there may be from 1 to {MAX_SYMBOLS} symbols of each kind"
            )));
        } else if !(1..=MAX_GRAMMARS).contains(&options.grammars) {
            return Err(Error::Options(format!(
                "an ensemble has from 1 to {MAX_GRAMMARS} grammars"
            )));
        }
        let vocabulary = corpus.vocabulary();
        let [mut sentences, mut held_out] =
            [corpus, held_out].map(|it| it.into_sentences(&vocabulary));
        let cues = Cues::new(&sentences, vocabulary.len());
        let one_word = (sentences.iter().filter(|it| it.words.len() == 1).count() + 1) as f64
            / (sentences.len() + 2) as f64;
        sentences.retain(is_learnt_from);
        held_out.retain(is_learnt_from);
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
            counter: Counter { backend: machine.backend(), team: machine.team().clone() },
            state: State::default(),
        })
    }

    /// The words of the sentences that it learns from. See [`ENOUGH_WORDS`].
    pub fn words(&self) -> usize {
        self.sentences.iter().map(|it| it.words.len()).sum()
    }

    /// The rounds so far. A grammar's number is their `restart`, and their likelihood that of the trees with
    /// the brackets that guided them.
    pub fn history(&self) -> &[Iteration] {
        &self.state.history
    }

    /// Takes one grammar through one round; `None` when all are done. `progress` is told the share of the
    /// whole run that is over.
    pub fn step(&mut self, mut progress: impl FnMut(f64)) -> Option<Iteration> {
        let (rounds, each) = (self.state.history.len(), self.updates_per_round);
        let (grammar, round) =
            (Some(rounds / ROUNDS).filter(|&it| it < self.options.grammars)?, rounds % ROUNDS);
        let mut networks = self.state.networks.take().unwrap_or_else(|| self.networks(grammar));
        let mut report = Iteration::default();
        (report.restart, report.iteration) = (grammar + 1, round + 1);
        let (batches, mut order) = (self.sentences.len().div_ceil(BATCH), Vec::new());
        for update in round * each..(round + 1) * each {
            if order.is_empty() || update % batches == 0 {
                order = self.sentences.iter().collect();
                order.shuffle(&mut self.random(grammar, Stream::Pass, update / batches));
            }
            let (done, mut random) = (
                (update + 1) as f32 / (ROUNDS * each) as f32,
                self.random(grammar, Stream::Update, update),
            );
            let batch = order.iter().skip(update % batches * BATCH).take(BATCH);
            let batch: Vec<_> =
                batch.map(|it| schedule::guided(it, &self.cues, done, &mut random)).collect();
            report.negative_log_likelihood -=
                self.update(&mut networks, &batch, schedule::rate(done));
            report.tokens += batch.iter().map(|it| it.words.len()).sum::<usize>() as f64;
            progress((grammar as f64 + f64::from(done)) / self.options.grammars as f64);
        }
        let probabilities =
            Rules::from_array(networks.each().map(|it| it.network.forward().probabilities));
        (report.dev, report.rules) = (
            self.score_held_out(&probabilities),
            probabilities.each().iter().map(|it| it.len()).sum(),
        );
        let loss = |it: &Iteration| it.dev.map_or(0.0, |dev| dev.negative_log_likelihood);
        let mut rivals =
            self.state.history[rounds - round..].iter().filter(|it| it.iteration >= GUIDED_ROUNDS);
        if rivals.all(|rival| loss(&report) <= loss(rival)) {
            self.state.grammars.truncate(grammar);
            self.state.grammars.push(probabilities);
        }
        self.state.networks = (round + 1 < ROUNDS).then_some(networks);
        self.state.history.push(report.clone());
        Some(report)
    }

    /// The grammars so far; `None` before the first round.
    pub fn grammar(&self) -> Option<Grammar> {
        let (vocabulary, cues, grammars) =
            (self.vocabulary.clone(), self.cues.clone(), self.state.grammars.clone());
        (!grammars.is_empty())
            .then(|| Grammar::new(Stored { vocabulary, cues, one_word: self.one_word, grammars }))
    }

    fn random(&self, grammar: usize, stream: Stream, number: usize) -> ChaCha8Rng {
        let mut random = ChaCha8Rng::seed_from_u64(self.options.seed);
        random.set_stream(
            ((number as u64) << 2 | stream as u64).wrapping_mul(MAX_GRAMMARS as u64)
                + grammar as u64,
        );
        random
    }

    /// A grammar's networks at the start, when every preterminal has about the corpus's own words.
    pub(crate) fn networks(&self, grammar: usize) -> Rules<Adam> {
        let (TrainOptions { nonterminals, preterminals, .. }, random) =
            (self.options.clone(), &mut self.random(grammar, Stream::Start, 0));
        let mut words = Network::new(preterminals, self.vocabulary.len(), SIZE, 1, random);
        self.sentences
            .iter()
            .flat_map(|it| &it.words)
            .for_each(|&word| words.biases[(0, word as usize)] += 1.0);
        words.biases.mapv_inplace(f32::ln_1p);
        let roots = Network::new(1, nonterminals, SIZE, 0, random);
        let binary =
            Network::new(nonterminals, (nonterminals + preterminals).pow(2), SIZE, 0, random);
        Rules::from_array([roots, binary, words].map(Adam::new))
    }

    /// Returns the batch's log likelihood before it.
    fn update(&self, networks: &mut Rules<Adam>, batch: &[Bracketed<'_>], rate: f32) -> f64 {
        let team = &self.counter.team;
        let forward = team.map(&networks.each(), |it| it.network.forward());
        let expected = self
            .counter
            .expect(Rules::from_array([0, 1, 2].map(|at| &forward[at].probabilities)), batch);
        let each = networks.each_mut().into_iter().zip(&forward).zip(expected.counts.into_array());
        team.map_owned(each.collect(), |((adam, forward), counts)| {
            let gradient = adam.network.backward(forward, counts);
            adam.step(&gradient, rate);
        });
        expected.log_likelihood
    }

    fn score_held_out(&self, probabilities: &Rules) -> Option<HeldOut> {
        let mut total = HeldOut::default();
        for sentences in self.held_out.chunks(HELD_OUT_BATCH) {
            let batch: Vec<_> = sentences
                .iter()
                .map(|it| Bracketed { words: &it.words, brackets: Vec::new() })
                .collect();
            total.negative_log_likelihood -=
                self.counter.log_likelihood(Rules::from_array(probabilities.each()), &batch);
            total.tokens += sentences.iter().map(|it| it.words.len()).sum::<usize>() as f64;
        }
        (!self.held_out.is_empty()).then_some(total)
    }
}

impl fmt::Debug for Trainer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Trainer").field("rounds", &self.history().len()).finish_non_exhaustive()
    }
}
