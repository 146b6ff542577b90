//! `spanwise train`.

mod corpora;

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use spanwise::io::Wanted;
use spanwise::train::{Method, Snapshot, TrainOptions, Trainer};
use spanwise::{Grammar, ParserOptions, WordCounts};

use crate::args::{self, Common, Corpus, Train};
use crate::cluster::{self, Cluster};
use crate::flags::describe;
use crate::grammar::random_over;
use crate::input::{check_files, load_grammar};
use crate::interrupt::{self, Rescue, Signal};
use crate::output::{Output, note, save_grammar, without_warnings, write_grammar};
use crate::training::{Job, dev_files, drive};
use corpora::{Places, RankSentences, Setup, Source};

/// How long the other ranks outlive a signal.
const TIME_TO_SAVE: Duration = Duration::from_secs(5);

pub(crate) fn run(args: &Train, common: &Common) -> Result<()> {
    cluster::run(&args.training, |cluster| {
        let setup = Setup { args, common, cluster };
        let mut job =
            Estimation { setup, places: Places::default(), dev_places: Places::default() };
        match cluster {
            Some(Cluster { rank: 1.., .. }) => job.follow(),
            _ => drive(&mut job, &args.training, &args.destination.output),
        }
    })
}

struct Estimation<'a> {
    setup: Setup<'a>,
    /// Of this rank's training and held-out sentences.
    places: Places,
    dev_places: Places,
}

/// The grammar to start from, and this rank's sentences.
struct Inputs {
    grammar: Grammar,
    corpus: RankSentences,
    dev: RankSentences,
}

impl Estimation<'_> {
    /// The work of a rank that writes no file.
    fn follow(&mut self) -> Result<()> {
        // A launcher kills all ranks once one has ended, and rank 0 has a checkpoint to write.
        *interrupt::rescue() = Some(Box::new(|_| std::thread::sleep(TIME_TO_SAVE)));
        let mut trainer = without_warnings(|| self.start(None))?;
        loop {
            let step = trainer.step();
            self.name_failures(&trainer);
            if step?.is_none() {
                return Ok(());
            }
        }
    }

    fn name_failures(&mut self, trainer: &Trainer) {
        self.places.report(trainer.failures());
        self.dev_places.report(trainer.dev_failures());
    }

    fn read(&self) -> Result<Inputs> {
        let Setup { args, common, .. } = self.setup;
        check_files(&[&args.corpus.files, args.training.dev.as_slice()].concat())?;
        let load = |path: &_| load_grammar(path, &args.reading.normalized(), common);
        let given = args.grammar.as_deref().map(load).transpose()?;
        let text = match &given {
            Some(grammar) => args.corpus.spelled_for(grammar),
            None => args.corpus.clone(),
        };
        let mut words = WordCounts::new();
        let corpus = Source::read(text.clone(), self.setup, given.is_none().then_some(&mut words))?;
        let dev = match dev_files(&args.training, Wanted::Corpus)? {
            Some(files) => Some(Source::read(Corpus { files, ..text }, self.setup, None)?),
            None => None,
        };
        let grammar = match given {
            Some(grammar) => grammar,
            None => random_over(&words, args.nonterminals.unwrap_or(1), &args.shape, common)?,
        };
        grammar.check_format(&args.destination.output)?;
        let corpus = corpus.share(&grammar)?;
        let dev = dev.map(|dev| dev.share(&grammar)).transpose()?.unwrap_or_default();
        Ok(Inputs { grammar, corpus, dev })
    }

    fn options(&self) -> TrainOptions {
        let Setup { args, common, cluster } = self.setup;
        let method = match args.method {
            args::Method::Em => Method::Em,
            args::Method::Vb => Method::Vb,
            args::Method::Stepwise => Method::Stepwise,
            args::Method::Mh => Method::Mh,
        };
        let options = TrainOptions::new(method)
            .seed(common.seed)
            .iterations(args.iterations)
            .restarts(args.restarts)
            .tolerance(args.tolerance)
            .prune(args.prune)
            .alpha(args.alpha)
            .steps(args.batch_size, args.step_decay);
        match cluster {
            Some(cluster) => options.ranks(cluster.ranks.clone()),
            None => options,
        }
    }

    /// On a cluster, a rank takes its share of its machine's cores and GPUs.
    fn parser_options(&self, sentences: usize) -> ParserOptions {
        let Setup { args, common, cluster } = self.setup;
        let Some(&Cluster { rank, local_rank, threads, .. }) = cluster else {
            return args.engine.options(common);
        };
        let threads = common.threads.unwrap_or(threads);
        if common.verbose {
            note(format_args!("rank {rank}: {sentences} sentences, {threads} threads"));
        }
        args.engine.options(&Common { threads: Some(threads), local_rank, ..common.clone() })
    }
}

impl Job for Estimation<'_> {
    type Trainer = Trainer;

    fn start(&mut self, resume_from: Option<&Path>) -> Result<Trainer> {
        let Inputs { grammar, corpus, dev } = self.read()?;
        self.places = corpus.places;
        self.dev_places = dev.places;
        let parser = self.parser_options(corpus.sentences.len());
        let mut trainer =
            Trainer::new(grammar, corpus.sentences, dev.sentences, self.options(), parser)?;
        if let Some(path) = resume_from {
            trainer.resume(path)?;
        }
        if self.setup.cluster.is_some() {
            trainer.follow_leader()?;
        }
        Ok(trainer)
    }

    fn after_step(&mut self, trainer: &Trainer) -> Result<()> {
        self.name_failures(trainer);
        let unparsable = trainer.snapshot().history().last().map_or(0, |last| last.unparsable);
        if self.setup.args.strict && unparsable > 0 {
            bail!("{unparsable} sentences could not be parsed");
        }
        Ok(())
    }

    /// A snapshot is cheap, so a signal can always save the very last iteration.
    fn rescue(&self, trainer: &Trainer, checkpoint: &Path) -> Option<Rescue> {
        let snapshot = trainer.snapshot();
        let checkpoint = checkpoint.to_owned();
        let output = self.setup.args.destination.output.clone();
        Some(Box::new(move |signal| {
            match save_on_signal(signal, &snapshot, &checkpoint, &output) {
                Ok(outcome) => note(format_args!("{signal}; {outcome}")),
                Err(error) => note(format_args!("error: {}", describe(&error))),
            }
        }))
    }

    fn write(&self, trainer: &Trainer, output: Output) -> Result<()> {
        write_grammar(&trainer.grammar()?, &self.setup.args.destination.output, output)
    }
}

/// Only Ctrl-C writes the grammar: after a job that was ended, it would pass for the result.
fn save_on_signal(
    signal: Signal,
    snapshot: &Snapshot,
    checkpoint: &Path,
    output: &Path,
) -> Result<String> {
    snapshot.save(checkpoint)?;
    let done = snapshot.history().len();
    if signal != Signal::Interrupt {
        return Ok(format!("--resume goes on after {done} iterations"));
    }
    save_grammar(output, || Ok(snapshot.grammar()?.into()))?;
    let output = output.display();
    Ok(format!("{output} has the grammar after {done} iterations, and --resume goes on"))
}
