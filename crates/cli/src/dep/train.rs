//! `spanwise dep train`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail};
use spanwise::dep::conll::{Column, Metric};
use spanwise::dep::{HashFunction, InputKind, Model, ModelScores, TrainOptions, Trainer, Treebank};

use crate::args::Common;
use crate::args::dep::{self, Hash, Purpose, Train};
use crate::checkpoint::Checkpoint;
use crate::input::{self, check_files, or_stdin, with_folders_listed};
use crate::output::{Output, note, progress, warn};
use crate::{cluster, interrupt};

/// The steps of the progress bar in one epoch.
const TICKS: u64 = 1000;

pub(super) fn run(args: &Train, common: &Common) -> Result<()> {
    cluster::refuse_launcher(&args.launch, "dep train does not run on several processes")?;
    let files = or_stdin(&args.files);
    check_files(&files)?;
    let mut output = Output::create(Some(&args.output))?;
    let mut checkpoint = Checkpoint::new(args.checkpoint.as_deref(), &args.output)?;
    let dev = args.dev.as_ref().map(|_| read(&with_folders_listed(args.dev.as_slice())?, common));
    let dev = dev.transpose()?;
    let treebank = read(&files, common)?;
    let of_roots = treebank.warning_of_roots().filter(|_| !args.several_roots);
    treebank.warnings().chain(of_roots).for_each(|warning| warn(&warning));
    let mut clock = Instant::now();
    let mut trainer = start(args, common, &treebank, checkpoint.to_resume(args.resume))?;
    if trainer.epochs() > args.epochs {
        bail!(
            "{}: it has {} epochs, more than --epochs",
            checkpoint.path().display(),
            trainer.epochs()
        );
    }
    let bar = progress("{wide_bar} {percent}%, {eta} left", Some(args.epochs as u64 * TICKS));
    let mut report = match trainer.epochs() {
        0 => format!("prepared {} sentences", treebank.sentences().len()),
        done => format!("resuming after {done} epochs"),
    };
    loop {
        report += &format!(", {:.1} s", clock.elapsed().as_secs_f64());
        if let Some(dev) = dev.as_ref().filter(|_| trainer.epochs() > 0) {
            report += &dev_scores(dev, &trainer.model(), args, common)?;
        }
        let (mut rescue, done) = (interrupt::rescue(), trainer.epochs());
        if (done < args.epochs || checkpoint.is_kept())
            && checkpoint.save_if_due(|path| trainer.save_checkpoint(path))?
        {
            *rescue = Some(Box::new(move |_| {
                note(format_args!("interrupted; --resume goes on after {done} epochs"))
            }));
        }
        drop(rescue);
        note(&report);
        clock = Instant::now();
        if !trainer.step(|share| bar.set_position(((done as f64 + share) * TICKS as f64) as u64)) {
            break;
        }
        report = format!("epoch {}/{}", trainer.epochs(), args.epochs);
    }
    drop(bar);
    let model = trainer.model();
    output.write(|mut out| model.write(&mut out))?;
    output.finish()?;
    *interrupt::rescue() = None;
    let reads = list(&[&[Column::Form], &model.columns()[..]].concat());
    match &model.tagged_columns()[..] {
        [] => note(format_args!("the model reads {reads}, and has no tagger")),
        tagged => note(format_args!(
            "the model reads {reads}, and from words alone predicts {}",
            list(tagged)
        )),
    }
    if !matches!(args.purpose, Purpose::Tagged) {
        note(of_raw_text(&model));
    }
    checkpoint.finish()
}

/// What a model will do with running text.
fn of_raw_text(model: &Model) -> String {
    let division = match model.tokenizer().is_learnt() {
        true => "it has learnt to divide raw text into sentences and words",
        false => {
            "the treebank has no raw text (# text lines or SpaceAfter=No), so the model divides text by Unicode's rules"
        }
    };
    [division, if model.has_lemmatiser() { "; it predicts LEMMA too" } else { "" }].concat()
}

fn start(
    args: &Train,
    common: &Common,
    treebank: &Treebank,
    checkpoint: Option<&Path>,
) -> Result<Trainer> {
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
    let options =
        ignored.fold(TrainOptions::new(), TrainOptions::ignore).input(input).epochs(args.epochs);
    let options = options.threads(common.threads.unwrap_or(0)).seed(common.seed);
    let options =
        options.hash_function(function).hash_size(args.hash_size).several_roots(args.several_roots);
    let options = options.exact(args.search.exact).threshold(args.search.threshold);
    let _spinner =
        progress("{spinner} training the tokeniser, the tagger and the pruners, {elapsed}", None);
    Ok(treebank.trainer(options, checkpoint)?)
}

/// There is at least one path.
fn read(paths: &[PathBuf], common: &Common) -> Result<Treebank> {
    let mut treebank = Treebank::read(input::lines(&paths[0], common)?)?;
    for path in &paths[1..] {
        treebank.append(input::lines(path, common)?)?;
    }
    treebank.check()?;
    Ok(treebank)
}

/// The scores of each of a model's parsers, as the end of a line.
fn dev_scores(dev: &Treebank, model: &Model, args: &Train, common: &Common) -> Result<String> {
    let mut text = String::new();
    for ModelScores { from_words, scores, .. } in
        dev.score_model(model, &args.search.builder(common))?
    {
        text += if from_words { "; dev from words:" } else { "; dev:" };
        for metric in
            from_words.then_some(Metric::Upos).into_iter().chain([Metric::Uas, Metric::Las])
        {
            text += &format!(" {metric} {:.2}", 100.0 * scores.get(metric));
        }
    }
    Ok(text)
}

/// Names with commas between them.
fn list(columns: &[Column]) -> String {
    columns.iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
}
