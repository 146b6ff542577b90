//! `spanwise induce`.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use spanwise::Warning;
use spanwise::induce::{self, Corpus, TrainOptions, Trainer};
use spanwise::io::Wanted;

use crate::args::{self, Common, Induce};
use crate::cluster;
use crate::input::{check_files, name_of, or_stdin};
use crate::output::{Output, warn, write_grammar};
use crate::training::{Job, dev_files, drive};

pub(crate) fn run(args: &Induce, common: &Common) -> Result<()> {
    cluster::refuse_launcher(&args.training, "induce does not run on several processes")?;
    induce::check_format(&args.destination.output, args.grammars)?;
    drive(&mut Induction { args, common }, &args.training, &args.destination.output)
}

struct Induction<'a> {
    args: &'a Induce,
    common: &'a Common,
}

impl Induction<'_> {
    fn read(&self, files: Vec<PathBuf>) -> Result<Corpus> {
        check_files(&files)?;
        let text = self.args.text.clone();
        let source =
            args::Corpus { files, counts: false, input: self.args.input, tagged: false, text };
        let mut corpus = Corpus::new();
        source.read(self.common, |sentence| {
            corpus.add(&sentence.tokens().collect::<Vec<_>>());
            true
        })?;
        Ok(corpus)
    }

    fn held_out(&self) -> Result<Corpus> {
        let Some(files) = dev_files(&self.args.training, Wanted::Corpus)? else {
            return Ok(Corpus::new());
        };
        let name = name_of(&files[0]);
        let corpus = self.read(files)?;
        induce::check_held_out(&corpus).context(name)?;
        Ok(corpus)
    }
}

impl Job for Induction<'_> {
    type Trainer = Trainer;

    fn start(&mut self, resume_from: Option<&Path>) -> Result<Trainer> {
        let Self { args, common } = *self;
        let held_out = self.held_out()?;
        let corpus = self.read(args.files.clone())?;
        let options = TrainOptions::new()
            .symbols(args.nonterminals, args.preterminals)
            .grammars(args.grammars)
            .updates(args.updates)
            .seed(common.seed)
            .threads(common.threads.unwrap_or(0));
        let name = name_of(&or_stdin(&args.files)[0]);
        let mut trainer = Trainer::new(corpus, held_out, &options).context(name.clone())?;
        if let Some(text) = induce::warning_of_size(&trainer) {
            warn(&Warning::new(&name, None, text));
        }
        if let Some(path) = resume_from {
            trainer.resume(path)?;
        }
        Ok(trainer)
    }

    fn write(&self, trainer: &Trainer, output: Output) -> Result<()> {
        write_grammar(&induce::grammar_of(trainer)?, &self.args.destination.output, output)
    }
}
