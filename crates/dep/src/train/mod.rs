//! Training a model.

mod checkpoint;
mod epoch;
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

use crate::learning::random;
use crate::model::{BareTags, Content, Pipeline};
use crate::parser::check_threshold;
use crate::tagger::Tagger;
use crate::tokens::Columns;
use crate::tree::Tree;
use crate::workers::Parallelism;
use crate::{Error, MAX_HASH_SIZE, Model, Parser};
use checkpoint::{Jackknifed, State, Stored};
pub use epoch::{Epoch, HeldOutScores};
pub use options::{InputKind, TrainOptions};
use parser_trainer::ParserTrainer;
use text_models::TextModels;
use treebank::Treebank;

/// A run of training, one epoch at a time.
pub struct Trainer {
    state: State,
    history: Vec<Epoch>,
    held_out: Vec<Sentence>,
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
        // Without tags there is only one parser. If it is to take words alone, it cannot read lemmas.
        let has_tags = !treebank.columns.tags().is_empty();
        let reads_columns = has_tags || self.input == InputKind::Tagged;
        let columns = if reads_columns { treebank.columns } else { Columns::default() };
        let tokens = treebank.tokens(columns);
        let given = (self.input != InputKind::Words || !has_tags)
            .then(|| ParserTrainer::new(columns, &tokens, &treebank, &self, &machine));
        let predicted = (self.input != InputKind::Tagged && has_tags)
            .then(|| self.start_on_predicted_tags(&treebank, &machine));
        let state = State {
            fingerprint: self.fingerprint(&treebank),
            epochs: 0,
            given,
            predicted,
            bare_tags: BareTags::new(tokens.iter().flatten()),
        };
        Ok(self.trainer(Stored { state, history: Vec::new() }, sentences, treebank, machine))
    }

    /// Trains the tagger, and begins a parser on tags as good as those that it will give new text.
    fn start_on_predicted_tags(
        &self,
        treebank: &Treebank<'_>,
        machine: &Machine,
    ) -> (Jackknifed, ParserTrainer) {
        let columns = treebank.columns.tags();
        let (tagger, tags) = Tagger::train(
            &treebank.gold_tokens(),
            columns,
            self.seed,
            machine.team(),
            machine.backend(),
        );
        let jackknifed = Jackknifed { tagger: Arc::new(tagger), tags };
        let trainer =
            ParserTrainer::new(columns, &jackknifed.tokens(treebank), treebank, self, machine);
        (jackknifed, trainer)
    }

    fn trainer(
        self,
        Stored { state, history }: Stored,
        sentences: &[Sentence],
        treebank: Treebank<'_>,
        machine: Machine,
    ) -> Trainer {
        let text_models = TextModels::train(sentences, &treebank, &self, machine.team());
        Trainer {
            state,
            history,
            held_out: Vec::new(),
            text_models,
            trees: treebank.trees,
            options: self,
            machine,
        }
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
        let stored = checkpoint::load(checkpoint.as_ref(), self.fingerprint(&treebank), &treebank)?;
        Ok(self.trainer(stored, sentences, treebank, machine))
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
        let lemmas = (self.input == InputKind::Words).then_some(Column::Lemma);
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

    /// The epochs that it will run in all.
    pub fn planned_epochs(&self) -> usize {
        self.options.epochs
    }

    /// Has these sentences parsed and scored after each epoch. The model does not depend on them.
    pub fn hold_out(&mut self, sentences: Vec<Sentence>) {
        self.held_out = sentences;
    }

    /// What each epoch so far has found. A checkpoint of format 1 does not have those before it.
    pub fn history(&self) -> &[Epoch] {
        &self.history
    }

    /// Runs one more epoch, or returns false if all are done. `progress` is told its share that is
    /// done, from 0 to 1, after each sentence.
    pub fn step(&mut self, progress: impl Fn(f64) + Sync) -> bool {
        if self.state.epochs >= self.options.epochs {
            return false;
        }
        let loss = self.train_parsers(&progress);
        self.state.epochs += 1;
        self.history.push(Epoch {
            number: self.state.epochs,
            loss,
            held_out: self.score_held_out(),
        });
        true
    }

    /// Takes each parser once through the treebank, and returns the mean of their losses.
    fn train_parsers(&mut self, progress: &(impl Fn(f64) + Sync)) -> f64 {
        let Self { state, trees, options, machine, .. } = self;
        let random = random(options.seed, state.epochs);
        let of_predicted_tags = state.predicted.iter_mut().map(|(_, trainer)| trainer);
        let trainers: Vec<&mut ParserTrainer> =
            state.given.iter_mut().chain(of_predicted_tags).collect();
        let sentences = trainers.len() * trees.len();
        let done = AtomicUsize::new(0);
        let tick = || progress((1 + done.fetch_add(1, Relaxed)) as f64 / sentences as f64);
        // The parsers learn side by side, and threads that are left share their sentences.
        let threads_each = (machine.team().size() / trainers.len()).max(1);
        let parallelism = Parallelism::on(machine, threads_each);
        let losses = machine.team().map_owned(trainers, |trainer| {
            trainer.epoch(trees, random.clone(), options.threshold, parallelism, &tick)
        });
        losses.iter().sum::<f64>() / losses.len() as f64
    }

    fn score_held_out(&self) -> Vec<HeldOutScores> {
        if self.held_out.is_empty() {
            return Vec::new();
        }
        let builder = Parser::builder()
            .machine(&self.machine)
            .exact(self.options.exact)
            .threshold(self.options.threshold);
        HeldOutScores::of(&self.model(), &builder, &self.held_out)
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
            orthography: Default::default(),
        }))
    }

    /// Writes a file for [`TrainOptions::resume`].
    pub fn save_checkpoint(&self, path: impl AsRef<Path>) -> Result<(), spanwise_corpus::Error> {
        checkpoint::save(&self.state, &self.history, path.as_ref())
    }
}
