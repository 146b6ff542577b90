//! The file from which induction goes on.

use std::borrow::Cow;
use std::path::Path;

use serde::{Deserialize, Serialize};
use spanwise_corpus::{Container, Error, Input, stored};
use spanwise_pcfg::train::Iteration;

use crate::adam::Adam;
use crate::options::TrainOptions;
use crate::rules::Rules;
use crate::schedule::ROUNDS;
use crate::trainer::{State, Trainer};

const CONTAINER: Container = Container::new(*b"INDC", "checkpoint of an induced grammar", 1);

/// Format version 1.
#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    fingerprint: u32,
    state: Cow<'a, State>,
}

impl Trainer {
    /// Writes the state after the last [`step`](Self::step), whole or not at all.
    pub fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        stored::save(
            CONTAINER,
            &Stored { fingerprint: self.fingerprint(), state: Cow::Borrowed(&self.state) },
            path.as_ref(),
        )
    }

    /// Goes on from a checkpoint of the same sentences and options. There may be more grammars. On the same
    /// kind of processor, the result is that of a run without a break.
    pub fn resume(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let fingerprint = self.fingerprint();
        let input = Input::open(path)?;
        let name = input.name().to_owned();
        let stored = stored::read(CONTAINER, input, |stored: &Stored<'_>| {
            stored.fingerprint != fingerprint || self.fits(&stored.state)
        })?;
        if stored.fingerprint != fingerprint || stored.state.grammars.len() > self.options.grammars
        {
            return Err(Error::in_file(&name, "this checkpoint is of other sentences or options"));
        }
        self.state = stored.state.into_owned();
        Ok(())
    }

    fn fingerprint(&self) -> u32 {
        let TrainOptions { nonterminals, preterminals, seed, .. } = self.options;
        let all = (
            &self.vocabulary,
            &self.sentences,
            &self.held_out,
            nonterminals,
            preterminals,
            seed,
            self.updates_per_round,
        );
        crc32fast::hash(&stored::encode(&all).unwrap_or_default())
    }

    /// Whether a state is one that this run could have come to.
    fn fits(&self, State { history, grammars, networks }: &State) -> bool {
        let is_in_order =
            |(index, round): (usize, &Iteration)| round.iteration == index % ROUNDS + 1;
        let is_within_grammar = !history.len().is_multiple_of(ROUNDS);
        let has_our_shapes = |networks: &Rules<Adam>| {
            let fresh = self.networks(0);
            networks.each().iter().zip(fresh.each()).all(|(own, fresh)| own.fits(&fresh.network))
        };
        grammars.len() == history.len().div_ceil(ROUNDS)
            && history.iter().enumerate().all(is_in_order)
            && grammars.iter().all(|rules| rules.is_sound(self.vocabulary.len()))
            && networks.is_some() == is_within_grammar
            && networks.as_ref().is_none_or(has_our_shapes)
    }
}
