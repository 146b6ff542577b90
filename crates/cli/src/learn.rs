//! `spanwise grammar learn`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use spanwise::Grammar;
use spanwise::learn::{self, Cycle, TrainOptions, Trainer};

use crate::args::{Common, Learn};
use crate::checkpoint::Checkpoint;
use crate::grammar::save;
use crate::input::{check_files, lines, or_stdin, with_folders_listed};
use crate::output::{note, progress};
use crate::{cluster, interrupt};

/// The steps of the progress bar.
const TICKS: u64 = 10_000;

pub(crate) fn run(args: &Learn, common: &Common) -> Result<()> {
    cluster::refuse_launcher(&args.launch, "grammar learn does not run on several processes")?;
    let output = &args.destination.output;
    learn::check_format(output, args.grammars)?;
    let mut checkpoint = None;
    save(output, || {
        let checkpoint = checkpoint.insert(Checkpoint::new(args.checkpoint.as_deref(), output)?);
        train(start(args, common, checkpoint)?, args.grammars, checkpoint)
    })?;
    *interrupt::rescue() = None;
    checkpoint.map_or(Ok(()), Checkpoint::finish)
}

fn start(args: &Learn, common: &Common, checkpoint: &Checkpoint) -> Result<Trainer> {
    let files = or_stdin(&args.files);
    check_files(&files)?;
    let open = |paths: Vec<PathBuf>| paths.into_iter().map(|path| lines(&path, common));
    let dev = args
        .dev
        .as_ref()
        .map(|_| learn::read_held_out(open(with_folders_listed(args.dev.as_slice())?)));
    let dev = dev.transpose()?;
    let treebank = learn::read_treebank(open(files))?;
    let (trees, words) = (treebank.trees(), treebank.tokens());
    let options = TrainOptions::new().cycles(args.cycles).grammars(args.grammars).seed(common.seed);
    let mut trainer = Trainer::new(treebank, &options.threads(common.threads.unwrap_or(0)))?;
    trainer.hold_out(dev.unwrap_or_default());
    note(format_args!("trees: {trees}, words: {words}, cycles: {}", trainer.planned_cycles()));
    if let Some(path) = checkpoint.to_resume(args.resume) {
        trainer.resume(path)?;
        note(format_args!("resuming after {} cycles", trainer.cycles()));
    }
    Ok(trainer)
}

fn train(mut trainer: Trainer, grammars: usize, checkpoint: &mut Checkpoint) -> Result<Grammar> {
    let (bar, mut clock) =
        (progress("{wide_bar} {percent}%, {eta} left", Some(TICKS)), Instant::now());
    while let Some(cycle) = trainer.step(|share| bar.set_position((share * TICKS as f64) as u64)) {
        let Cycle { number, grammar, states, log_likelihood, held_out_f1, .. } = cycle;
        let mut place = format!("cycle {number}/{}", trainer.planned_cycles());
        if grammars > 1 {
            place += &format!(" of grammar {grammar}/{grammars}");
        }
        let dev = held_out_f1.map(|f1| format!("; dev F1 {:.2}", 100.0 * f1)).unwrap_or_default();
        let seconds = clock.elapsed().as_secs_f64();
        let report =
            format!("{place}: {states} states, -log P {:.0}, {seconds:.1} s{dev}", -log_likelihood);
        checkpoint.save_for_resuming(place, |path| trainer.save_checkpoint(path))?;
        note(report);
        clock = Instant::now();
    }
    let grammar = trainer.grammar();
    if grammar.cycles() < trainer.cycles() {
        note(format_args!("keeping cycle {}, which scored best on dev", grammar.cycles()));
    }
    Ok(grammar.into())
}
