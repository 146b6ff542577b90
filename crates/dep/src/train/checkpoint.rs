//! All that training needs to go on, and its file.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use spanwise_corpus::{Container, Error, Input, stored};

use super::epoch::Epoch;
use super::parser_trainer::ParserTrainer;
use super::treebank::Treebank;
use crate::model::BareTags;
use crate::tagger::Tagger;
use crate::tokens::{Columns, Token};

const CONTAINER: Container = Container::new(*b"DEPC", "dependency checkpoint", 2);

/// Format version 2.
#[derive(Deserialize)]
pub(super) struct Stored {
    pub(super) state: State,
    pub(super) history: Vec<Epoch>,
}

/// All of format version 1. No random state is kept: each epoch seeds its own.
#[derive(Serialize, Deserialize)]
pub(super) struct State {
    /// Of the treebank and the options that change results.
    pub(super) fingerprint: u64,
    pub(super) epochs: usize,
    pub(super) given: Option<ParserTrainer>,
    pub(super) predicted: Option<(Jackknifed, ParserTrainer)>,
    pub(super) bare_tags: BareTags,
}

/// A tagger, and the training sentences' tags from taggers that have not seen them.
#[derive(Serialize, Deserialize)]
pub(super) struct Jackknifed {
    pub(super) tagger: Arc<Tagger>,
    pub(super) tags: Vec<Vec<usize>>,
}

impl Jackknifed {
    pub(super) fn tokens<'a>(&'a self, treebank: &Treebank<'a>) -> Vec<Vec<Token<'a>>> {
        let mut sentences = treebank.tokens(Columns::default());
        for (token, &tag) in sentences.iter_mut().flatten().zip(self.tags.iter().flatten()) {
            for (column, value) in self.tagger.set().cells(tag) {
                token.fill(column, value);
            }
        }
        sentences
    }
}

pub(super) fn save(state: &State, history: &[Epoch], path: &Path) -> Result<(), Error> {
    // A tuple is encoded as a struct of the same fields is.
    stored::save(CONTAINER, &(state, history), path)
}

/// Reads a checkpoint of the run with this fingerprint, and restores what it leaves out.
pub(super) fn load(
    path: &Path,
    fingerprint: u64,
    treebank: &Treebank<'_>,
) -> Result<Stored, Error> {
    let without_history = |state: State| Stored { state, history: Vec::new() };
    let is_sound = |Stored { state, history }: &Stored| {
        let is_done = |epoch: &Epoch| epoch.number <= state.epochs;
        state.fingerprint != fingerprint || state.fits(treebank) && history.iter().all(is_done)
    };
    let mut stored =
        stored::read_migrating(CONTAINER, Input::open(path)?, without_history, is_sound)?;
    if stored.state.fingerprint != fingerprint {
        let cause = "this checkpoint is of another treebank or set of options";
        return Err(Error::in_file(&path.display().to_string(), cause));
    }
    if let Some(trainer) = &mut stored.state.given {
        trainer.encode(&treebank.tokens(treebank.columns));
    }
    if let Some((jackknifed, trainer)) = &mut stored.state.predicted {
        trainer.encode(&jackknifed.tokens(treebank));
    }
    Ok(stored)
}

impl State {
    /// Whether training on this treebank could have come to it.
    fn fits(&self, treebank: &Treebank<'_>) -> bool {
        let fits = |trainer: &ParserTrainer| {
            let mut graphs = trainer.graphs.iter().zip(&treebank.trees);
            trainer.feature_model.stored.labels == treebank.labels
                && trainer.learner.is_sound()
                && trainer.graphs.len() == treebank.trees.len()
                && graphs.all(|(graph, tree)| graph.is_sound(tree.heads.len() - 1))
        };
        let fits_with_tagger = |(Jackknifed { tagger, tags }, trainer): &(_, ParserTrainer)| {
            fits(trainer)
                && tagger.is_sound()
                && tags.iter().flatten().all(|&tag| tag < tagger.set().len())
        };
        (self.given.is_some() || self.predicted.is_some())
            && self.given.iter().all(fits)
            && self.predicted.iter().all(fits_with_tagger)
    }
}
