//! The command line.

mod agenda;
pub(crate) mod dep;
mod grammar;
mod induce;
mod induction;
mod shard;
mod text;
mod training;

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, Subcommand, ValueEnum};
use spanwise::io::{Content, Encoding, Wanted};
use spanwise::limits::{MAX_THREADS, MAX_TREES};
use spanwise::{Device, DeviceName, EngineKind, Gpu, ParserOptions, defaults};

pub(crate) use agenda::{Agenda, Count};
pub(crate) use grammar::{Destination, Extract, GrammarCommand, Info, Learn, Random, Shape};
pub(crate) use induce::Induce;
pub(crate) use induction::{Generate, Marginals, Method, Sample, Train};
pub(crate) use shard::Shard;
pub(crate) use text::{Layout, RawText, TokenFormat, Tokenize, is_raw};
pub(crate) use training::Training;

/// Fast exact parsing of natural language.
#[derive(Parser)]
#[command(name = "spanwise", version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
    #[command(flatten)]
    pub(crate) common: Common,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    /// Print each sentence's natural-log probability
    Score(Sentences),
    /// Print each sentence's most probable tree, or without weights its first
    Parse(Parse),
    /// Print each sentence's exact number of trees
    Count(Count),
    /// Print the posteriors of each sentence's labelled spans, as lines of JSON
    Marginals(Marginals),
    /// Print trees drawn from each sentence's posterior
    Sample(Sample),
    /// Print sentences drawn from a grammar
    Generate(Generate),
    /// Estimate a grammar's probabilities from sentences
    Train(Box<Train>),
    /// Induce a grammar from words alone, for far better trees than train gives
    Induce(Induce),
    /// Divide running text into sentences and words
    Tokenize(Tokenize),
    /// Train or run a dependency parser
    #[command(subcommand)]
    Dep(dep::Command),
    /// Score trees against gold ones: brackets or CoNLL
    Eval(Eval),
    /// Make, extract, learn, convert or describe a grammar
    #[command(subcommand)]
    Grammar(GrammarCommand),
    /// Print a script that completes commands and flags in this shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Args, Clone)]
#[command(next_help_heading = "Common options")]
pub(crate) struct Common {
    /// Threads to use [default: all cores]
    #[arg(long, global = true, value_name = "N", value_parser = between(1, MAX_THREADS as u64))]
    pub(crate) threads: Option<usize>,
    /// Fixes everything random
    #[arg(long, global = true, value_name = "N", default_value_t = 0)]
    pub(crate) seed: u64,
    /// Encoding of text files without a byte-order mark [default: UTF-8, or else Latin-1]
    #[arg(long, global = true, value_name = "NAME")]
    pub(crate) encoding: Option<Encoding>,
    /// Explain the choice of engine, and report speed
    #[arg(short, long, global = true)]
    pub(crate) verbose: bool,
    /// This process's rank among those that a launcher has started on its machine.
    #[arg(skip = crate::launcher::local_rank())]
    pub(crate) local_rank: usize,
}

/// How to read a grammar file.
#[derive(Args, Clone)]
#[command(next_help_heading = "Reading the grammar")]
pub(crate) struct Reading {
    /// Rescale each symbol's weights to sum to one
    #[arg(long)]
    pub(crate) normalize: bool,
    /// Which number comes first before a rule in Johnson's format [default: weight]
    #[arg(long, value_name = "FIRST")]
    pub(crate) johnson_order: Option<JohnsonOrder>,
    /// The lexicon of a BitPar or disco-dop grammar
    #[arg(long, value_name = "FILE")]
    pub(crate) lexicon: Option<PathBuf>,
    /// Start from this symbol, not the file's
    #[arg(long, value_name = "SYMBOL")]
    pub(crate) start: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum JohnsonOrder {
    /// As in his programs before 2012
    Weight,
    /// As from 2012 on
    Pseudocount,
}

/// Where sentences come from.
#[derive(Args, Clone)]
pub(crate) struct Corpus {
    /// One sentence per line, tokens separated by spaces; or a treebank or CoNLL [default: standard input]
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// Each line begins with the number of times that its sentence occurs
    #[arg(long)]
    pub(crate) counts: bool,
    /// What the files hold [default: by extension and first lines]
    #[arg(long, value_name = "KIND")]
    pub(crate) input: Option<InputKind>,
    /// Tokens are word/TAG; a treebank's words keep their tags
    #[arg(long)]
    pub(crate) tagged: bool,
    #[command(flatten)]
    pub(crate) text: RawText,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum InputKind {
    /// One sentence per line
    Text,
    /// Trees in Penn brackets
    Trees,
    /// A word per line: CoNLL, Malt-TAB or a tagger's output
    Conll,
    /// Running text, to be divided into sentences and words
    Raw,
}

impl InputKind {
    /// `None` for running text.
    pub(crate) fn content(self) -> Option<Content> {
        match self {
            Self::Text => Some(Content::Text),
            Self::Trees => Some(Content::Trees),
            Self::Conll => Some(Content::Conll),
            Self::Raw => None,
        }
    }
}

/// Which engine parses, and within what limits.
#[derive(Args)]
#[command(next_help_heading = "Engine and limits")]
pub(crate) struct Engine {
    /// The parser; baseline and factored are those of Johnson (2011)
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = engine_kind())]
    pub(crate) engine: EngineKind,
    /// Where to parse: cpu, cuda or cuda:N. A GPU is for score, parse and train with a dense grammar
    #[arg(long, value_name = "NAME", default_value = "cpu")]
    pub(crate) device: DeviceName,
    /// Refuse sentences of more words than this
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_LENGTH, value_parser = between(1, 100_000))]
    pub(crate) max_length: usize,
    /// Refuse sentences whose chart needs more memory than this, such as 500M or 16G
    /// [default: 4G, or a quarter of a cap on the process]
    #[arg(long, value_name = "SIZE", value_parser = size)]
    #[arg(default_value_t = defaults::max_memory(), hide_default_value = true)]
    pub(crate) max_memory: u64,
}

/// What the commands that answer sentence by sentence share.
#[derive(Args)]
pub(crate) struct Sentences {
    /// The grammar: NLTK, Johnson, BitPar, compiled, or the prefix of Berkeley's files
    #[arg(short, long, value_name = "FILE")]
    pub(crate) grammar: PathBuf,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// Exit with status 1 if any sentence could not be parsed
    #[arg(long)]
    pub(crate) strict: bool,
    /// Answer only part I of N, from 1/N to N/N; the parts' outputs in order make up the whole
    #[arg(long, value_name = "I/N")]
    pub(crate) shard: Option<Shard>,
    /// Do not prune a latent-variable grammar, which is far slower. No other is ever pruned
    #[arg(long)]
    pub(crate) exact: bool,
    #[command(flatten)]
    pub(crate) corpus: Corpus,
    #[command(flatten)]
    pub(crate) reading: Reading,
    #[command(flatten)]
    pub(crate) engine: Engine,
}

#[derive(Args)]
pub(crate) struct Parse {
    /// Print the N most probable trees, then an empty line
    #[arg(short, value_name = "N", value_parser = between(1, MAX_TREES as u64))]
    pub(crate) k: Option<usize>,
    /// Print all trees, best first, then an empty line
    #[arg(long, conflicts_with = "k")]
    pub(crate) all: bool,
    /// Which tree is best
    #[arg(long, value_name = "NAME", default_value = "viterbi")]
    pub(crate) decode: Decode,
    /// Print this feature of each tree's top, such as SEM or AGR.NUM, instead of the tree
    #[arg(long, value_name = "NAME", conflicts_with_all = ["format", "scores"])]
    pub(crate) feature: Option<String>,
    #[command(flatten)]
    pub(crate) style: TreeStyle,
    #[command(flatten)]
    pub(crate) sentences: Sentences,
    #[command(flatten)]
    pub(crate) agenda: Agenda,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum TreeFormat {
    /// Penn brackets, a line per tree
    Ptb,
    /// A line of JSON per sentence
    Json,
    /// A drawing for the terminal
    Text,
    /// An SVG image per sentence, on a line; with -o, one image of them all
    Svg,
}

#[derive(Args)]
pub(crate) struct Eval {
    /// The right trees
    pub(crate) gold: PathBuf,
    /// The parser's trees, in the same order
    #[arg(required_unless_present = "baseline")]
    pub(crate) system: Option<PathBuf>,
    /// Score trees that branch only to this side instead
    #[arg(long, value_name = "SIDE", conflicts_with = "system")]
    pub(crate) baseline: Option<Branching>,
    /// Score brackets under this parameter file of evalb [default: the usual ones for English]
    #[arg(long, value_name = "FILE")]
    pub(crate) params: Option<PathBuf>,
    /// Score brackets as a paper did
    #[arg(long, value_name = "NAME", conflicts_with = "params")]
    pub(crate) protocol: Option<Protocol>,
    /// Score dependencies without punctuation, as the CoNLL-X task did
    #[arg(long)]
    pub(crate) no_punctuation: bool,
    /// Score the tokens, sentences and words of CoNLL even if the files have the same words
    #[arg(long)]
    pub(crate) segmentation: bool,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
}

#[derive(Args)]
pub(crate) struct TreeStyle {
    /// Put the tree's log probability and a tab before it
    #[arg(long)]
    pub(crate) scores: bool,
    /// How trees are written
    #[arg(long, value_name = "NAME", default_value = "ptb")]
    pub(crate) format: TreeFormat,
    /// Keep the annotation and binarisation of an extracted or Berkeley grammar
    #[arg(long)]
    pub(crate) raw: bool,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Decode {
    /// The most probable; for a learnt latent-variable grammar, max-rule
    Viterbi,
    /// The one with the most expected correct constituents
    Mbr,
    /// The one with the largest product of rule posteriors, for learnt and Berkeley grammars
    MaxRule,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Protocol {
    /// Kim, Dyer and Rush (2019): also without brackets, hyphens, $ and #
    Kim2019,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Branching {
    Left,
    Right,
}

impl Command {
    /// Its list of files of sentences or trees, if it has one.
    pub(crate) fn corpus_files(&mut self) -> Option<&mut Vec<PathBuf>> {
        Some(match self {
            Self::Score(sentences)
            | Self::Parse(Parse { sentences, .. })
            | Self::Count(Count { sentences, .. })
            | Self::Marginals(Marginals { sentences, .. })
            | Self::Sample(Sample { sentences, .. }) => &mut sentences.corpus.files,
            Self::Induce(args) => &mut args.files,
            Self::Tokenize(args) => &mut args.files,
            Self::Train(args) => &mut args.corpus.files,
            Self::Dep(dep::Command::Train(args)) => &mut args.files,
            Self::Dep(dep::Command::Parse(args)) => &mut args.files,
            Self::Grammar(GrammarCommand::Extract(args)) => &mut args.files,
            Self::Grammar(GrammarCommand::Learn(args)) => &mut args.files,
            Self::Grammar(GrammarCommand::Random(args)) => &mut args.corpus.files,
            _ => return None,
        })
    }

    /// Which of a folder's files it reads.
    pub(crate) fn wanted(&mut self, common: &Common) -> Wanted {
        let is_raw = match self {
            Self::Dep(dep::Command::Train(_)) => return Wanted::Training,
            Self::Dep(dep::Command::Parse(args)) => {
                args.input == Some(InputKind::Raw) || args.layout.is_table()
            }
            _ => self.raw_text().is_some(),
        };
        if is_raw { Wanted::RunningText(common.encoding) } else { Wanted::Corpus }
    }

    /// Its flags for running text, if it is to read that. Exits if they do not fit its other flags.
    pub(crate) fn raw_text(&mut self) -> Option<&mut RawText> {
        match self {
            Self::Score(sentences)
            | Self::Parse(Parse { sentences, .. })
            | Self::Count(Count { sentences, .. })
            | Self::Marginals(Marginals { sentences, .. })
            | Self::Sample(Sample { sentences, .. }) => sentences.corpus.raw_text(),
            Self::Induce(args) => args.text.for_input(args.input),
            Self::Tokenize(args) => Some(&mut args.text),
            Self::Train(args) => args.corpus.raw_text(),
            Self::Grammar(GrammarCommand::Random(args)) => args.corpus.raw_text(),
            _ => None,
        }
    }
}

impl Engine {
    /// Exits if the GPU was asked for, since `what` would not use it.
    pub(crate) fn require_cpu(&self, what: &str) {
        if self.device.device() == Device::Cuda {
            usage_error(&format!("--device cuda is not for {what}"));
        }
    }

    pub(crate) fn options(&self, common: &Common) -> ParserOptions {
        let options = ParserOptions::new().gpu(Gpu::ForLocalRank(common.local_rank));
        self.device
            .apply(options)
            .engine(self.engine)
            .threads(common.threads.unwrap_or(0))
            .max_length(self.max_length)
            .max_memory(self.max_memory)
    }
}

impl Sentences {
    pub(crate) fn options(&self, common: &Common) -> ParserOptions {
        self.engine.options(common).tagged(self.corpus.tagged).exact(self.exact)
    }
}

impl Reading {
    pub(crate) fn normalized(&self) -> Self {
        Self { normalize: true, ..self.clone() }
    }
}

/// Exits as clap does for flags that do not go together.
pub(crate) fn usage_error(message: &str) -> ! {
    Cli::command().error(clap::error::ErrorKind::ArgumentConflict, message).exit()
}

fn between(least: u64, most: u64) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(least..=most)
}

fn engine_kind() -> impl TypedValueParser<Value = EngineKind> {
    PossibleValuesParser::new(EngineKind::names()).try_map(|name| name.parse::<EngineKind>())
}

/// Bytes, with an optional binary unit. The crates for this refuse `.5G`, which `bc` writes, or
/// take `G` for 10⁹.
fn size(text: &str) -> Result<u64, String> {
    let upper = text.trim().to_ascii_uppercase();
    let (number, unit) = upper.split_at(upper.find(char::is_alphabetic).unwrap_or(upper.len()));
    let unit = unit.strip_suffix("IB").or_else(|| unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == unit);
    match (number.trim().parse::<f64>(), power) {
        (Ok(number), Some(power)) if number > 0.0 => {
            Ok((number * 1024_f64.powi(power as i32)) as u64)
        }
        _ => Err("expected a size such as 500M or 16G".into()),
    }
}

#[test]
fn sizes_are_binary_and_take_any_decimal_number() {
    for (text, bytes) in [
        (".5G", 1 << 29),
        ("+5M", 5 << 20),
        ("1.5 kb", 1536),
        ("2.KiB", 2048),
        ("99999999T", u64::MAX),
    ] {
        assert_eq!(size(text), Ok(bytes), "{text}");
    }
    assert!(["0", "-1M", "G", "5X"].iter().all(|text| size(text).is_err()));
}
