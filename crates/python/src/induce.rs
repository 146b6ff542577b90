//! Inducing a grammar from words alone.

use pyo3::prelude::*;
use spanwise::induce::{self, Corpus, TrainOptions, Trainer};

use crate::errors::exception;
use crate::grammar::Grammar;
use crate::signals::{Shared, interruptibly};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    nonterminals: usize,
    preterminals: usize,
    grammars: usize,
    updates: Option<usize>,
    seed: u64,
    threads: usize,
}

fn corpus(sentences: &[Vec<String>]) -> Corpus {
    let mut corpus = Corpus::new();
    sentences.iter().for_each(|tokens| corpus.add(tokens));
    corpus
}

/// The grammar and its warnings.
#[pyfunction]
pub(crate) fn induce_grammar(
    py: Python<'_>,
    sentences: Vec<Vec<String>>,
    dev: Vec<Vec<String>>,
    options: Options,
) -> PyResult<(Grammar, Vec<String>)> {
    let Options { nonterminals, preterminals, grammars, updates, seed, threads } = options;
    let options = TrainOptions::new()
        .symbols(nonterminals, preterminals)
        .grammars(grammars)
        .updates(updates)
        .seed(seed)
        .threads(threads);
    let trainer =
        interruptibly(py, move || Trainer::new(corpus(&sentences), corpus(&dev), &options))?
            .map_err(exception)?;
    let warnings =
        Vec::from_iter(induce::warning_of_size(&trainer).map(|text| format!("the corpus: {text}")));
    let trainer = Shared::new(trainer);
    // Round by round, so that an interrupted run does not go on to the end.
    while trainer.with(py, |trainer| trainer.step(|_| {}))?.is_some() {}
    Ok((
        Grammar(trainer.with(py, |trainer| induce::grammar_of(trainer))?.map_err(exception)?),
        warnings,
    ))
}
