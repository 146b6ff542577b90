//! The flags of `spanwise induce`.

use std::path::PathBuf;

use clap::Args;
use spanwise::induce::{DEFAULT_NONTERMINALS, DEFAULT_PRETERMINALS, MAX_GRAMMARS, MAX_SYMBOLS};

use super::{Destination, InputKind, RawText, Training, between};

#[derive(Args)]
pub(crate) struct Induce {
    /// One sentence per line, tokens separated by spaces; or a treebank or CoNLL, for its words alone
    /// [default: standard input]
    #[arg(value_name = "CORPUS")]
    pub(crate) files: Vec<PathBuf>,
    /// What the files hold [default: by extension and first lines]
    #[arg(long, value_name = "KIND")]
    pub(crate) input: Option<InputKind>,
    /// Induce an ensemble of this many grammars, which is more accurate
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = between(1, MAX_GRAMMARS as u64))]
    pub(crate) grammars: usize,
    /// Symbols with binary rules
    #[arg(long, value_name = "M", default_value_t = DEFAULT_NONTERMINALS, value_parser = between(1, MAX_SYMBOLS as u64))]
    pub(crate) nonterminals: usize,
    /// Symbols that rewrite to words
    #[arg(long, value_name = "T", default_value_t = DEFAULT_PRETERMINALS, value_parser = between(1, MAX_SYMBOLS as u64))]
    pub(crate) preterminals: usize,
    /// Updates of each grammar [default: by the corpus's size]
    #[arg(long, value_name = "N", value_parser = between(1, 100_000_000))]
    pub(crate) updates: Option<usize>,
    #[command(flatten)]
    pub(crate) destination: Destination,
    #[command(flatten)]
    pub(crate) text: RawText,
    #[command(flatten)]
    pub(crate) training: Training,
}
