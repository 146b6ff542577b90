//! The benchmarks of `docs/benchmarks.md`, printed as Markdown: `cargo xtask bench`.

mod agenda;
mod busy;
mod cluster;
mod commands;
mod dense;
mod dependency;
mod figures;
mod induce;
mod induction;
mod job;
mod jobs;
mod latent;
mod neural;
mod peak;
mod peer;
mod race;
mod release;
mod rule_loop;
mod sparse;
mod table;
mod task;
mod workload;

use std::num::NonZero;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, ValueEnum};
use spanwise_simd::Backend;

use job::Corpus;
use workload::Workload;

/// Measures Spanwise on this machine. Run nothing else meanwhile.
#[derive(Parser)]
#[command(name = "cargo xtask bench")]
struct Options {
    /// Run only these parts [default: those that are not long]
    #[arg(value_enum)]
    parts: Vec<Part>,
    /// Run every part: about two hours with --peers
    #[arg(long, conflicts_with = "parts")]
    all: bool,
    /// Parse these sentences, not made-up ones of WSJ section 24's lengths
    #[arg(long, value_name = "FILE")]
    corpus: Option<PathBuf>,
    /// Also time other parsers, installed from PyPI
    #[arg(long)]
    peers: bool,
    /// How often everything is run; the best time counts
    #[arg(long, default_value_t = NonZero::new(5).unwrap())]
    rounds: NonZero<usize>,
    /// Threads for the parallel rows [default: all cores]
    #[arg(long)]
    threads: Option<NonZero<usize>>,
    /// Where the figures go
    #[arg(long, value_name = "FOLDER", default_value = "target/bench")]
    figures: PathBuf,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// Table 1 of Johnson (2011), with the tuned engine and the peers
    Table,
    /// Its Figures 3 and 4
    Figures,
    /// Grammar sizes, Viterbi and SIMD back ends
    Sweep,
    /// Threads on a corpus and within one sentence
    Threads,
    /// Trees and posteriors, with random and trained grammars
    Jobs,
    /// Threads while another has one of the cores
    Busy,
    /// Treebank and Berkeley grammars
    Sparse,
    /// An iteration of EM, early and late
    Induction,
    /// The agenda parser, and the experiment of Grishman (1988)
    Agenda,
    /// Long: this build against the last release, which it compiles
    Release,
    /// Long: whole commands against the last release's, which it compiles
    CommandsRelease,
    /// Long: latent-variable grammars of GUM and CRAFT
    Latent,
    /// Long: what their pruning costs
    Pruning,
    /// Long: the trees of induced grammars
    Induce,
    /// Long: EM on one and two MPI ranks, and the scaling model
    Mpi,
    /// Long: the PyTorch function against plain PyTorch and torch-struct
    Torch,
    /// Long: the dependency parser on six treebanks, and its phases and threshold
    Dependency,
    /// Long: its English model against that of the last release, which it compiles
    DependencyRelease,
    /// Long: the dependency parser on 1,000 sentences; UDPipe takes half an hour to train, once
    Udpipe,
    /// Long: the hash kernel experiments of Bohnet (2010)
    Kernels,
}

impl Part {
    /// These run only when asked for, which keeps the default run short.
    fn is_long(self) -> bool {
        matches!(
            self,
            Self::Release
                | Self::CommandsRelease
                | Self::Latent
                | Self::Pruning
                | Self::Induce
                | Self::Mpi
                | Self::Torch
                | Self::Dependency
                | Self::DependencyRelease
                | Self::Udpipe
                | Self::Kernels
        )
    }
}

/// What all parts share.
struct Bench {
    paper: Workload,
    craft: Option<Workload>,
    backend: Backend,
    threads: usize,
    rounds: usize,
    peers: bool,
    figures: PathBuf,
}

impl Bench {
    fn workloads(&self) -> impl Iterator<Item = &Workload> {
        std::iter::once(&self.paper).chain(&self.craft)
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    let bench = Bench {
        paper: Workload::new(
            if options.corpus.is_some() { "the given corpus" } else { "Johnson's job" },
            Corpus::choose(options.corpus.as_deref())?,
        )?,
        craft: Corpus::craft()?.map(|corpus| Workload::new("CRAFT", corpus)).transpose()?,
        backend: Backend::detect()?,
        threads: options.threads.map_or_else(std::thread::available_parallelism, Ok)?.get(),
        rounds: options.rounds.get(),
        peers: options.peers,
        figures: options.figures,
    };
    let Bench { paper: Workload { corpus, .. }, backend, threads, rounds, .. } = &bench;
    println!("{}; {backend}; {threads} threads; best of {rounds} rounds.", processor());
    println!("{} sentences: {}.", corpus.sentences.len(), corpus.origin);
    if bench.craft.is_none() {
        println!("Real text is not measured: it needs SPANWISE_DATA.");
    }
    let is_wanted = |part: &Part| {
        if options.parts.is_empty() {
            options.all || !part.is_long()
        } else {
            options.parts.contains(part)
        }
    };
    for part in Part::value_variants() {
        if is_wanted(part) {
            match part {
                Part::Table => dense::table_one(&bench)?,
                Part::Figures => figures::by_length(&bench)?,
                Part::Sweep => dense::sweep(&bench)?,
                Part::Jobs => jobs::run(&bench)?,
                Part::Busy => busy::run(&bench)?,
                Part::Release => release::run(&bench)?,
                Part::CommandsRelease => commands::run(&bench)?,
                Part::Sparse => sparse::run(&bench)?,
                Part::Induction => induction::run(&bench)?,
                Part::Latent => latent::run(&bench)?,
                Part::Pruning => latent::pruning(&bench)?,
                Part::Induce => induce::run(&bench)?,
                Part::Mpi => cluster::run(&bench)?,
                Part::Torch => neural::run(&bench)?,
                Part::Agenda => agenda::run(&bench)?,
                Part::Dependency => dependency::run(&bench)?,
                Part::DependencyRelease => dependency::against_release(&bench)?,
                Part::Udpipe => dependency::against_udpipe(&bench)?,
                Part::Kernels => dependency::kernels(&bench)?,
                Part::Threads => dense::threads(&bench)?,
            }
        }
    }
    Ok(())
}

fn processor() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).to_owned()
}
