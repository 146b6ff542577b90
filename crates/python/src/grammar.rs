//! Grammars, with or without features.

use std::path::PathBuf;

use pyo3::prelude::*;
use spanwise::io::{Encoding, FileError, Input};
use spanwise::rules::{self, Child, ContextFree, GrammarBuilder};
use spanwise::{Format, JohnsonOrder, RandomGrammar, ReadOptions, WordCounts};

use crate::errors::{bad_value, choose, exception, warning_text};
use crate::signals::interruptibly;

/// A parent, children that are each a name and whether it is a word, and a weight.
type Rule = (String, Vec<(String, bool)>, Option<f64>);

/// What to read: a file, or bytes with a name for messages.
#[derive(FromPyObject)]
pub(crate) enum Source {
    Bytes(String, Vec<u8>),
    Path(PathBuf),
}

impl Source {
    pub(crate) fn open(self) -> Result<Input, FileError> {
        match self {
            Self::Bytes(name, bytes) => Input::from_bytes(&name, bytes),
            Self::Path(path) => Input::open(path),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Reading {
    encoding: Option<String>,
    lexicon: Option<PathBuf>,
    start: Option<String>,
    normalize: bool,
    johnson_order: Option<String>,
}

#[pyclass(frozen, module = "spanwise._native")]
pub(crate) struct Grammar(pub(crate) spanwise::Grammar);

impl Grammar {
    fn plain(&self) -> PyResult<&ContextFree> {
        Ok(self.0.context_free().map_err(exception)?)
    }
}

#[pymethods]
impl Grammar {
    /// The grammar and its warnings.
    #[staticmethod]
    fn read(py: Python<'_>, source: Source, reading: Reading) -> PyResult<(Self, Vec<String>)> {
        let Reading { encoding, lexicon, start, normalize, johnson_order } = reading;
        let orders = [
            ("weight", JohnsonOrder::WeightFirst),
            ("pseudocount", JohnsonOrder::PseudocountFirst),
        ];
        let order =
            johnson_order.map(|order| choose("johnson_order", &order, &orders)).transpose()?;
        let encoding =
            encoding.map(|name| name.parse::<Encoding>()).transpose().map_err(bad_value)?;
        let options = ReadOptions::new().encoding(encoding).lexicon(lexicon).start(start);
        let options = options.normalize(normalize).johnson_order(order);
        let loaded = interruptibly(py, move || match source {
            Source::Path(path) => spanwise::Grammar::open_with(path, &options),
            bytes => spanwise::Grammar::read_with(bytes.open()?, &options),
        })?;
        let grammar = loaded.map_err(exception)?;
        let warnings = grammar.warnings().iter().map(warning_text).collect();
        Ok((Self(grammar), warnings))
    }

    #[staticmethod]
    fn from_rules(start: &str, rules: Vec<Rule>) -> PyResult<Self> {
        let mut builder = GrammarBuilder::new();
        let start = builder.symbol(start);
        builder.start(start);
        for (parent, children, weight) in rules {
            let parent = builder.symbol(&parent);
            let child = |(name, is_word): &(String, bool)| {
                if *is_word {
                    Child::Word(builder.word(name))
                } else {
                    Child::Symbol(builder.symbol(name))
                }
            };
            let children: Vec<Child> = children.iter().map(child).collect();
            builder.rule(parent, &children, weight).map_err(exception)?;
        }
        Ok(Self(builder.build().map_err(exception)?.into()))
    }

    #[staticmethod]
    fn random(
        py: Python<'_>,
        counts: Vec<(String, f64)>,
        sizes: [usize; 2],
        min_count: u64,
        seed: u64,
    ) -> PyResult<Self> {
        let mut words = WordCounts::new();
        counts.iter().for_each(|(word, count)| words.add(word, *count));
        let [nonterminals, preterminals] = sizes;
        let shape = RandomGrammar::new(nonterminals).preterminals(preterminals).seed(seed);
        py.detach(|| spanwise::Grammar::random(&shape, &words, min_count))
            .map(Self)
            .map_err(exception)
    }

    /// Returns what the format loses.
    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<Vec<String>> {
        Ok(py.detach(|| self.0.save(path)).map_err(exception)?.iter().map(warning_text).collect())
    }

    fn compiled(&self) -> PyResult<Vec<u8>> {
        let mut bytes = Vec::new();
        self.0.write(Format::Compiled, &mut bytes)?;
        Ok(bytes)
    }

    fn rules(&self) -> PyResult<Vec<Rule>> {
        let grammar = self.plain()?;
        let child = |child| match child {
            Child::Word(word) => (grammar.word_text(word).to_owned(), true),
            Child::Symbol(symbol) => (grammar.symbol_name(symbol).to_owned(), false),
        };
        let rule = |rule: rules::Rule<'_>| {
            let weight = grammar.is_weighted().then_some(rule.weight());
            (
                grammar.symbol_name(rule.parent()).to_owned(),
                rule.children().map(child).collect(),
                weight,
            )
        };
        Ok(grammar.rules().map(rule).collect())
    }

    /// The labels that trees can have, or with `raw` the symbols, in the order of the symbols.
    fn labels(&self, raw: bool) -> Vec<String> {
        self.0.labels(raw).map(String::from).collect()
    }

    fn start(&self) -> &str {
        self.0.start()
    }

    fn rule_count(&self) -> usize {
        self.0.rule_count()
    }

    fn has_features(&self) -> bool {
        self.0.features().is_some()
    }

    fn is_weighted(&self) -> bool {
        self.0.is_weighted()
    }
}
