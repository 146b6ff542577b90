//! The flags of `spanwise grammar`.

use std::path::PathBuf;

use clap::{Args, Subcommand};
use spanwise::io::FileError;
use spanwise::limits::{MAX_CYCLES, MAX_DENSE_SYMBOLS, MAX_GRAMMARS, MAX_HORIZONTAL, MAX_VERTICAL};
use spanwise::{Extractor, Format, defaults};

use super::{Corpus, Reading, Training, between, size};

#[derive(Args)]
pub(crate) struct Extract {
    /// Trees in Penn brackets [default: standard input]
    #[arg(value_name = "TREEBANK")]
    pub(crate) files: Vec<PathBuf>,
    /// How many earlier siblings a child depends on, at most
    #[arg(long, value_name = "N", default_value_t = Extractor::DEFAULT_HORIZONTAL, value_parser = between(0, MAX_HORIZONTAL as u64))]
    pub(crate) horizontal: usize,
    /// How many categories make a symbol: 1 is the plain one, 2 adds its parent's
    #[arg(long, value_name = "N", default_value_t = Extractor::DEFAULT_VERTICAL, value_parser = between(1, MAX_VERTICAL as u64))]
    pub(crate) vertical: usize,
    /// The trees' own rules with their relative frequencies: no annotation, binarisation or smoothing
    #[arg(long, conflicts_with_all = ["horizontal", "vertical"])]
    pub(crate) plain: bool,
    #[command(flatten)]
    pub(crate) destination: Destination,
}

#[derive(Args)]
pub(crate) struct Learn {
    /// Trees in Penn brackets [default: standard input]
    #[arg(value_name = "TREEBANK")]
    pub(crate) files: Vec<PathBuf>,
    /// Cycles of splitting and merging [default: by the treebank's size, or fewer if --dev scores best then]
    #[arg(long, value_name = "N", value_parser = between(0, MAX_CYCLES as u64))]
    pub(crate) cycles: Option<usize>,
    /// Learn a product of this many grammars, which is more accurate
    #[arg(long, value_name = "K", default_value_t = 1, value_parser = between(1, MAX_GRAMMARS as u64))]
    pub(crate) grammars: usize,
    /// Refuse a run that needs more memory than this, such as 16G [default: three quarters of what there is]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    pub(crate) max_memory: Option<u64>,
    #[command(flatten)]
    pub(crate) destination: Destination,
    #[command(flatten)]
    pub(crate) training: Training,
}

#[derive(Subcommand)]
pub(crate) enum GrammarCommand {
    /// Read a grammar off a treebank
    Extract(Extract),
    /// Learn a latent-variable grammar from a treebank, for far better trees than extract gives
    Learn(Learn),
    /// Make a dense grammar with random probabilities over a corpus's words
    Random(Random),
    /// Write a grammar in another format
    Convert(Convert),
    /// Print a grammar's sizes, engine and warnings
    Info(Info),
}

#[derive(Args)]
pub(crate) struct Destination {
    /// The grammar to write: .pcfg, .cfg or .fcfg (NLTK), .lt (Johnson) or .swg (compiled)
    #[arg(short, long, value_name = "FILE", value_parser = grammar_path)]
    pub(crate) output: PathBuf,
}

#[derive(Args)]
pub(crate) struct Random {
    /// Symbols with binary rules
    #[arg(long, value_name = "M", value_parser = between(1, MAX_DENSE_SYMBOLS as u64))]
    pub(crate) nonterminals: usize,
    #[command(flatten)]
    pub(crate) shape: Shape,
    #[command(flatten)]
    pub(crate) corpus: Corpus,
    #[command(flatten)]
    pub(crate) destination: Destination,
}

#[derive(Args)]
pub(crate) struct Convert {
    /// The grammar to read
    #[arg(value_name = "GRAMMAR")]
    pub(crate) grammar: PathBuf,
    #[command(flatten)]
    pub(crate) destination: Destination,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Args)]
pub(crate) struct Info {
    /// The grammar to read
    #[arg(value_name = "GRAMMAR")]
    pub(crate) grammar: PathBuf,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

/// The rest of a random grammar's shape.
#[derive(Args)]
pub(crate) struct Shape {
    /// Symbols that alone rewrite to words; with 0, the nonterminals do
    #[arg(long, value_name = "T", default_value_t = 0, value_parser = between(0, MAX_DENSE_SYMBOLS as u64 - 1))]
    pub(crate) preterminals: usize,
    /// Replace words seen fewer times by `<unk>`, which then stands for unseen words too
    #[arg(long, value_name = "N", default_value_t = defaults::MIN_COUNT)]
    pub(crate) min_count: u64,
}

fn grammar_path(path: &str) -> Result<PathBuf, FileError> {
    Format::for_path(path).map(|_| path.into())
}
