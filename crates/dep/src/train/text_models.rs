//! The parts of a model that raw text needs. They take seconds to learn, so checkpoints leave them out.

use std::sync::Arc;

use spanwise_corpus::conll::{Column, Sentence};
use spanwise_team::Team;

use super::treebank::Treebank;
use super::{InputKind, TrainOptions};
use crate::lemmatiser::Lemmatiser;

#[derive(Default)]
pub(super) struct TextModels {
    pub(super) tokenizer: Option<Arc<spanwise_text::Model>>,
    pub(super) lemmatiser: Option<Arc<Lemmatiser>>,
}

impl TextModels {
    pub(super) fn train(
        sentences: &[Sentence],
        treebank: &Treebank<'_>,
        options: &TrainOptions,
        team: &Team,
    ) -> Self {
        let mut models = Self::default();
        if options.input == InputKind::Tagged {
            return models;
        }
        let Self { tokenizer, lemmatiser } = &mut models;
        let wants_lemmas =
            !options.ignored.contains(&Column::Lemma) && treebank.fills(Column::Lemma);
        let jobs: [&mut (dyn FnMut() + Send); 2] = [
            &mut || *tokenizer = spanwise_text::Model::train(sentences, options.seed).map(Arc::new),
            &mut || {
                let tokens = || treebank.gold_tokens().into_iter().flatten();
                *lemmatiser =
                    wants_lemmas.then(|| Lemmatiser::train(tokens(), options.seed).into());
            },
        ];
        team.for_each(jobs.len(), jobs.into_iter(), |job| job());
        models
    }
}
