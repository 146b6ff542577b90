//! `spanwise train`.

mod corpora;
pub(crate) mod curve;
pub(crate) mod log;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Result, bail};
use spanwise::WordCounts;
use spanwise::train::{Iteration, Method, Snapshot, TrainOptions, Trainer};

use crate::args::{self, Common, Corpus, Train};
use crate::checkpoint::Checkpoint;
use crate::cluster::{self, Cluster};
use crate::flags::describe;
use crate::grammar::{random_over, save};
use crate::input::{check_files, load_grammar, with_folders_listed};
use crate::interrupt::{self, Signal};
use crate::output::{Output, note, progress, without_warnings};
use corpora::{Places, RankSentences, Source};
use log::Log;

/// How long the other ranks outlive a signal.
const TIME_TO_SAVE: Duration = Duration::from_secs(5);

fn options(args: &Train, common: &Common) -> TrainOptions {
    let method = match args.method {
        args::Method::Em => Method::Em,
        args::Method::Vb => Method::Vb,
        args::Method::Stepwise => Method::Stepwise,
        args::Method::Mh => Method::Mh,
    };
    let options = TrainOptions::new(method).seed(common.seed);
    let options =
        options.iterations(args.iterations).restarts(args.restarts).tolerance(args.tolerance);
    options.prune(args.prune).alpha(args.alpha).steps(args.batch_size, args.step_decay)
}

/// A trainer, and the places of its training and held-out sentences.
struct Run {
    trainer: Trainer,
    places: [Places; 2],
}

impl Run {
    fn new(args: &Train, common: &Common, cluster: Option<&Cluster>) -> Result<Self> {
        check_files(&[&args.corpus.files, args.dev.as_slice()].concat())?;
        let (mut words, setting) = (WordCounts::new(), (args, common, cluster));
        let given = args
            .grammar
            .as_ref()
            .map(|path| load_grammar(path, &args.reading.normalized(), common));
        let given = given.transpose()?;
        let text =
            given.as_ref().map_or_else(|| args.corpus.clone(), |it| args.corpus.spelled_for(it));
        let corpus = Source::read(text.clone(), setting, given.is_none().then_some(&mut words))?;
        let dev = args.dev.as_ref().map(|_| {
            let files = with_folders_listed(args.dev.as_slice())?;
            Source::read(Corpus { files, ..text }, setting, None)
        });
        let dev = dev.transpose()?;
        let random = || random_over(&words, args.nonterminals.unwrap_or(1), &args.shape, common);
        let (grammar, output) = (given.map_or_else(random, Ok)?, &args.destination.output);
        grammar.check_format(output)?;
        let corpus = corpus.share(&grammar)?;
        let dev = dev.map_or(Ok(RankSentences::default()), |dev| dev.share(&grammar))?;
        let threads = common.threads.or(cluster.map(|cluster| cluster.threads));
        let mut options = options(args, common);
        let local_rank = cluster.map_or(common.local_rank, |cluster| cluster.local_rank);
        let parser = args.engine.options(&Common { threads, local_rank, ..common.clone() });
        if let Some(Cluster { rank, ranks, .. }) = cluster {
            options = options.ranks(ranks.clone());
            if let Some(threads) = threads.filter(|_| common.verbose) {
                let sentences = corpus.sentences.len();
                note(format_args!("rank {rank}: {sentences} sentences, {threads} threads"));
            }
        }
        let trainer = Trainer::new(grammar, corpus.sentences, dev.sentences, options, parser)?;
        Ok(Self { trainer, places: [corpus.places, dev.places] })
    }

    fn step(&mut self) -> Result<Option<Iteration>> {
        let step = self.trainer.step();
        self.places[0].report(self.trainer.failures());
        self.places[1].report(self.trainer.dev_failures());
        Ok(step?)
    }
}

pub(crate) fn run(args: &Train, common: &Common) -> Result<()> {
    cluster::run(&args.launch, |cluster| match cluster {
        Some(Cluster { rank: 1.., .. }) => follow(args, common, cluster),
        _ => lead(args, common, cluster),
    })
}

/// The work of a rank that writes no file.
fn follow(args: &Train, common: &Common, cluster: Option<&Cluster>) -> Result<()> {
    // A launcher kills all ranks once one has ended, and rank 0 has a checkpoint to write.
    *interrupt::rescue() = Some(Box::new(|_| std::thread::sleep(TIME_TO_SAVE)));
    let mut run = without_warnings(|| Run::new(args, common, cluster))?;
    run.trainer.follow_leader()?;
    while run.step()?.is_some() {}
    Ok(())
}

fn lead(args: &Train, common: &Common, cluster: Option<&Cluster>) -> Result<()> {
    let output = &args.destination.output;
    let mut checkpoint = Checkpoint::new(args.checkpoint.as_deref(), output)?;
    for path in [Some(output), args.curve.as_ref()].into_iter().flatten() {
        Output::create(Some(path))?;
    }
    let mut run = Run::new(args, common, cluster)?;
    if let Some(path) = checkpoint.to_resume(args.resume) {
        run.trainer.resume(path)?;
        note(format_args!("resuming after {} iterations", run.trainer.snapshot().history().len()));
    }
    if cluster.is_some() {
        run.trainer.follow_leader()?;
    }

    let mut log = Log::create(args.log.as_deref(), run.trainer.snapshot().history())?;
    let bar = progress(
        "{wide_bar} {pos}/{len} iterations, {eta} left",
        Some(args.iterations as u64 * args.restarts as u64),
    );
    loop {
        if let Some(last) = run.trainer.snapshot().history().last() {
            bar.set_position(((last.restart - 1) * args.iterations + last.iteration) as u64);
        }
        let Some(iteration) = run.step()? else { break };
        if args.strict && iteration.unparsable > 0 {
            bail!("{} sentences could not be parsed", iteration.unparsable);
        }
        let (mut rescue, snapshot) = (interrupt::rescue(), run.trainer.snapshot());
        let paths = [output.clone(), checkpoint.path().to_owned()];
        *rescue = Some(Box::new(on_signal(snapshot.clone(), paths)));
        note(log::describe(&iteration, args.restarts > 1));
        log.add(&iteration)?;
        checkpoint.save_if_due(|path| snapshot.save(path))?;
    }
    drop(bar);
    let (mut rescue, snapshot) = (interrupt::rescue(), run.trainer.snapshot());
    save(output, || Ok(snapshot.grammar()?.into()))?;
    *rescue = None;
    if let Some(path) = &args.curve {
        curve::write(path, snapshot.history())?;
    }
    checkpoint.finish()
}

/// Only Ctrl-C writes the grammar: after a job that was ended, it would pass for the result.
fn on_signal(snapshot: Snapshot, [output, checkpoint]: [PathBuf; 2]) -> impl FnOnce(Signal) + Send {
    let rescue = move |signal| {
        snapshot.save(&checkpoint)?;
        let done = snapshot.history().len();
        if signal != Signal::Interrupt {
            return Ok(format!("terminated; --resume goes on after {done} iterations"));
        }
        save(&output, || Ok(snapshot.grammar()?.into()))?;
        let output = output.display();
        anyhow::Ok(format!(
            "interrupted; {output} has the grammar after {done} iterations, and --resume goes on"
        ))
    };
    move |signal| {
        note(rescue(signal).unwrap_or_else(|error| format!("error: {}", describe(&error))))
    }
}
