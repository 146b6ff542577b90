//! `spanwise induce`.

use std::path::PathBuf;

use anyhow::{Context, Result};
use spanwise::induce::{self, Corpus, ROUNDS, TrainOptions, Trainer};
use spanwise::{Grammar, Warning};

use crate::args::{self, Common, Induce};
use crate::checkpoint::Checkpoint;
use crate::grammar::save;
use crate::input::{check_files, name_of, or_stdin, with_folders_listed};
use crate::output::{Output, note, progress, warn};
use crate::train::curve;
use crate::train::log::{Log, describe};
use crate::{cluster, interrupt};

/// The steps of the progress bar.
const TICKS: u64 = 10_000;

pub(crate) fn run(args: &Induce, common: &Common) -> Result<()> {
    cluster::refuse_launcher(&args.launch, "induce does not run on several processes")?;
    let output = &args.destination.output;
    induce::check_format(output, args.grammars)?;
    let mut checkpoint = Checkpoint::new(args.checkpoint.as_deref(), output)?;
    // A bad path is to cost no work.
    args.curve.iter().try_for_each(|path| Output::create(Some(path)).map(drop))?;
    save(output, || train(start(args, common, &checkpoint)?, args, &mut checkpoint))?;
    *interrupt::rescue() = None;
    checkpoint.finish()
}

fn read(files: Vec<PathBuf>, args: &Induce, common: &Common) -> Result<Corpus> {
    check_files(&files)?;
    let mut corpus = Corpus::new();
    args::Corpus {
        files,
        counts: false,
        input: args.input,
        tagged: false,
        text: args.text.clone(),
    }
    .read(common, |sentence| {
        corpus.add(&sentence.tokens().collect::<Vec<_>>());
        true
    })?;
    Ok(corpus)
}

fn start(args: &Induce, common: &Common, checkpoint: &Checkpoint) -> Result<Trainer> {
    let dev =
        args.dev.as_ref().map(|_| read(with_folders_listed(args.dev.as_slice())?, args, common));
    let (dev, corpus) =
        (dev.transpose()?.unwrap_or_default(), read(args.files.clone(), args, common)?);
    let options =
        TrainOptions::new().symbols(args.nonterminals, args.preterminals).grammars(args.grammars);
    let options =
        options.updates(args.updates).seed(common.seed).threads(common.threads.unwrap_or(0));
    let name = name_of(&or_stdin(&args.files)[0]);
    let mut trainer = Trainer::new(corpus, dev, &options).context(name.clone())?;
    induce::warning_of_size(&trainer)
        .into_iter()
        .for_each(|text| warn(&Warning::new(&name, None, text)));
    if let Some(path) = checkpoint.to_resume(args.resume) {
        trainer.resume(path)?;
        note(format_args!(
            "resuming after {} of {} rounds",
            trainer.history().len(),
            ROUNDS * args.grammars
        ));
    }
    Ok(trainer)
}

fn train(mut trainer: Trainer, args: &Induce, checkpoint: &mut Checkpoint) -> Result<Grammar> {
    let mut log = Log::create(args.log.as_deref(), trainer.history())?;
    let bar = progress("{wide_bar} {percent}%, {eta} left", Some(TICKS));
    while let Some(round) = trainer.step(|share| bar.set_position((share * TICKS as f64) as u64)) {
        let place = format!("{} rounds", trainer.history().len());
        checkpoint.save_for_resuming(place, |path| trainer.save_checkpoint(path))?;
        log.add(&round)?;
        note(describe(&round, args.grammars > 1));
    }
    args.curve.iter().try_for_each(|path| curve::write(path, trainer.history()))?;
    Ok(induce::grammar_of(&trainer)?)
}
