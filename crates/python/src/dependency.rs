//! The dependency parser and its training.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use spanwise::dep::conll::{Column, Sentence};
use spanwise::dep::{self, HashFunction, InputKind, Notes, Parser, TrainOptions};

use spanwise::io::Wanted;

use crate::conll::{ConllSentence, Sentences, TreeParts};
use crate::errors::{choose, exception, spelled, warning_text};
use crate::model::Model;
use crate::run::Run;
use crate::signals::interruptibly;
use crate::text::{Offsets, TextStream, offsets};

const IGNORABLE: [(&str, Column); 4] = [
    ("lemma", Column::Lemma),
    ("upos", Column::Upos),
    ("xpos", Column::Xpos),
    ("feats", Column::Feats),
];

/// A sentence to parse.
#[derive(FromPyObject)]
enum Given {
    Tree(ConllSentence),
    /// These are expected to lack all other columns.
    Words(Vec<String>),
}

#[derive(IntoPyObject)]
struct Parsed {
    tree: TreeParts,
    /// For a sentence of running text.
    offsets: Option<Offsets>,
    /// The index of that text.
    text: usize,
    warnings: Vec<String>,
}

impl Parsed {
    fn new(parser: &Parser, sentence: Sentence, notes: &Notes, is_text: bool) -> PyResult<Self> {
        let remarks = dep::remarks(notes, parser.model(), is_text).map_err(exception)?;
        Ok(Self {
            tree: TreeParts::of(sentence),
            offsets: None,
            text: 0,
            warnings: remarks.iter().map(spelled).collect(),
        })
    }
}

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct ModelParser(Arc<Parser>);

#[pymethods]
impl ModelParser {
    #[new]
    fn new(
        model: &Model,
        threads: usize,
        exact: bool,
        threshold: f32,
        retag: bool,
        lemmas: bool,
    ) -> PyResult<Self> {
        let builder = Parser::builder()
            .threads(threads)
            .exact(exact)
            .threshold(threshold)
            .retag(retag)
            .lemmas(lemmas);
        Ok(Self(Arc::new(builder.build(model.0.clone()).map_err(exception)?)))
    }

    fn parse(&self, py: Python<'_>, batch: Vec<Given>) -> PyResult<Vec<Parsed>> {
        let parser = self.0.clone();
        interruptibly(py, move || {
            let to_sentence = |given: &Given| match given {
                Given::Tree(tree) => Sentence::clone(&tree.0),
                Given::Words(words) => Sentence::from_tokens(words),
            };
            let mut sentences: Vec<Sentence> = batch.iter().map(to_sentence).collect();
            let notes = parser.parse_batch(&mut sentences);
            let mut parsed = Vec::new();
            for ((sentence, notes), given) in sentences.into_iter().zip(notes).zip(batch) {
                parsed.push(Parsed::new(
                    &parser,
                    sentence,
                    &notes,
                    matches!(given, Given::Words(_)),
                )?);
            }
            Ok(parsed)
        })?
    }

    /// Parses up to `count` more sentences of a text.
    fn parse_text(
        &self,
        py: Python<'_>,
        stream: &TextStream,
        count: usize,
    ) -> PyResult<Vec<Parsed>> {
        let parser = self.0.clone();
        stream.0.with(py, move |reader| {
            let found = reader.take(count);
            let mut sentences: Vec<Sentence> =
                found.iter().map(|found| reader.convert(found)).collect();
            let notes = parser.parse_with_lemmas(&mut sentences);
            let mut parsed = Vec::new();
            for ((found, sentence), notes) in found.into_iter().zip(sentences).zip(notes) {
                let words = found
                    .record
                    .into_sentence()
                    .map(|sentence| sentence.words())
                    .unwrap_or_default();
                let offsets = Some(offsets(&words));
                parsed.push(Parsed {
                    offsets,
                    text: found.text,
                    ..Parsed::new(&parser, sentence, &notes, true)?
                });
            }
            Ok(parsed)
        })?
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    epochs: usize,
    purpose: String,
    ignore: Vec<String>,
    hash_size: Option<usize>,
    hash_function: String,
    several_roots: bool,
    threads: usize,
    seed: u64,
    checkpoint: Option<PathBuf>,
}

impl Options {
    fn convert(&self) -> PyResult<TrainOptions> {
        let inputs =
            [("both", InputKind::Both), ("tagged", InputKind::Tagged), ("words", InputKind::Words)];
        let functions =
            [("mix", HashFunction::Mix), ("h1", HashFunction::H1), ("h2", HashFunction::H2)];
        let mut chosen = TrainOptions::new()
            .epochs(self.epochs)
            .threads(self.threads)
            .seed(self.seed)
            .input(choose("purpose", &self.purpose, &inputs)?)
            .hash_size(self.hash_size)
            .several_roots(self.several_roots)
            .hash_function(choose("hash_function", &self.hash_function, &functions)?);
        for name in &self.ignore {
            chosen = chosen.ignore(choose("ignore", &name.to_lowercase(), &IGNORABLE)?);
        }
        Ok(chosen)
    }
}

#[pyfunction]
pub(crate) fn start_dependency_training(
    py: Python<'_>,
    treebank: Sentences,
    options: Options,
) -> PyResult<Run> {
    let chosen = options.convert()?;
    interruptibly(py, move || {
        Run::start(options.checkpoint, |resume_from, warnings| {
            let treebank = treebank.read(Wanted::Training, warnings)?;
            let of_roots = treebank.warning_of_roots().filter(|_| !options.several_roots);
            warnings
                .extend(treebank.warnings().chain(of_roots).map(|warning| warning_text(&warning)));
            treebank.trainer(chosen, resume_from).map_err(exception)
        })
    })?
}
