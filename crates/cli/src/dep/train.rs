//! `spanwise dep train`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use spanwise::dep::conll::Column;
use spanwise::dep::{HashFunction, InputKind, Model, TrainOptions, Trainer, Treebank};

use spanwise::io::Wanted;

use crate::args::Common;
use crate::args::dep::{self, Hash, Purpose, Train};
use crate::cluster;
use crate::input::{self, check_files, or_stdin};
use crate::output::{Output, note, progress, warn};
use crate::training::{Job, dev_files, drive};

pub(super) fn run(args: &Train, common: &Common) -> Result<()> {
    cluster::refuse_launcher(&args.training, "dep train does not run on several processes")?;
    check_files(&args.files)?;
    drive(&mut DependencyTraining { args, common }, &args.training, &args.output)
}

struct DependencyTraining<'a> {
    args: &'a Train,
    common: &'a Common,
}

impl Job for DependencyTraining<'_> {
    type Trainer = Trainer;

    fn start(&mut self, resume_from: Option<&Path>) -> Result<Trainer> {
        let Self { args, common } = *self;
        let held_out = match dev_files(&args.training, Wanted::Development)? {
            Some(files) => read(&files, common)?.into_held_out()?,
            None => Vec::new(),
        };
        let treebank = read(&or_stdin(&args.files), common)?;
        treebank.check()?;
        let of_roots = treebank.warning_of_roots().filter(|_| !args.several_roots);
        for warning in treebank.warnings().chain(of_roots) {
            warn(&warning);
        }
        let began = Instant::now();
        let spinner = progress(
            "{spinner} training the tokeniser, the tagger and the pruners, {elapsed}",
            None,
        );
        let mut trainer = treebank.trainer(options(args, common), resume_from)?;
        drop(spinner);
        if resume_from.is_none() {
            let seconds = began.elapsed().as_secs_f64();
            note(format_args!("prepared {} sentences, {seconds:.1} s", treebank.sentences().len()));
        }
        trainer.hold_out(held_out);
        Ok(trainer)
    }

    fn write(&self, trainer: &Trainer, mut output: Output) -> Result<()> {
        let model = trainer.model();
        output.write(|mut out| model.write(&mut out))?;
        output.finish()?;
        note(of_columns(&model));
        if !matches!(self.args.purpose, Purpose::Tagged) {
            note(of_raw_text(&model));
        }
        Ok(())
    }
}

/// What a model reads and predicts.
fn of_columns(model: &Model) -> String {
    let reads = list(&[&[Column::Form], &model.columns()[..]].concat());
    match &model.tagged_columns()[..] {
        [] => format!("the model reads {reads}, and has no tagger"),
        tagged => {
            format!("the model reads {reads}, and from words alone predicts {}", list(tagged))
        }
    }
}

/// What a model will do with running text.
fn of_raw_text(model: &Model) -> String {
    let division = if model.tokenizer().is_learnt() {
        "it has learnt to divide raw text into sentences and words"
    } else {
        "the treebank has no raw text (# text lines or SpaceAfter=No), so the model divides text by Unicode's rules"
    };
    [division, if model.has_lemmatiser() { "; it predicts LEMMA too" } else { "" }].concat()
}

fn options(args: &Train, common: &Common) -> TrainOptions {
    let input = match args.purpose {
        Purpose::Both => InputKind::Both,
        Purpose::Tagged => InputKind::Tagged,
        Purpose::Words => InputKind::Words,
    };
    let function = match args.hash {
        Hash::Mix => HashFunction::Mix,
        Hash::H1 => HashFunction::H1,
        Hash::H2 => HashFunction::H2,
    };
    let ignored = args.ignore.iter().map(|column| match column {
        dep::Column::Lemma => Column::Lemma,
        dep::Column::Upos => Column::Upos,
        dep::Column::Xpos => Column::Xpos,
        dep::Column::Feats => Column::Feats,
    });
    ignored
        .fold(TrainOptions::new(), TrainOptions::ignore)
        .input(input)
        .epochs(args.epochs)
        .threads(common.threads.unwrap_or(0))
        .seed(common.seed)
        .hash_function(function)
        .hash_size(args.hash_size)
        .several_roots(args.several_roots)
        .exact(args.search.exact)
        .threshold(args.search.threshold)
}

/// There is at least one path.
fn read(paths: &[PathBuf], common: &Common) -> Result<Treebank> {
    let mut treebank = Treebank::read(input::lines(&paths[0], common)?)?;
    for path in &paths[1..] {
        treebank.append(input::lines(path, common)?)?;
    }
    Ok(treebank)
}

/// Names with commas between them.
fn list(columns: &[Column]) -> String {
    columns.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}
