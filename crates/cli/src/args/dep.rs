//! The flags of `spanwise dep`.

use std::path::PathBuf;

use clap::{Args, Subcommand, ValueEnum};
use spanwise::defaults;
use spanwise::dep::{Parser, ParserBuilder};
use spanwise::limits::MAX_HASH_SIZE;

use super::{Common, InputKind, Layout, Shard, Training, between};

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Train a parser, a tagger, a lemmatiser and a tokeniser on a treebank
    Train(Train),
    /// Give sentences their dependency trees
    Parse(Parse),
}

#[derive(Args)]
pub(crate) struct Train {
    /// Trees in CoNLL-U, CoNLL-X or CoNLL-2009 [default: standard input]
    #[arg(value_name = "TRAIN")]
    pub(crate) files: Vec<PathBuf>,
    /// The model to write
    #[arg(short, long, value_name = "MODEL")]
    pub(crate) output: PathBuf,
    /// Passes over the treebank
    #[arg(long, value_name = "N", default_value_t = defaults::EPOCHS, value_parser = between(1, 10_000))]
    pub(crate) epochs: usize,
    /// What the model is to parse
    #[arg(long = "for", value_name = "INPUT", default_value = "both")]
    pub(crate) purpose: Purpose,
    /// Neither read nor predict these columns
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',', ignore_case = true)]
    pub(crate) ignore: Vec<Column>,
    /// Learn to give a sentence several roots where the treebank does, as those of CoNLL-X do
    #[arg(long)]
    pub(crate) several_roots: bool,
    /// Weights in each parser's table [default: by the treebank's size]
    #[arg(long, value_name = "N", value_parser = between(1, MAX_HASH_SIZE as u64))]
    pub(crate) hash_size: Option<usize>,
    /// The hash function; h1 and h2 are those of Bohnet (2010)
    #[arg(long, value_name = "NAME", default_value = "mix")]
    pub(crate) hash: Hash,
    #[command(flatten)]
    pub(crate) search: Search,
    #[command(flatten)]
    pub(crate) training: Training,
}

#[derive(Args)]
pub(crate) struct Parse {
    /// CoNLL, a treebank, or one sentence per line with spaces between tokens [default: standard input]
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// A model from `dep train`
    #[arg(short, long, value_name = "MODEL")]
    pub(crate) model: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// What the files hold [default: by extension and first lines]
    #[arg(long, value_name = "KIND")]
    pub(crate) input: Option<InputKind>,
    /// How trees are written [default: as they were read; text as CoNLL-U]
    #[arg(long, value_name = "NAME")]
    pub(crate) format: Option<Format>,
    /// Read the words alone, and replace any tags by the tagger's
    #[arg(long)]
    pub(crate) retag: bool,
    /// Predict the lemmas of sentences that have none, as for raw text; with --retag, of all
    #[arg(long)]
    pub(crate) lemmas: bool,
    #[command(flatten)]
    pub(crate) layout: Layout,
    /// Give each token of raw text its character offsets
    #[arg(long)]
    pub(crate) offsets: bool,
    #[command(flatten)]
    pub(crate) search: Search,
    /// Exit with status 1 if a CoNLL sentence lacks a column or has other tags, or any is over a limit
    #[arg(long)]
    pub(crate) strict: bool,
    /// Answer only part I of N, from 1/N to N/N; the parts' outputs in order make up the whole
    #[arg(long, value_name = "I/N")]
    pub(crate) shard: Option<Shard>,
}

#[derive(Args)]
pub(crate) struct Search {
    /// Score every arc, without pruning, in sentences of up to 200 words
    #[arg(long)]
    pub(crate) exact: bool,
    /// What moving a word must gain for a tree to become non-projective; inf for never
    #[arg(long, value_name = "GAIN", default_value_t = defaults::REARRANGING_THRESHOLD, value_parser = threshold)]
    pub(crate) threshold: f32,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Purpose {
    /// Either of the others
    Both,
    /// Sentences with the treebank's lemmas, tags and features
    Tagged,
    /// Words alone
    Words,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Column {
    Lemma,
    Upos,
    Xpos,
    Feats,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Hash {
    Mix,
    H1,
    H2,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Format {
    /// CoNLL-U
    Conllu,
    /// CoNLL-X
    Conllx,
    /// CoNLL-2009
    Conll09,
    /// A line of JSON per sentence
    Json,
    /// A row per word, under a header
    Csv,
    /// A drawing for the terminal
    Text,
    /// An SVG image per sentence, on a line; with -o, one image of them all
    Svg,
}

impl Search {
    pub(crate) fn builder(&self, common: &Common) -> ParserBuilder {
        let builder = Parser::builder().threads(common.threads.unwrap_or(0));
        builder.exact(self.exact).threshold(self.threshold)
    }
}

fn threshold(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|&gain: &f32| gain >= 0.0)
        .ok_or("expected a number of at least 0, or inf")
}
