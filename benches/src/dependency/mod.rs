//! The dependency parser: its accuracy, its speed against UDPipe, and the experiments of Bohnet.

mod experiments;
mod raw;
mod release;
mod speed;
mod udpipe;

use std::time::Instant;

use anyhow::Result;
use spanwise_corpus::Input;
use spanwise_corpus::conll::{Column, Metric, Reader, Scores, Sentence};
use spanwise_dep::{Model, Parser, ParserBuilder, TrainOptions};

use crate::Bench;
use crate::job::data;
use crate::table::{self, figure};

const TREEBANKS: [(&str, &str); 6] = [
    ("English", "en_ewt/en_ewt"),
    ("Portuguese", "pt_bosque/pt_bosque"),
    ("Basque", "eu_bdt/eu"),
    ("Hungarian", "hu_szeged/hu_szeged"),
    ("Gothic", "got_proiel/got_proiel"),
    ("Chinese", "zh_gsd/zh"),
];

/// The development sentences are timed in so many parts.
const SLICES: usize = 8;

struct Treebank {
    name: &'static str,
    train: Vec<Sentence>,
    dev: Vec<Sentence>,
}

fn read(input: Input) -> Result<Vec<Sentence>> {
    let name = input.name().to_owned();
    Ok(Reader::new(&name, input.lines(None)?).collect::<Result<_, _>>()?)
}

fn text(sentences: &[Sentence]) -> String {
    sentences.iter().map(Sentence::to_string).collect()
}

impl Treebank {
    /// All of them, or none with a note.
    fn load_all() -> Result<Vec<Self>> {
        let Some(folder) = data("ud") else {
            println!("\nDependency parsing was not measured: it needs SPANWISE_DATA.");
            return Ok(Vec::new());
        };
        let load = |(name, stem)| {
            let part =
                |part| read(Input::open(folder.join(format!("{stem}-ud-{part}.conllu.gz")))?);
            Ok(Self { name, train: part("train")?, dev: part("dev")? })
        };
        TREEBANKS.into_iter().map(load).collect()
    }

    fn dev_words(&self) -> f64 {
        self.dev.iter().map(Sentence::len).sum::<usize>() as f64
    }

    /// The development sentences without their trees.
    fn unparsed(&self) -> Vec<Sentence> {
        let mut sentences = self.dev.clone();
        for sentence in &mut sentences {
            for (word, column) in
                (0..sentence.len()).flat_map(|word| [(word, Column::Head), (word, Column::Deprel)])
            {
                sentence.set(word, column, "_");
            }
        }
        sentences
    }

    fn score(&self, parsed: &[Sentence]) -> Result<Scores> {
        let mut scores = Scores::new();
        self.dev.iter().zip(parsed).try_for_each(|(gold, system)| scores.add(gold, system))?;
        Ok(scores)
    }

    fn evaluate(&self, builder: ParserBuilder, model: &Model) -> Result<Scores> {
        let mut parsed = self.unparsed();
        builder.build(model.clone())?.parse_batch(&mut parsed);
        self.score(&parsed)
    }
}

fn percent(scores: &Scores, metric: Metric) -> String {
    format!("{:.2}", 100.0 * scores.get(metric))
}

/// A model, and the seconds that it took.
fn train(options: TrainOptions, sentences: &[Sentence]) -> Result<(Model, f64)> {
    let start = Instant::now();
    Ok((options.train(sentences)?, start.elapsed().as_secs_f64()))
}

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let treebanks = Treebank::load_all()?;
    let Some(english) = treebanks.first() else { return Ok(()) };
    table::begin(
        "Dependency parser, development sets",
        &[
            "Treebank",
            "UAS",
            "LAS",
            "LAS, exact",
            "From words: UPOS",
            "UAS",
            "LAS",
            "Training, s",
            "Model, MB",
        ],
    );
    let mut models = Vec::new();
    for treebank in &treebanks {
        let (model, seconds) = train(TrainOptions::new().threads(bench.threads), &treebank.train)?;
        let builder = Parser::builder().threads(bench.threads);
        let evaluate = |builder: ParserBuilder| treebank.evaluate(builder, &model);
        let tagged = evaluate(builder.clone())?;
        let exact = evaluate(builder.clone().exact(true))?;
        let words = evaluate(builder.retag(true))?;
        let mut file = Vec::new();
        model.write(&mut file)?;
        let mut row = vec![treebank.name.into(), percent(&tagged, Metric::Uas)];
        row.extend([&tagged, &exact].map(|scores| percent(scores, Metric::Las)));
        row.extend([Metric::Upos, Metric::Uas, Metric::Las].map(|metric| percent(&words, metric)));
        row.extend([seconds, file.len() as f64 / 1e6].map(figure));
        table::row(&row);
        models.push(model);
    }
    raw::accuracy(bench, &treebanks, &models)?;
    speed::full_model(bench, english, &models[0])?;
    experiments::phases(bench, english, &models[0])?;
    experiments::thresholds(bench, &treebanks, &models)
}

pub(crate) fn against_udpipe(bench: &Bench) -> Result<()> {
    let Some(english) = Treebank::load_all()?.into_iter().next() else { return Ok(()) };
    let sentences = &english.train[..1000];
    let (model, seconds) = train(TrainOptions::new().threads(1), sentences)?;
    speed::against_udpipe(bench, &english, sentences, &model, seconds)?;
    raw::against_udpipe(bench, &english, sentences, &model)
}

pub(crate) fn against_release(bench: &Bench) -> Result<()> {
    Treebank::load_all()?.first().map_or(Ok(()), |english| release::run(bench, english))
}

pub(crate) fn kernels(bench: &Bench) -> Result<()> {
    Treebank::load_all()?.get(2).map_or(Ok(()), |basque| experiments::kernels(bench, basque))
}
