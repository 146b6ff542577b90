//! The dependency parser. Sentences cross as CoNLL text.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use spanwise::dep::conll::{self, Column, Metric, Sentence, Unit};
use spanwise::dep::{self, HashFunction, InputKind, Parser, TrainOptions, Trainer, Treebank};
use spanwise::text::ConllWriter;

use crate::errors::{choose, exception, spelled, warning_text};
use crate::grammar::Source;
use crate::model::Model;
use crate::signals::{Shared, interruptibly};
use crate::text::{offsets, warning_of_cut, warning_of_rules};

const COLUMNS: [(&str, Column); 7] = [
    ("form", Column::Form),
    ("lemma", Column::Lemma),
    ("upos", Column::Upos),
    ("xpos", Column::Xpos),
    ("feats", Column::Feats),
    ("head", Column::Head),
    ("deprel", Column::Deprel),
];

fn read(source: Source) -> PyResult<Treebank> {
    let lines = source.open().and_then(|input| input.lines(None)).map_err(exception)?;
    Treebank::read(lines).map_err(exception)
}

#[pyfunction]
pub(crate) fn tokens_to_conll(tokens: Vec<String>) -> String {
    Sentence::from_tokens(&tokens).to_string()
}

/// A sentence's CoNLL, and its columns from FORM to DEPREL.
type TextAndColumns = (String, [Vec<String>; 7]);

fn text_and_columns(sentence: &Sentence) -> TextAndColumns {
    let cells = |(_, column)| sentence.column(column).into_iter().map(String::from).collect();
    (sentence.to_file(), COLUMNS.map(cells))
}

#[pyfunction]
pub(crate) fn conll_columns(py: Python<'_>, source: Source) -> PyResult<Vec<TextAndColumns>> {
    py.detach(|| Ok(read(source)?.sentences().iter().map(text_and_columns).collect()))
}

#[pyfunction]
pub(crate) fn draw_conll(source: Source, as_svg: bool) -> PyResult<String> {
    let treebank = read(source)?;
    Ok(if as_svg {
        conll::svg(treebank.sentences())
    } else {
        treebank.sentences().iter().map(Sentence::to_text).collect()
    })
}

#[pyfunction]
pub(crate) fn attachment_scores(
    py: Python<'_>,
    gold: Source,
    system: Source,
) -> PyResult<Vec<(String, f64)>> {
    let scores =
        py.detach(|| spanwise::eval::attachment(&read(gold)?, &read(system)?).map_err(exception))?;
    let units = Unit::ALL.iter().filter(|_| scores.was_aligned());
    let units = units.map(|&unit| (unit.to_string(), scores.segmentation(unit)));
    Ok(units
        .chain(Metric::ALL.iter().map(|&metric| (metric.to_string(), scores.get(metric))))
        .collect())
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

    /// The parsed text, and warnings. Words that were given `bare` are not warned of.
    fn parse(&self, py: Python<'_>, source: Source, bare: bool) -> PyResult<(String, Vec<String>)> {
        let parser = self.0.clone();
        interruptibly(py, move || {
            let mut treebank = read(source)?;
            let mut warnings = Vec::new();
            for notes in parser.parse_batch(treebank.sentences_mut()) {
                let remarks = dep::remarks(&notes, parser.model(), bare);
                warnings.extend(remarks.map_err(exception)?.iter().map(spelled));
            }
            Ok((treebank.sentences().iter().map(Sentence::to_file).collect(), warnings))
        })?
    }

    fn parse_text(
        &self,
        py: Python<'_>,
        text: String,
        sentence_per_line: bool,
    ) -> PyResult<ParsedText> {
        let parser = self.0.clone();
        interruptibly(py, move || {
            let tokenizer = parser.model().tokenizer().sentence_per_line(sentence_per_line);
            let (sentences, mut all) = (tokenizer.sentences(&text), ParsedText::default());
            all.warnings.extend(
                warning_of_rules(parser.model()).into_iter().chain(warning_of_cut(&sentences)),
            );
            for parsed in parser.parse_sentences(sentences, &mut ConllWriter::new()) {
                let remarks = dep::remarks(&parsed.notes, parser.model(), true);
                all.warnings.extend(remarks.map_err(exception)?.iter().map(spelled));
                all.sentences.push(text_and_columns(&parsed.tree));
                all.offsets.push(offsets(&parsed.text));
            }
            Ok(all)
        })?
    }
}

#[derive(Default, IntoPyObject)]
struct ParsedText {
    sentences: Vec<TextAndColumns>,
    offsets: Vec<Vec<(usize, usize)>>,
    warnings: Vec<String>,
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
    resume_from: Option<PathBuf>,
}

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct ModelTrainer {
    trainer: Shared<Trainer>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl ModelTrainer {
    #[new]
    fn new(py: Python<'_>, source: Source, options: Options) -> PyResult<Self> {
        let inputs =
            [("both", InputKind::Both), ("tagged", InputKind::Tagged), ("words", InputKind::Words)];
        let functions =
            [("mix", HashFunction::Mix), ("h1", HashFunction::H1), ("h2", HashFunction::H2)];
        let mut chosen =
            TrainOptions::new().epochs(options.epochs).threads(options.threads).seed(options.seed);
        chosen = chosen
            .input(choose("purpose", &options.purpose, &inputs)?)
            .hash_size(options.hash_size)
            .several_roots(options.several_roots);
        chosen = chosen.hash_function(choose("hash_function", &options.hash_function, &functions)?);
        for name in &options.ignore {
            chosen = chosen.ignore(choose("ignore", &name.to_lowercase(), &COLUMNS[1..5])?);
        }
        interruptibly(py, move || {
            let treebank = read(source)?;
            let trainer =
                treebank.trainer(chosen, options.resume_from.as_deref()).map_err(exception)?;
            let of_roots = treebank.warning_of_roots().filter(|_| !options.several_roots);
            let warnings =
                treebank.warnings().chain(of_roots).map(|warning| warning_text(&warning)).collect();
            Ok(Self { trainer: Shared::new(trainer), warnings })
        })?
    }

    /// Runs an epoch and returns its number, unless all are done.
    fn step(&self, py: Python<'_>) -> PyResult<Option<usize>> {
        self.trainer.with(py, |trainer| trainer.step(|_| ()).then(|| trainer.epochs()))
    }

    fn model(&self, py: Python<'_>) -> PyResult<Model> {
        self.trainer.with(py, |trainer| Model(trainer.model()))
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        self.trainer.with(py, |trainer| trainer.save_checkpoint(path))?.map_err(exception)
    }
}
