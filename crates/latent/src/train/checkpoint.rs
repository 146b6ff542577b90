//! The file from which training goes on.

use std::borrow::Cow;
use std::path::Path;

use serde::{Deserialize, Serialize};
use spanwise_corpus::{Container, Error, Input, stored};

use super::corpus::Corpus;
use super::counts::Counts;
use super::trainer::{Cycle, State, Trainer};
use crate::states::MAX_CYCLES;

const CONTAINER: Container = Container::new(*b"LATC", "checkpoint of a latent-variable grammar", 2);

/// Format version 2. No random state is kept: each cycle seeds its own.
#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    fingerprint: u32,
    state: Cow<'a, State>,
    history: Cow<'a, [Cycle]>,
}

/// Format version 1, which has no history.
#[derive(Deserialize)]
struct StoredV1 {
    fingerprint: u32,
    state: State,
}

impl From<StoredV1> for Stored<'_> {
    fn from(StoredV1 { fingerprint, state }: StoredV1) -> Self {
        Self { fingerprint, state: Cow::Owned(state), history: Cow::default() }
    }
}

impl Trainer {
    /// Writes the state after the last [`step`](Self::step), whole or not at all.
    pub fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let stored = Stored {
            fingerprint: self.fingerprint(),
            state: Cow::Borrowed(&self.state),
            history: Cow::Borrowed(&self.history),
        };
        stored::save(CONTAINER, &stored, path.as_ref())
    }

    /// Goes on from a checkpoint of the same trees, held-out trees, seed and number of grammars. The
    /// number of cycles may differ. The result is that of a run without a break.
    pub fn resume(&mut self, path: impl AsRef<Path>) -> Result<(), Error> {
        let fingerprint = self.fingerprint();
        let input = Input::open(path)?;
        let name = input.name().to_owned();
        let is_sound = |stored: &Stored<'_>| stored.fingerprint != fingerprint || self.fits(stored);
        let stored =
            stored::read_migrating::<StoredV1, _>(CONTAINER, input, Stored::from, is_sound)?;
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
        self.history = stored.history.into_owned();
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

    /// Whether a checkpoint is one that this run could have come to.
    fn fits(&self, Stored { state, history, .. }: &Stored<'_>) -> bool {
        let is_sound_product = |counts: &[Counts]| {
            counts.len() == self.options.grammars
                && counts.iter().all(|counts| counts.is_sound(&self.corpus))
                && counts.is_sorted_by(|a, b| a.tables.states.cycles >= b.tables.states.cycles)
        };
        let is_sound_cycle =
            |cycle: &Cycle| cycle.number <= MAX_CYCLES && cycle.grammar <= self.options.grammars;
        is_sound_product(&state.counts)
            && state.best.iter().all(|best| is_sound_product(&best.counts))
            && history.iter().all(is_sound_cycle)
    }
}
