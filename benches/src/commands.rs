//! Whole commands against the last release's, with the same files and flags.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::Bench;
use crate::job::data;
use crate::race::{Race, time};
use crate::release::timers;
use crate::table::{self, figure};

/// A job's name and arguments. `DATA` stands for the public data, and the output is `-o`'s.
/// Later jobs read what earlier ones wrote.
const JOBS: [(&str, &str); 11] = [
    ("Learn, GUM", "grammar learn DATA/trees/gum/gum-train.ptb.gz -o latent.swg"),
    ("Latent, best trees", "parse -g latent.swg DATA/trees/gum/gum-dev.ptb.gz -o trees.txt"),
    ("Latent, samples", "sample -g latent.swg DATA/trees/gum/gum-dev.ptb.gz -o trees.txt"),
    ("Extract, CRAFT", "grammar extract DATA/trees/craft/craft-train.mrg.gz -o extracted.swg"),
    (
        "Induce, GUM",
        "induce DATA/trees/gum/gum-train.ptb.gz --updates 50 --grammars 2 -o induced.swg",
    ),
    ("Ensemble, best trees", "parse -g induced.swg DATA/trees/gum/gum-dev.ptb.gz -o trees.txt"),
    ("Agenda, ATIS", "count -g DATA/grammars/nltk/large_grammars/atis.cfg atis.txt -o counts.txt"),
    (
        "Dependency training",
        "dep train DATA/ud/hu_szeged/hu_szeged-ud-train.conllu.gz -o model.swd",
    ),
    ("Tokenising by rule", "tokenize raw.txt -o words.txt"),
    ("Tokenising by a model", "tokenize -m model.swd raw.txt -o words.txt"),
    ("Raw text to dependencies", "dep parse -m model.swd --input raw short.txt -o trees.conllu"),
];

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let data = data("").context("this part needs SPANWISE_DATA")?.canonicalize()?;
    let programs = timers("spanwise")?;
    let folders = [tempfile::tempdir()?, tempfile::tempdir()?];
    for folder in &folders {
        write_inputs(&data, folder.path())?;
    }
    table::begin(
        "Commands against the release, one thread",
        &["Job", "Speed-up", "Of medians", "Output"],
    );
    for (name, args) in JOBS {
        let mut race = Race::default();
        let [old, new] = [0, 1].map(|build| {
            let mut command = Command::new(&programs[build]);
            command.current_dir(&folders[build]).args(["--threads", "1"]);
            command.args(args.split(' ').map(|arg| arg.replace("DATA", &data.to_string_lossy())));
            race.enter(1, move |_| time(|| run_to_end(&mut command)))
        });
        let times = race.run(bench.rounds)?;
        let output = args.rsplit(' ').next().unwrap_or_default();
        let is_same =
            fs::read(folders[0].path().join(output))? == fs::read(folders[1].path().join(output))?;
        table::row(&[
            name.into(),
            figure(times[old] / times[new]),
            figure(times.median(old) / times.median(new)),
            if is_same { "the same bytes" } else { "differs" }.into(),
        ]);
    }
    Ok(())
}

fn run_to_end(command: &mut Command) -> Result<()> {
    let output = command.output()?;
    ensure!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    Ok(())
}

/// Repeats what is too short to time.
fn write_inputs(data: &Path, folder: &Path) -> Result<()> {
    let lines = |name: &str| -> Result<Vec<String>> {
        let lines = spanwise_corpus::Input::open(data.join(name))?.lines(None)?;
        lines.map(|line| Ok(line?.text)).collect()
    };
    let mut raw = String::new();
    for line in lines("ud/hu_szeged/hu_szeged-ud-dev.conllu.gz")? {
        if let Some(text) = line.strip_prefix("# text = ") {
            raw += &format!("{text} ");
        }
    }
    fs::write(folder.join("short.txt"), raw.repeat(4))?;
    fs::write(folder.join("raw.txt"), raw.repeat(60))?;
    let mut atis = String::new();
    for line in lines("grammars/nltk/large_grammars/atis_sentences.txt")? {
        if let Some((_count, sentence)) = line.split_once(" : ") {
            atis += &format!("{sentence}\n");
        }
    }
    Ok(fs::write(folder.join("atis.txt"), atis.repeat(100))?)
}
