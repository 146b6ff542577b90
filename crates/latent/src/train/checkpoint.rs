//! The file from which training goes on.

use std::borrow::Cow;
use std::path::Path;

use serde::{Deserialize, Serialize};
use spanwise_corpus::{Container, Error, Input, stored};

use super::corpus::Corpus;
use super::counts::Counts;
use super::trainer::{State, Trainer};

const CONTAINER: Container = Container::new(*b"LATC", "checkpoint of a latent-variable grammar", 1);

/// Format version 1. No random state is kept: each cycle seeds its own.
#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    fingerprint: u32,
    state: Cow<'a, State>,
}

impl Trainer {
    /// Writes the state after the last [`step`](Self::step), whole or not at all.
    pub fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let stored = Stored { fingerprint: self.fingerprint(), state: Cow::Borrowed(&self.state) };
        stored::save(CONTAINER, &stored, path.as_ref())
    }

    /// Goes on from a checkpoint of the same trees, held-out trees, seed and number of grammars. The
    /// number of cycles may differ. The result is that of a run without a break.
    pub fn resume(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let (fingerprint, input) = (self.fingerprint(), Input::open(path)?);
        let name = input.name().to_owned();
        let is_sound =
            |stored: &Stored<'_>| stored.fingerprint != fingerprint || self.fits(&stored.state);
        let stored = stored::read(CONTAINER, input, is_sound)?;
        if stored.fingerprint != fingerprint {
            return Err(Error::in_file(&name, "this checkpoint is of other trees or options"));
        }
        let cycles = stored.state.counts[0].tables.states.cycles;
        if cycles > self.planned_cycles() {
            let cause =
                format!("it has {cycles} cycles, and this run only {}", self.planned_cycles());
            return Err(Error::in_file(&name, cause));
        }
        self.state = stored.state.into_owned();
        Ok(())
    }

    /// Of all that the counts depend on.
    fn fingerprint(&self) -> u32 {
        let Corpus { base, vocabulary, shards, .. } = &self.corpus;
        let held_out: Vec<String> = self.held_out.iter().map(ToString::to_string).collect();
        let all =
            (base, &vocabulary.words, shards, held_out, self.options.seed, self.options.grammars);
        crc32fast::hash(&stored::encode(&all).unwrap_or_default())
    }

    fn fits(&self, State { counts, best }: &State) -> bool {
        let fit = |counts: &[Counts]| {
            counts.len() == self.options.grammars
                && counts.iter().all(|counts| counts.is_sound(&self.corpus))
                && counts.is_sorted_by(|a, b| a.tables.states.cycles >= b.tables.states.cycles)
        };
        fit(counts) && best.iter().all(|best| fit(&best.counts))
    }
}
