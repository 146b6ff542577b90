//! The dependency parser. Sentences cross as CoNLL text.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use spanwise::dep::conll::{self, Column, Metric, Sentence, Unit};
use spanwise::dep::{self, HashFunction, InputKind, Parser, TrainOptions, Treebank};
use spanwise::text::ConllWriter;

use crate::errors::{choose, exception, spelled, warning_text};
use crate::grammar::Source;
use crate::model::Model;
use crate::run::Run;
use crate::signals::interruptibly;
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

const IGNORABLE: [(&str, Column); 4] = [
    ("lemma", Column::Lemma),
    ("upos", Column::Upos),
    ("xpos", Column::Xpos),
    ("feats", Column::Feats),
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
    source: Source,
    options: Options,
) -> PyResult<Run> {
    let chosen = options.convert()?;
    interruptibly(py, move || {
        Run::start(options.checkpoint, |resume_from, warnings| {
            let treebank = read(source)?;
            let of_roots = treebank.warning_of_roots().filter(|_| !options.several_roots);
            warnings
                .extend(treebank.warnings().chain(of_roots).map(|warning| warning_text(&warning)));
            treebank.trainer(chosen, resume_from).map_err(exception)
        })
    })?
}
