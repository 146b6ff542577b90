//! All that training needs to go on, and its file.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use spanwise_corpus::{Container, Error, Input, stored};

use super::parser_trainer::ParserTrainer;
use super::treebank::Treebank;

use crate::model::BareTags;
use crate::tagger::Tagger;
use crate::tokens::{Columns, Token};

const CONTAINER: Container = Container::new(*b"DEPC", "dependency checkpoint", 1);

/// Format version 1. No random state is kept: each epoch seeds its own.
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
            self.tagger.set().cells(tag).for_each(|(column, value)| _ = token.fill(column, value));
        }
        sentences
    }
}

impl State {
    pub(super) fn save(&self, path: &Path) -> Result<(), Error> {
        stored::save(CONTAINER, self, path)
    }

    pub(super) fn load(
        path: &Path,
        fingerprint: u64,
        treebank: &Treebank<'_>,
    ) -> Result<Self, Error> {
        let is_sound = |state: &Self| state.fingerprint != fingerprint || state.fits(treebank);
        let mut state = stored::read(CONTAINER, Input::open(path)?, is_sound)?;
        if state.fingerprint != fingerprint {
            let cause = "this checkpoint is of another treebank or set of options";
            return Err(Error::in_file(&path.display().to_string(), cause));
        }
        if let Some(trainer) = &mut state.given {
            trainer.encode(&treebank.tokens(treebank.columns));
        }
        if let Some((jackknifed, trainer)) = &mut state.predicted {
            trainer.encode(&jackknifed.tokens(treebank));
        }
        Ok(state)
    }

    fn fits(&self, treebank: &Treebank<'_>) -> bool {
        let fits = |trainer: &ParserTrainer| {
            trainer.feature_model.stored.labels == treebank.labels
                && trainer.learner.is_sound()
                && trainer.graphs.len() == treebank.trees.len()
                && trainer
                    .graphs
                    .iter()
                    .zip(&treebank.trees)
                    .all(|(graph, tree)| graph.is_sound(tree.heads.len() - 1))
        };
        self.given.iter().all(fits)
            && self.predicted.as_ref().map_or(
                self.given.is_some(),
                |(Jackknifed { tagger, tags }, trainer)| {
                    fits(trainer)
                        && tagger.is_sound()
                        && tags.iter().flatten().all(|&tag| tag < tagger.set().len())
                },
            )
    }
}
