#![doc = include_str!("../README.md")]

mod conll;
mod dependency;
mod errors;
mod grammar;
mod induce;
mod learn;
mod model;
mod parser;
mod potentials;
mod restriction;
mod run;
mod signals;
mod text;
mod train;
mod tree;
mod treebank;

#[pyo3::pymodule(name = "_native")]
mod native {
    use pyo3::prelude::*;
    use spanwise::{Extractor, defaults, induce, limits};

    #[pymodule_export]
    use crate::conll::{ConllSentence, attachment_scores, read_conll};
    #[pymodule_export]
    use crate::dependency::{ModelParser, start_dependency_training};
    #[pymodule_export]
    use crate::grammar::Grammar;
    #[pymodule_export]
    use crate::induce::start_inducing;
    #[pymodule_export]
    use crate::learn::start_learning;
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::parser::{Forest, Parser};
    #[pymodule_export]
    use crate::potentials::{by_sentence, log_partition, potential_trees, span_marginals};
    #[pymodule_export]
    use crate::restriction::Constituent;
    #[pymodule_export]
    use crate::run::Run;
    #[pymodule_export]
    use crate::text::{TextStream, warning_of_untokenised};
    #[pymodule_export]
    use crate::train::start_training;
    #[pymodule_export]
    use crate::tree::{draw_tree, read_tree, spoken_words};

    #[pymodule_export]
    use crate::treebank::{bracket_scores, extract_grammar, read_trees};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// The library's defaults and limits, for the package's signatures.
    #[pymodule_init]
    fn add_constants(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("MAX_THREADS", limits::MAX_THREADS)?;
        module.add("MAX_TREES", limits::MAX_TREES)?;
        module.add("MAX_LENGTH", defaults::MAX_LENGTH)?;
        module.add("MAX_EDGES", defaults::MAX_EDGES)?;
        module.add("MIN_COUNT", defaults::MIN_COUNT)?;
        module.add("ITERATIONS", defaults::ITERATIONS)?;
        module.add("RESTARTS", defaults::RESTARTS)?;
        module.add("TOLERANCE", defaults::TOLERANCE)?;
        module.add("PRUNE", defaults::PRUNE)?;
        module.add("BATCH_SIZE", defaults::BATCH_SIZE)?;
        module.add("STEP_DECAY", defaults::STEP_DECAY)?;
        module.add("NONTERMINALS", induce::DEFAULT_NONTERMINALS)?;
        module.add("PRETERMINALS", induce::DEFAULT_PRETERMINALS)?;
        module.add("HORIZONTAL", Extractor::DEFAULT_HORIZONTAL)?;
        module.add("VERTICAL", Extractor::DEFAULT_VERTICAL)?;
        module.add("MAX_HORIZONTAL", limits::MAX_HORIZONTAL)?;
        module.add("MAX_VERTICAL", limits::MAX_VERTICAL)?;
        module.add("EPOCHS", defaults::EPOCHS)?;
        // By way of its digits: as an `f64`, the nearest `f32` would show many more.
        module.add(
            "REARRANGING_THRESHOLD",
            defaults::REARRANGING_THRESHOLD.to_string().parse::<f64>()?,
        )
    }
}
