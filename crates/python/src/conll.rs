//! Dependency trees. Python holds the library's own sentence, beside a copy of its columns.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use spanwise::dep::Treebank;
use spanwise::dep::conll::{self, Column, Metric, Sentence, Unit};

use spanwise::io::{Files, Lines, Wanted};

use crate::errors::{bad_value, exception, warning_text};
use crate::grammar::Source;
use crate::signals::{LongList, interruptibly};

/// Each with its field of `DependencyTree`, in order.
const COLUMNS: [(&str, Column); 7] = [
    ("words", Column::Form),
    ("lemmas", Column::Lemma),
    ("upos", Column::Upos),
    ("xpos", Column::Xpos),
    ("feats", Column::Feats),
    ("heads", Column::Head),
    ("labels", Column::Deprel),
];

type Columns = [Vec<String>; COLUMNS.len()];

#[pyclass(frozen, from_py_object, module = "spanwise._native")]
#[derive(Clone)]
pub(crate) struct ConllSentence(pub(crate) Arc<Sentence>);

/// All that a `DependencyTree` is made of.
#[derive(IntoPyObject)]
pub(crate) struct TreeParts {
    sentence: ConllSentence,
    columns: Columns,
    text: String,
}

impl TreeParts {
    pub(crate) fn of(sentence: Sentence) -> Self {
        let cells = |(_, column)| sentence.column(column).into_iter().map(String::from).collect();
        Self {
            columns: COLUMNS.map(cells),
            text: sentence.to_file(),
            sentence: ConllSentence(Arc::new(sentence)),
        }
    }
}

#[pymethods]
impl ConllSentence {
    /// The first sentence of a text, or one without words if it has none.
    #[new]
    fn new(text: String) -> PyResult<Self> {
        let treebank =
            Sentences::Read(Source::Bytes("<string>".into(), text.into_bytes())).treebank()?;
        let first = treebank.sentences().first().cloned();
        Ok(Self(Arc::new(first.unwrap_or_else(|| Sentence::from_tokens(&[""; 0])))))
    }

    /// The same sentence with these columns. With another number of words it is a new sentence,
    /// since its comments, ranges and other columns no longer fit.
    fn with_columns(&self, columns: Columns) -> PyResult<TreeParts> {
        let [words, ..] = &columns;
        let is_same_length = words.len() == self.0.len();
        let mut sentence =
            if is_same_length { Sentence::clone(&self.0) } else { Sentence::from_tokens(words) };
        for ((field, column), cells) in COLUMNS.into_iter().zip(&columns) {
            if cells.len() != words.len() {
                return Err(bad_value(format!(
                    "{field} has {} items, for {} words",
                    cells.len(),
                    words.len()
                )));
            }
            if sentence.column(column) != *cells && !sentence.replace_column(column, cells) {
                return Err(bad_value(format!(
                    "the layout of this sentence has no column for {field}"
                )));
            }
        }
        Ok(TreeParts::of(sentence))
    }

    fn to_text(&self) -> String {
        self.0.to_text()
    }

    fn to_svg(&self) -> String {
        conll::svg([&*self.0])
    }
}

/// A treebank as Python gives it.
#[derive(FromPyObject)]
pub(crate) enum Sentences {
    Read(Source),
    Given(Vec<ConllSentence>),
    /// Files or folders.
    Paths(Vec<PathBuf>),
}

impl Sentences {
    pub(crate) fn treebank(self) -> PyResult<Treebank> {
        self.read(Wanted::Corpus, &mut Vec::new())
    }

    /// `warnings` is told which of a folder's files are read.
    pub(crate) fn read(self, wanted: Wanted, warnings: &mut Vec<String>) -> PyResult<Treebank> {
        let paths = match self {
            Self::Given(given) => {
                let sentences = given.iter().map(|sentence| Sentence::clone(&sentence.0));
                return Ok(Treebank::from_sentences("<trees>", sentences.collect()));
            }
            Self::Read(Source::Path(path)) => vec![path],
            Self::Read(text) => return Treebank::read(lines_of(text)?).map_err(exception),
            Self::Paths(paths) => paths,
        };
        let mut files = Vec::new();
        for path in paths {
            let listed = Files::wanted(path, wanted, |_| false).map_err(exception)?;
            warnings.extend(listed.warning.as_ref().map(warning_text));
            files.extend(listed.paths);
        }
        let mut files = files.into_iter().map(Source::Path);
        let first = files.next().ok_or_else(|| bad_value("there are no files"))?;
        let mut treebank = Treebank::read(lines_of(first)?).map_err(exception)?;
        for file in files {
            treebank.append(lines_of(file)?).map_err(exception)?;
        }
        Ok(treebank)
    }
}

fn lines_of(source: Source) -> PyResult<Lines> {
    source.open().and_then(|input| input.lines(None)).map_err(exception)
}

#[pyfunction]
pub(crate) fn read_conll(py: Python<'_>, source: Sentences) -> PyResult<LongList<TreeParts>> {
    interruptibly(py, move || {
        Ok(source.treebank()?.sentences().iter().cloned().map(TreeParts::of).collect())
    })?
}

/// Each score after its name.
#[pyfunction]
pub(crate) fn attachment_scores(
    py: Python<'_>,
    gold: Sentences,
    system: Sentences,
) -> PyResult<Vec<(String, f64)>> {
    let scores = interruptibly(py, move || {
        spanwise::eval::attachment(&gold.treebank()?, &system.treebank()?).map_err(exception)
    })??;
    let units = Unit::ALL.iter().filter(|_| scores.was_aligned());
    let of_units = units.map(|&unit| (unit.to_string(), scores.segmentation(unit)));
    let of_metrics = Metric::ALL.iter().map(|&metric| (metric.to_string(), scores.get(metric)));
    Ok(of_units.chain(of_metrics).collect())
}
