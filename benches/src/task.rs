//! What people ask of a parser, ready to be timed.
//!
//! `bin/timer.rs` compiles this against the last release too, so it keeps to what that has.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::ValueEnum;
use spanwise_pcfg::train::{Corpus, Method, TrainOptions, Trainer};
use spanwise_pcfg::{Failure, Grammar, Parser};

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Task {
    Score,
    Parse,
    Mbr,
    Marginals,
    TenBest,
    Em,
    Mh,
}

/// Does a task on one slice of the sentences, and returns the seconds it took.
pub(crate) type Timed = Box<dyn FnMut(usize) -> Result<f64>>;

pub(crate) fn trainer(
    grammar: &Grammar,
    sentences: &[Vec<String>],
    method: Method,
    threads: usize,
) -> Result<Trainer> {
    let mut corpus = Corpus::new();
    sentences.iter().try_for_each(|sentence| corpus.add(sentence, 1.0, &[]))?;
    let options = TrainOptions::new(method)
        .parser(Parser::builder().threads(threads))
        .iterations(usize::MAX)
        .tolerance(0.0);
    Ok(options.build(grammar.clone(), corpus, Corpus::new())?)
}

/// Frees the answers, which is part of the work. A sentence without a tree has been parsed too.
fn finish<T>(answers: Vec<Result<T, Failure>>) -> Result<()> {
    let mut failures = answers.into_iter().filter_map(Result::err);
    Ok(failures.find(|failure| !matches!(failure, Failure::NoDerivation)).map_or(Ok(()), Err)?)
}

impl Task {
    /// As on the command line.
    pub(crate) fn title(self) -> &'static str {
        match self {
            Self::Score => "`score`",
            Self::Parse => "`parse`",
            Self::Mbr => "`parse --decode mbr`",
            Self::Marginals => "`marginals --threshold 0.01`",
            Self::TenBest => "`parse -k 10`",
            Self::Em => "An iteration of EM",
            Self::Mh => "A Metropolis-Hastings sweep",
        }
    }

    pub(crate) fn prepare(
        self,
        grammar: &Arc<Grammar>,
        threads: usize,
        slices: Vec<Vec<Vec<String>>>,
    ) -> Result<Timed> {
        let work: fn(&Parser, &[Vec<String>]) -> Result<()> = match self {
            Self::Score => |parser, batch| finish(parser.score_batch(batch)),
            Self::Parse => |parser, batch| finish(parser.parse_batch(batch)),
            Self::Mbr => |parser, batch| finish(parser.parse_mbr_batch(batch)),
            Self::Marginals => |parser, batch| finish(parser.marginals_batch(batch, 0.01)),
            Self::TenBest => |parser, batch| finish(parser.k_best_batch(batch, 10)),
            Self::Em => return iteration(grammar, Method::Em, threads, &slices),
            Self::Mh => return iteration(grammar, Method::Mh, threads, &slices),
        };
        let parser = Parser::builder().threads(threads).build(grammar.clone())?;
        Ok(Box::new(move |slice| {
            let start = Instant::now();
            work(&parser, &slices[slice])?;
            Ok(start.elapsed().as_secs_f64())
        }))
    }
}

/// The same iteration of training each time: EM's first, or a sampler's second, since its first
/// has no trees to replace.
fn iteration(
    grammar: &Grammar,
    method: Method,
    threads: usize,
    slices: &[Vec<Vec<String>>],
) -> Result<Timed> {
    let folder = tempfile::tempdir()?;
    let mut trainers = Vec::new();
    for (slice, sentences) in slices.iter().enumerate() {
        let mut trainer = trainer(grammar, sentences, method, threads)?;
        if method == Method::Mh {
            trainer.step()?;
        }
        trainer.snapshot().save(folder.path().join(slice.to_string()))?;
        trainers.push(trainer);
    }
    Ok(Box::new(move |slice| {
        trainers[slice].resume(folder.path().join(slice.to_string()))?;
        let start = Instant::now();
        trainers[slice].step()?.context("the run has ended")?;
        Ok(start.elapsed().as_secs_f64())
    }))
}
