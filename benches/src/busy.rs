//! Threads on a machine that has other work: they must not be much slower than one.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Context, Result};
use clap::ValueEnum;
use spanwise_grammar::ReadOptions;

use crate::Bench;
use crate::agenda::Large;
use crate::job::{data, sentences_of, spaced};
use crate::race::{Entry, Race, time};
use crate::table::{self, figure};
use crate::task::Task;

const TIMED: usize = 96;

/// A slice repeats one sentence so often that it takes many of the system's time slices.
const REPEATS: usize = 100;

struct Row {
    name: String,
    /// With one thread and with all.
    entries: Vec<Entry>,
}

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let mut race = Race::default();
    let mut rows = Vec::new();
    let mut add = |name: String, enter: &mut dyn FnMut(usize) -> Result<Entry>| {
        let entries = vec![enter(1)?, enter(bench.threads)?];
        rows.push(Row { name, entries });
        anyhow::Ok(())
    };
    let corpus = &bench.paper.corpus;
    let grammar = &bench.paper.random;
    for &task in Task::value_variants() {
        add(task.title().into(), &mut |threads| {
            race.task(task, grammar, threads, vec![corpus.sample(TIMED)])
        })?;
    }
    for task in [Task::Score, Task::Mbr] {
        add(format!("{}, one sentence of 40 words", task.title()), &mut |threads| {
            let mut once = task.prepare(grammar, threads, vec![vec![corpus.sentence_of(40)]])?;
            Ok(race.enter(1, move |_| (0..REPEATS).map(|_| Ok(once(0)? / REPEATS as f64)).sum()))
        })?;
    }
    if let [Some(grammars), Some(craft)] = ["grammars", "trees/craft/craft-dev.mrg.gz"].map(data) {
        let sparse = Arc::new(ReadOptions::new().load(grammars.join("berkeley/wsj_0"))?.grammar);
        let sentences = spaced(&sentences_of(&craft)?, TIMED / 2);
        add("`parse`, Berkeley `wsj_0`".into(), &mut |threads| {
            race.task(Task::Parse, &sparse, threads, vec![sentences.clone()])
        })?;
        let alvey = Large::load("Alvey", &grammars.join("nltk/large_grammars"), "alvey.fcfg.gz")?;
        for words in [9, 19] {
            let sentence = alvey
                .sentences
                .iter()
                .find(|tokens| tokens.len() == words)
                .context("no such sentence")?;
            add(format!("Alvey, one sentence of {words} words"), &mut |threads| {
                let parser = spanwise_agenda::Parser::builder()
                    .threads(threads)
                    .build(alvey.grammar.clone())?;
                let sentence = sentence.clone();
                Ok(race.enter(1, move |_| {
                    let seconds = time(|| {
                        (0..REPEATS).for_each(|_| drop(parser.parse(&sentence)));
                        Ok(())
                    });
                    Ok(seconds? / REPEATS as f64)
                }))
            })?;
        }
    }
    let times = with_a_busy_core(|| race.run(3 * bench.rounds))?;
    let threads = format!("{} threads, ms", bench.threads);
    table::begin(
        "With one core kept busy, by median times",
        &["Job", "1 thread, ms", &threads, "Relative time"],
    );
    for Row { name, entries } in rows {
        let [one, many] = [0, 1].map(|index| 1e3 * times.median(entries[index]));
        table::row(&[name, figure(one), figure(many), format!("{:.2}", many / one)]);
    }
    Ok(())
}

fn with_a_busy_core<Out>(body: impl FnOnce() -> Out) -> Out {
    let is_over = Arc::new(AtomicBool::new(false));
    let seen = is_over.clone();
    // Not a scoped thread, which a panic would wait for.
    #[allow(clippy::missing_spin_loop, reason = "it is to take all of its core")]
    std::thread::spawn(move || while !seen.load(Relaxed) {});
    let out = body();
    is_over.store(true, Relaxed);
    out
}
