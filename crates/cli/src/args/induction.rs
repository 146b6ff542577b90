//! The flags of the commands for grammar induction.

use std::path::PathBuf;

use clap::{ArgGroup, Args, ValueEnum};
use spanwise::defaults;
use spanwise::limits::{MAX_DENSE_SYMBOLS, MAX_TREES};

use super::{Corpus, Destination, Engine, Reading, Sentences, Shape, Training, TreeStyle, between};

#[derive(Args)]
pub(crate) struct Marginals {
    /// Leave out spans whose posterior is no more than this
    #[arg(long, value_name = "P", default_value_t = defaults::MARGINAL_THRESHOLD, value_parser = share)]
    pub(crate) threshold: f64,
    /// Keep the annotation and binarisation of an extracted or Berkeley grammar
    #[arg(long)]
    pub(crate) raw: bool,
    #[command(flatten)]
    pub(crate) sentences: Sentences,
}

#[derive(Args)]
pub(crate) struct Sample {
    /// Trees per sentence, which an empty line follows
    #[arg(short, value_name = "N", default_value_t = 1, value_parser = between(1, MAX_TREES as u64))]
    pub(crate) n: usize,
    #[command(flatten)]
    pub(crate) style: TreeStyle,
    #[command(flatten)]
    pub(crate) sentences: Sentences,
}

#[derive(Args)]
pub(crate) struct Generate {
    /// The grammar
    #[arg(short, long, value_name = "FILE")]
    pub(crate) grammar: PathBuf,
    /// How many sentences
    #[arg(short, value_name = "N", default_value_t = 10)]
    pub(crate) n: u64,
    /// Draw again if a sentence has more words than this
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_LENGTH, value_parser = between(1, 100_000))]
    pub(crate) max_length: usize,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) reading: Reading,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Method {
    /// Expectation maximisation (inside-outside)
    Em,
    /// Variational Bayes
    Vb,
    /// Stepwise EM over mini-batches
    Stepwise,
    /// Collapsed Metropolis-Hastings sampling
    Mh,
}

#[derive(Args)]
#[command(group = ArgGroup::new("from").required(true).args(["grammar", "nonterminals"]))]
pub(crate) struct Train {
    /// The grammar to start from
    #[arg(short, long, value_name = "FILE", conflicts_with_all = ["preterminals", "min_count"])]
    pub(crate) grammar: Option<PathBuf>,
    /// Start from a dense random grammar with this many symbols that have binary rules
    #[arg(long, value_name = "M", value_parser = between(1, MAX_DENSE_SYMBOLS as u64))]
    pub(crate) nonterminals: Option<usize>,
    #[command(flatten)]
    pub(crate) shape: Shape,
    #[command(flatten)]
    pub(crate) destination: Destination,
    #[command(flatten)]
    pub(crate) corpus: Corpus,
    /// Count only trees that cross no bracket: a treebank's, or in text the tokens ( and )
    #[arg(long)]
    pub(crate) brackets: bool,
    /// How to estimate
    #[arg(long, value_name = "NAME", default_value = "em")]
    pub(crate) method: Method,
    /// The most passes over the corpus in each run
    #[arg(long, value_name = "N", default_value_t = defaults::ITERATIONS, value_parser = between(1, 1 << 31))]
    pub(crate) iterations: usize,
    /// Train this many times, from perturbed weights after the first, and keep the best
    #[arg(long, value_name = "N", default_value_t = defaults::RESTARTS, value_parser = between(1, 1 << 31))]
    pub(crate) restarts: usize,
    /// Stop when the negative log likelihood changes by less than this share
    #[arg(long, value_name = "X", default_value_t = defaults::TOLERANCE, value_parser = share)]
    pub(crate) tolerance: f64,
    /// Remove rules less probable than this
    #[arg(long, value_name = "P", default_value_t = defaults::PRUNE, value_parser = share)]
    pub(crate) prune: f64,
    /// The pseudocount of rules that have none [default: 1 for vb and mh, else 0]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    pub(crate) alpha: Option<f64>,
    /// Sentences per update of stepwise EM
    #[arg(long, value_name = "N", default_value_t = defaults::BATCH_SIZE, value_parser = between(1, 1 << 31))]
    pub(crate) batch_size: usize,
    /// Update k of stepwise EM has weight (k + 2)^-X
    #[arg(long, value_name = "X", default_value_t = defaults::STEP_DECAY, value_parser = share)]
    pub(crate) step_decay: f64,
    /// Fail if any sentence cannot be parsed
    #[arg(long)]
    pub(crate) strict: bool,
    #[command(flatten)]
    pub(crate) training: Training,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) engine: Engine,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|share| (0.0..=1.0).contains(share))
        .ok_or("expected a number from 0 to 1")
}
