//! Latent-variable grammars against the treebank grammar of the same trees.

use std::sync::Arc;

use anyhow::{Context, Result};
use spanwise_corpus::{BracketScores, Tree, TreeBuilder};
use spanwise_grammar::Extractor;
use spanwise_latent::{Grammar, Parse, Parser, ParserOptions, TrainOptions, Trainer, Treebank};

use crate::Bench;
use crate::job::{Sentence, data, deal, trees};
use crate::race::{Race, time};
use crate::table::{self, figure};
use crate::task::Task;

pub(crate) const TREEBANKS: [[&str; 3]; 2] = [
    ["GUM", "trees/gum/gum-train.ptb.gz", "trees/gum/gum-dev.ptb.gz"],
    ["CRAFT", "trees/craft/craft-train.mrg.gz", "trees/craft/craft-dev.mrg.gz"],
];

const PRODUCT: usize = 4;

/// Speeds are measured on at most so many sentences, spread over the lengths.
const TIMED: usize = 464;
const SLICES: usize = 8;

struct Split {
    name: &'static str,
    train: Vec<Tree>,
    /// Shortest first.
    dev: Vec<Tree>,
    sentences: Vec<Sentence>,
}

impl Split {
    fn read([name, train, dev]: [&'static str; 3]) -> Result<Self> {
        let read = |path| trees(&data(path).context("this part needs SPANWISE_DATA")?);
        let mut dev = read(dev)?;
        dev.sort_by_cached_key(|tree| tree.spoken_words().count());
        let sentences = dev
            .iter()
            .map(|tree| tree.spoken_words().map(|word| word.text.into()).collect())
            .collect();
        Ok(Self { name, train: read(train)?, dev, sentences })
    }

    fn trainer(&self, grammars: usize, threads: usize) -> Result<Trainer> {
        let mut treebank = Treebank::new();
        self.train.iter().try_for_each(|tree| treebank.add(tree))?;
        Ok(Trainer::new(treebank, &TrainOptions::new().grammars(grammars).threads(threads))?)
    }

    fn learn(&self, grammars: usize, threads: usize) -> Result<Grammar> {
        let mut trainer = self.trainer(grammars, threads)?;
        while trainer.step(|_| {}).is_some() {}
        Ok(trainer.grammar())
    }

    /// A sentence without a tree misses all its brackets.
    fn f1(&self, parses: impl IntoIterator<Item = Option<Tree>>) -> Result<String> {
        let mut scores = BracketScores::new();
        for (gold, tree) in self.dev.iter().zip(parses) {
            scores.add(gold, &tree.unwrap_or_else(|| TreeBuilder::new("").finish()))?;
        }
        Ok(format!("{:.2}", 100.0 * scores.labelled()[2]))
    }

    fn latent_f1<E>(&self, parses: Vec<Result<Parse, E>>) -> Result<String> {
        self.f1(parses.into_iter().map(|parse| Some(parse.ok()?.tree)))
    }
}

fn spread<T: Clone>(items: &[T]) -> Vec<T> {
    let step = items.len().div_ceil(TIMED);
    items.iter().skip(step / 2).step_by(step).cloned().collect()
}

fn parser(grammar: &Grammar, threads: usize) -> Result<Parser> {
    Ok(Parser::new(grammar, &ParserOptions::new().threads(threads))?)
}

/// Trains on one thread and on all, which take turns by cycle with a parse under the treebank grammar.
/// Returns the grammar and its row.
fn time_training(
    bench: &Bench,
    split: &Split,
    plain: &Arc<spanwise_grammar::Grammar>,
) -> Result<(Grammar, Vec<String>)> {
    let mut trainers = Vec::new();
    let mut seconds = [0.0; 2];
    let mut parses = Vec::new();
    for (threads, seconds) in [1, bench.threads].into_iter().zip(&mut seconds) {
        *seconds += time(|| split.trainer(1, threads).map(|trainer| trainers.push(trainer)))?;
    }
    let mut parse = Task::Parse.prepare(plain, 1, vec![split.sentences.clone()])?;
    let cycles = trainers[0].planned_cycles();
    for _ in 0..cycles {
        for (trainer, seconds) in trainers.iter_mut().zip(&mut seconds) {
            *seconds += time(|| trainer.step(|_| {}).map(drop).context("the run has ended"))?;
        }
        parses.push(parse(0)?);
    }
    let [alone, shared] = seconds;
    let grammar = trainers[0].grammar();
    let figures =
        [alone, alone * cycles as f64 / parses.iter().sum::<f64>(), alone / shared].map(figure);
    let row =
        [&[split.name.into(), cycles.to_string(), grammar.states().to_string()][..], &figures]
            .concat();
    Ok((grammar, row))
}

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let mut training = Vec::new();
    table::begin(
        "Latent-variable grammars",
        &["Grammar", "F1", "With `--decode mbr`", "Sentences/s", "Time against `extract`"],
    );
    for treebank in TREEBANKS {
        let split = Split::read(treebank)?;
        let mut extractor = Extractor::new();
        split.train.iter().try_for_each(|tree| extractor.add(tree))?;
        let plain = Arc::new(extractor.build()?);
        let (single, row) = time_training(bench, &split, &plain)?;
        training.push(row);
        let grammars =
            [("one grammar", single), ("a product of four", split.learn(PRODUCT, bench.threads)?)];

        let timed = spread(&split.sentences);
        let mut race = Race::default();
        let mut entries = vec![race.task(Task::Parse, &plain, 1, deal(&timed, SLICES))?];
        for (_, grammar) in &grammars {
            let parser = parser(grammar, 1)?;
            entries.push(race.sentences(&timed, SLICES, move |slice| {
                Ok(parser.parse(slice).into_iter().try_for_each(|parse| parse.map(drop))?)
            }));
        }
        let times = race.run(bench.rounds)?;
        let row = |name: &str, [best, mbr]: [String; 2], at: usize| {
            let [speed, ratio] =
                [timed.len() as f64 / times[entries[at]], times[entries[at]] / times[entries[0]]]
                    .map(figure);
            table::row(&[format!("{}, {name}", split.name), best, mbr, speed, ratio]);
        };
        let parses =
            spanwise_pcfg::Parser::builder().build(plain.clone())?.parse_batch(&split.sentences);
        row(
            "`extract`",
            [split.f1(parses.into_iter().map(|parse| Some(parse.ok()?.tree)))?, String::new()],
            0,
        );
        for ((name, grammar), at) in grammars.iter().zip(1..) {
            let parser = parser(grammar, bench.threads)?;
            row(
                name,
                [
                    split.latent_f1(parser.parse(&split.sentences))?,
                    split.latent_f1(parser.parse_mbr(&split.sentences))?,
                ],
                at,
            );
        }
    }
    let speed_up = format!("Speed-up on {} threads", bench.threads);
    table::begin(
        "Learning one grammar",
        &["Treebank", "Cycles", "States", "Seconds", "In parses of dev under `extract`", &speed_up],
    );
    training.iter().for_each(|row| table::row(row));
    Ok(())
}

/// On all threads, once: parsing without pruning is slow.
pub(crate) fn pruning(bench: &Bench) -> Result<()> {
    table::begin(
        "Pruning",
        &["Treebank", "Sentences", "F1", "With `--exact`", "Time of `--exact`"],
    );
    for treebank in TREEBANKS {
        let split = Split::read(treebank)?;
        let grammar = split.learn(1, bench.threads)?;
        let mut cells = vec![split.name.to_owned(), split.dev.len().to_string()];
        let mut seconds = Vec::new();
        for is_exact in [false, true] {
            let parser = Parser::new(
                &grammar,
                &ParserOptions::new().threads(bench.threads).exact(is_exact),
            )?;
            seconds.push(time(|| {
                split.latent_f1(parser.parse(&split.sentences)).map(|f1| cells.push(f1))
            })?);
        }
        cells.push(format!("{}x", figure(seconds[1] / seconds[0])));
        table::row(&cells);
    }
    Ok(())
}
