//! `spanwise grammar learn`.

use std::path::Path;

use anyhow::Result;
use spanwise::Message;
use spanwise::io::Wanted;
use spanwise::learn::{self, TrainOptions, Trainer};

use crate::args::{Common, Learn};
use crate::cluster;
use crate::input::{check_files, or_stdin};
use crate::output::{Output, note, write_grammar};
use crate::training::{Job, dev_files, drive, open_each};

/// A run that needs more memory than this says so at the start.
const NOTABLE_BYTES: u64 = 256 << 20;

pub(crate) fn run(args: &Learn, common: &Common) -> Result<()> {
    cluster::refuse_launcher(&args.training, "grammar learn does not run on several processes")?;
    learn::check_format(&args.destination.output, args.grammars)?;
    drive(&mut Learning { args, common }, &args.training, &args.destination.output)
}

struct Learning<'a> {
    args: &'a Learn,
    common: &'a Common,
}

impl Learning<'_> {
    fn options(&self) -> TrainOptions {
        let options = TrainOptions::new()
            .cycles(self.args.cycles)
            .grammars(self.args.grammars)
            .seed(self.common.seed)
            .threads(self.common.threads.unwrap_or(0));
        match self.args.max_memory {
            Some(bytes) => options.max_memory(bytes),
            None => options,
        }
    }
}

impl Job for Learning<'_> {
    type Trainer = Trainer;

    fn start(&mut self, resume_from: Option<&Path>) -> Result<Trainer> {
        let files = or_stdin(&self.args.files);
        check_files(&files)?;
        let held_out = match dev_files(&self.args.training, Wanted::Corpus)? {
            Some(files) => learn::read_held_out(open_each(files, self.common))?,
            None => Vec::new(),
        };
        let treebank = learn::read_treebank(open_each(files, self.common))?;
        let sizes = format!("trees: {}, words: {}", treebank.trees(), treebank.tokens());
        let mut trainer = Trainer::new(treebank, &self.options())?;
        trainer.hold_out(held_out);
        note(format_args!("{sizes}, cycles: {}", trainer.planned_cycles()));
        if let Some(path) = resume_from {
            trainer.resume(path)?;
        }
        if trainer.memory_needed() > NOTABLE_BYTES && trainer.check_memory().is_ok() {
            note(format_args!(
                "this needs about {} of memory",
                Message::size(trainer.memory_needed())
            ));
        }
        Ok(trainer)
    }

    fn write(&self, trainer: &Trainer, output: Output) -> Result<()> {
        let grammar = trainer.grammar();
        if grammar.cycles() < trainer.cycles() {
            note(format_args!("keeping cycle {}, which scored best on dev", grammar.cycles()));
        }
        write_grammar(&grammar.into(), &self.args.destination.output, output)
    }
}
