//! A trained model and its file.

mod bare_tags;
mod format_1;

use std::fmt;
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use spanwise_corpus::conll::Column;
use spanwise_corpus::{Container, Error, Input, stored};
use spanwise_linear::{Backend, Batch, IndexTable, Row, Table, Weights};
use spanwise_text::Tokenizer;

use crate::feature_model::FeatureModel;
use crate::features::Lexicon;
use crate::lemmatiser::Lemmatiser;
use crate::respelling::Orthography;
use crate::shortcuts::Shortcuts;
use crate::tagger::Tagger;
use crate::tokens::Columns;
pub(crate) use bare_tags::BareTags;

const CONTAINER: Container = Container::new(*b"DEPM", "dependency model", 2);

/// A parser for tagged sentences, a tagger with a parser for its tags, or both. Clones share it.
#[derive(Clone)]
pub struct Model(pub(crate) Arc<Content>);

/// Format version 2.
#[derive(Serialize, Deserialize)]
pub(crate) struct Content {
    /// Trained on the treebank's own columns.
    pub(crate) given: Option<TrainedParser>,
    /// Trained on jackknifed tags.
    pub(crate) predicted: Option<Pipeline>,
    pub(crate) bare_tags: BareTags,
    pub(crate) tokenizer: Option<Arc<spanwise_text::Model>>,
    #[serde(skip)]
    pub(crate) orthography: OnceLock<Orthography>,
}

impl Content {
    fn parsers(&self) -> impl Iterator<Item = &TrainedParser> {
        self.given.iter().chain(self.predicted.iter().map(|pipeline| &pipeline.parser))
    }

    /// The parsers' lexicons have the same forms.
    pub(crate) fn lexicon(&self) -> &Lexicon {
        &self.parsers().next().expect("a model has a parser").feature_model.stored.lexicon
    }

    pub(crate) fn orthography(&self) -> &Orthography {
        self.orthography.get_or_init(|| Orthography::of(self.lexicon()))
    }

    fn is_sound(&self) -> bool {
        self.parsers().next().is_some()
            && self.parsers().flat_map(|parser| &parser.shortcuts).all(Shortcuts::is_sound)
            && self.predicted.iter().all(|pipeline| pipeline.tagger.is_sound())
    }
}

/// A tagger, and the parser for its tags.
#[derive(Serialize, Deserialize)]
pub(crate) struct Pipeline {
    pub(crate) tagger: Arc<Tagger>,
    pub(crate) lemmatiser: Option<Arc<Lemmatiser>>,
    pub(crate) parser: TrainedParser,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct TrainedParser {
    pub(crate) feature_model: Arc<FeatureModel>,
    pub(crate) weights: TrainedWeights,
    /// Models from format 1 have none, so that they parse as they always have.
    pub(crate) shortcuts: Option<Shortcuts>,
}

impl TrainedParser {
    /// The optional columns that it reads.
    pub(crate) fn columns(&self) -> Columns {
        self.feature_model.stored.columns
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) enum TrainedWeights {
    Hashed(Table<i16>),
    #[serde(skip)]
    Indexed(IndexTable, Vec<f32>),
}

impl Weights for TrainedWeights {
    fn sum(&self, backend: Backend, batch: &mut Batch, rows: &mut Vec<Row>) {
        match self {
            Self::Hashed(table) => table.sum(backend, batch, rows),
            Self::Indexed(index, weights) => index.sum(weights, batch, rows),
        }
    }
}

impl Model {
    /// Reads a model's file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(Input::open(path)?)
    }

    /// Reads a model from any source.
    pub fn read(input: Input) -> Result<Self, Error> {
        let content =
            stored::read_migrating(CONTAINER, input, format_1::migrate, Content::is_sound)?;
        Ok(Self(Arc::new(content)))
    }

    /// Writes a file, whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        stored::save(CONTAINER, &*self.0, path.as_ref())
    }

    /// Writes the bytes of its file.
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        stored::write(CONTAINER, &*self.0, out)
    }

    /// The columns besides FORM that it reads. With a tagger it can do without them.
    pub fn columns(&self) -> Vec<Column> {
        self.0.given.iter().flat_map(|parser| parser.columns().iter()).collect()
    }

    /// The columns that its tagger fills; none if it has no tagger.
    pub fn tagged_columns(&self) -> Vec<Column> {
        self.0.predicted.iter().flat_map(|pipeline| pipeline.tagger.columns.iter()).collect()
    }

    /// The settings of [`retag`](crate::ParserBuilder::retag) that each lead to another of its
    /// parsers: off if it has one for tagged input, and on if it has one for words.
    pub fn retag_settings(&self) -> Vec<bool> {
        let mut settings = Vec::new();
        if self.0.given.is_some() {
            settings.push(false);
        }
        if self.0.predicted.is_some() {
            settings.push(true);
        }
        settings
    }

    /// Whether it predicts lemmas with its tags.
    pub fn has_lemmatiser(&self) -> bool {
        self.0.predicted.as_ref().is_some_and(|pipeline| pipeline.lemmatiser.is_some())
    }

    /// The one that it learnt from its treebank's raw text, or else the [rules](Tokenizer::rules).
    pub fn tokenizer(&self) -> Tokenizer {
        match &self.0.tokenizer {
            Some(model) => {
                Tokenizer::new(model.clone()).alphabet(self.0.orthography().alphabet.clone())
            }
            None => Tokenizer::rules(),
        }
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let columns = self.columns();
        let tagged = self.tagged_columns();
        f.debug_struct("Model")
            .field("columns", &columns)
            .field("tagged", &tagged)
            .finish_non_exhaustive()
    }
}
