//! The trees of induced grammars, against the baselines and plain EM.

use anyhow::{Context, Result};
use spanwise_corpus::{BracketScores, Node, Tree, TreeBuilder};
use spanwise_grammar::{RandomGrammar, WordCounts};
use spanwise_induce::{
    Corpus, DEFAULT_NONTERMINALS, DEFAULT_PRETERMINALS, Grammar, MAX_WORDS, Parser, TrainOptions,
    Trainer,
};
use spanwise_pcfg::train::Method;

use crate::Bench;
use crate::job::{Sentence, data, trees};
use crate::latent::TREEBANKS;
use crate::race::time;
use crate::table::{self, figure};
use crate::task;

const SEEDS: usize = 4;

/// The most words in a sentence that is scored.
const CUTOFF: usize = 40;

/// Plain EM takes far longer to get anywhere, so it is given a sample of the sentences.
const EM_SENTENCES: usize = 3000;
const EM_ITERATIONS: usize = 15;

fn words(trees: &[Tree]) -> Vec<Sentence> {
    trees.iter().map(|tree| tree.spoken_words().map(|word| word.text.into()).collect()).collect()
}

fn mirrored(tree: &Tree) -> Tree {
    fn add(parent: Node<'_>, to: &mut TreeBuilder) {
        for child in Vec::from_iter(parent.children()).into_iter().rev() {
            if child.is_word() {
                to.word(child.label());
            } else {
                to.open(child.label());
                add(child, to);
                to.close();
            }
        }
    }
    let mut mirrored = TreeBuilder::new(tree.root().label());
    add(tree.root(), &mut mirrored);
    mirrored.finish()
}

fn f1(gold: &[Tree], system: impl IntoIterator<Item = Tree>) -> Result<f64> {
    let mut scores = BracketScores::new();
    gold.iter().zip(system).try_for_each(|(gold, system)| scores.add(gold, &system))?;
    Ok(100.0 * scores.sentence_f1())
}

fn induce(train: &[Tree], grammars: usize, threads: usize) -> Result<Grammar> {
    let mut corpus = Corpus::new();
    words(train).iter().for_each(|tokens| corpus.add(tokens));
    let mut trainer = Trainer::new(
        corpus,
        Corpus::new(),
        &TrainOptions::new().grammars(grammars).threads(threads),
    )?;
    while trainer.step(|_| {}).is_some() {}
    trainer.grammar().context("no round has run")
}

fn induced_f1(grammar: &Grammar, dev: &[Tree]) -> Result<f64> {
    let parses = Parser::new(grammar, &spanwise_pcfg::Parser::builder())?.parse(&words(dev));
    f1(dev, parses.into_iter().map(|parse| Ok(parse?.tree)).collect::<Result<Vec<_>>>()?)
}

fn em_f1(train: &[Tree], dev: &[Tree], threads: usize) -> Result<f64> {
    let mut sentences = words(train);
    let mut counts = WordCounts::new();
    sentences.retain(|tokens| (2..=MAX_WORDS).contains(&tokens.len()));
    let sentences: Vec<Sentence> =
        sentences.iter().step_by(sentences.len().div_ceil(EM_SENTENCES)).cloned().collect();
    sentences.iter().flatten().for_each(|word| counts.add(word, 1.0));
    let start = RandomGrammar::new(DEFAULT_NONTERMINALS)
        .preterminals(DEFAULT_PRETERMINALS)
        .build(&counts.vocabulary(3))?;
    let mut trainer = task::trainer(&start, &sentences, Method::Em, threads)?;
    (0..EM_ITERATIONS).try_for_each(|_| trainer.step().map(drop))?;
    let parses = spanwise_pcfg::Parser::builder()
        .build(trainer.snapshot().grammar()?)?
        .parse_batch(&words(dev));
    f1(
        dev,
        parses
            .into_iter()
            .map(|parse| parse.map_or_else(|_| TreeBuilder::new("").finish(), |parse| parse.tree)),
    )
}

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let columns = [
        "Corpus",
        "Left",
        "Right",
        "Plain EM",
        "Seeds: mean",
        "Least to most",
        "Ensemble",
        "One seed, reversed",
        "Seconds a seed",
    ];
    table::begin("Induced grammars", &columns);
    for [name, train, dev] in TREEBANKS {
        let read = |path| trees(&data(path).context("this part needs SPANWISE_DATA")?);
        let train = read(train)?;
        let mut dev = read(dev)?;
        dev.retain(|tree| tree.spoken_words().count() <= CUTOFF);
        let mut ensemble = None;
        let seconds =
            time(|| induce(&train, SEEDS, bench.threads).map(|grammar| ensemble = Some(grammar)))?;
        let ensemble = ensemble.context("no grammar")?;
        let mut seeds: Vec<f64> =
            ensemble.members().map(|member| induced_f1(&member, &dev)).collect::<Result<_>>()?;
        seeds.sort_by(f64::total_cmp);
        let [reversed_train, reversed_dev] =
            [&train, &dev].map(|trees| Vec::from_iter(trees.iter().map(mirrored)));
        let baseline = |to_the_right| {
            f1(&dev, dev.iter().map(|tree| tree.branching(to_the_right))).map(figure)
        };
        table::row(&[
            name.into(),
            baseline(false)?,
            baseline(true)?,
            figure(em_f1(&train, &dev, bench.threads)?),
            figure(seeds.iter().sum::<f64>() / SEEDS as f64),
            format!("{} to {}", figure(seeds[0]), figure(seeds[SEEDS - 1])),
            figure(induced_f1(&ensemble, &dev)?),
            figure(induced_f1(&induce(&reversed_train, 1, bench.threads)?, &reversed_dev)?),
            figure(seconds / SEEDS as f64),
        ]);
    }
    Ok(())
}
