//! Training a model.

mod checkpoint;
mod options;
mod parser_trainer;
mod text_models;
mod treebank;

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use spanwise_corpus::conll::{Column, Sentence};
use spanwise_linear::combine;
use spanwise_team::Machine;

use crate::feature_model::Parallelism;
use crate::learning::random;
use crate::model::{BareTags, Content, Pipeline};
use crate::parser::check_threshold;
use crate::tagger::Tagger;
use crate::tokens::Columns;
use crate::tree::Tree;
use crate::{Error, InputKind::*, MAX_HASH_SIZE, Model};
use checkpoint::{Jackknifed, State};
pub use options::{InputKind, TrainOptions};
use parser_trainer::ParserTrainer;
use text_models::TextModels;
use treebank::Treebank;

/// A run of training, one epoch at a time.
pub struct Trainer {
    state: State,
    text_models: TextModels,
    trees: Vec<Tree>,
    options: TrainOptions,
    machine: Machine,
}

impl TrainOptions {
    /// Trains a model to the end. Sentences of over [`MAX_WORDS`](crate::MAX_WORDS) are left out.
    pub fn train(self, sentences: &[Sentence]) -> Result<Model, Error> {
        let mut trainer = self.start(sentences)?;
        while trainer.step(|_| ()) {}
        Ok(trainer.model())
    }

    /// Trains the tokeniser, the tagger, the lemmatiser and the pruners, which leaves the parsers' epochs.
    pub fn start(self, sentences: &[Sentence]) -> Result<Trainer, Error> {
        let treebank = self.check(sentences)?;
        let machine = self.machine.start()?;
        let team = machine.team();
        let backend = machine.backend();
        let parallelism = Parallelism { team, most: 1, is_forced: false, backend };
        let (columns, trees) = (treebank.columns, (&treebank.labels, &treebank.trees[..]));
        let has_tags = columns.tags() != Columns::default();
        // Without tags there is nothing to predict, and the lemmas are all that words alone lack.
        let tokens = treebank.tokens(columns);
        let given = (self.input != Words || !has_tags)
            .then(|| ParserTrainer::new(columns, &tokens, trees, &self, parallelism));
        let predicted = (self.input != Tagged && has_tags).then(|| {
            let (tagger, tags) =
                Tagger::train(&treebank.gold_tokens(), columns.tags(), self.seed, team, backend);
            let jackknifed = Jackknifed { tagger: Arc::new(tagger), tags };
            let trainer = ParserTrainer::new(
                columns.tags(),
                &jackknifed.tokens(&treebank),
                trees,
                &self,
                parallelism,
            );
            (jackknifed, trainer)
        });
        let bare_tags = BareTags::new(tokens.iter().flatten());
        let state = State {
            fingerprint: self.fingerprint(&treebank),
            epochs: 0,
            given,
            predicted,
            bare_tags,
        };
        let text_models = TextModels::train(sentences, &treebank, &self, team);
        Ok(Trainer { state, text_models, trees: treebank.trees, options: self, machine })
    }

    /// Goes on from a checkpoint of the same sentences and options. The epochs and the threads may
    /// differ. The model is that of a run which never stopped.
    pub fn resume(
        self,
        sentences: &[Sentence],
        checkpoint: impl AsRef<Path>,
    ) -> Result<Trainer, Error> {
        let treebank = self.check(sentences)?;
        let machine = self.machine.start()?;
        let team = machine.team();
        let state = State::load(checkpoint.as_ref(), self.fingerprint(&treebank), &treebank)?;
        let text_models = TextModels::train(sentences, &treebank, &self, team);
        Ok(Trainer { state, text_models, trees: treebank.trees, options: self, machine })
    }

    fn check<'a>(&self, sentences: &'a [Sentence]) -> Result<Treebank<'a>, Error> {
        check_threshold(self.threshold)?;
        if self.hash_size.is_some_and(|size| !(1..=MAX_HASH_SIZE).contains(&size)) {
            return Err(Error::Options(format!("the hash size must be from 1 to {MAX_HASH_SIZE}")));
        }
        if let Some(column) = self.ignored.iter().find(|column| !Columns::OPTIONAL.contains(column))
        {
            return Err(Error::Options(format!("training cannot do without {column}")));
        }
        let lemmas = (self.input == Words).then_some(Column::Lemma);
        Treebank::new(
            sentences,
            &self.ignored.iter().copied().chain(lemmas).collect::<Vec<_>>(),
            self.several_roots,
        )
    }

    fn fingerprint(&self, treebank: &Treebank<'_>) -> u64 {
        let options = [
            self.seed,
            self.input as u64,
            self.hash_size.unwrap_or(0) as u64,
            self.hash_function as u64,
            self.threshold.to_bits().into(),
            self.exact.into(),
        ];
        // Only when set, so that checkpoints without the option keep their fingerprints.
        options
            .into_iter()
            .chain(self.several_roots.then_some(1))
            .fold(treebank.fingerprint(), combine)
    }
}

impl Trainer {
    /// How many epochs are done.
    pub fn epochs(&self) -> usize {
        self.state.epochs
    }

    /// Runs one more epoch, or returns false if all are done. `progress` is told its share that is
    /// done, from 0 to 1, after each sentence.
    pub fn step(&mut self, progress: impl Fn(f64) + Sync) -> bool {
        let Self { state, trees, options, machine, .. } = self;
        let team = machine.team();
        if state.epochs >= options.epochs {
            return false;
        }
        let random = random(options.seed, state.epochs);
        let trainers: Vec<&mut ParserTrainer> = state
            .given
            .iter_mut()
            .chain(state.predicted.iter_mut().map(|pair| &mut pair.1))
            .collect();
        let (count, done) = (trainers.len(), AtomicUsize::new(0));
        let tick =
            || progress((1 + done.fetch_add(1, Relaxed)) as f64 / (count * trees.len()) as f64);
        // The parsers learn side by side, and threads that are left share their sentences.
        let parallelism = Parallelism {
            team,
            most: (team.size() / count).max(1),
            is_forced: false,
            backend: machine.backend(),
        };
        team.for_each(count, trainers.into_iter(), |trainer| {
            trainer.epoch(trees, random.clone(), options.threshold, parallelism, &tick)
        });
        state.epochs += 1;
        true
    }

    /// The model with the weights averaged so far.
    pub fn model(&self) -> Model {
        let State { given, predicted, bare_tags, .. } = &self.state;
        Model(Arc::new(Content {
            given: given.as_ref().map(|trainer| trainer.parser(&self.trees)),
            predicted: predicted.as_ref().map(|(jackknifed, trainer)| Pipeline {
                tagger: jackknifed.tagger.clone(),
                lemmatiser: self.text_models.lemmatiser.clone(),
                parser: trainer.parser(&self.trees),
            }),
            bare_tags: bare_tags.clone(),
            tokenizer: self.text_models.tokenizer.clone(),
        }))
    }

    /// Writes a file for [`TrainOptions::resume`].
    pub fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<(), spanwise_corpus::Error> {
        self.state.save(path.as_ref())
    }
}
