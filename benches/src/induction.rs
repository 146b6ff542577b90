//! Grammar induction on Johnson's job.

use anyhow::{Context, Result};
use spanwise_pcfg::train::Method;

use crate::Bench;
use crate::dense::{parser, scores};
use crate::peer::{self, Peer};
use crate::race::{Race, time};
use crate::table::{self, figure};
use crate::task::trainer;
use crate::workload::ITERATIONS;

const LATE: usize = 100;

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let all = &bench.paper.corpus.sentences;
    let grammar = bench.paper.random.clone();
    let folder = tempfile::tempdir()?;
    let [fresh, late, sampled] = ["fresh", "late", "sampled"].map(|name| folder.path().join(name));
    trainer(&grammar, all, Method::Em, 1)?.snapshot().save(&fresh)?;
    let halfway = bench.paper.trained()?;
    let mut long_run = trainer(halfway, all, Method::Em, bench.threads)?;
    (ITERATIONS + 1..LATE).try_for_each(|_| long_run.step().map(drop))?;
    long_run.snapshot().save(&late)?;
    let trained = long_run.snapshot().grammar()?;
    let tiny = trained.weights().iter().filter(|&&weight| weight < 1e-20).count();
    let mut chain = trainer(&grammar, all, Method::Mh, bench.threads)?;
    chain.step()?;
    chain.snapshot().save(&sampled)?;

    let mut race = Race::default();
    // Three passes in a row take as long as an iteration, and so meet as much noise.
    let plain = parser(&grammar, "dense", 1)?;
    let inside = race.enter(1, move |_| {
        Ok(time(|| (0..3).try_for_each(|_| scores(&plain, all).map(drop)))? / 3.0)
    });
    let mut rows = vec![("Inside alone".to_owned(), 1, inside)];
    for (name, method, threads, checkpoint) in [
        ("EM, iteration 1".to_owned(), Method::Em, 1, &fresh),
        (format!("EM, iteration {LATE}"), Method::Em, 1, &late),
        ("EM, iteration 1".to_owned(), Method::Em, bench.threads, &fresh),
        ("Metropolis-Hastings sweep".to_owned(), Method::Mh, 1, &sampled),
        ("Metropolis-Hastings sweep".to_owned(), Method::Mh, bench.threads, &sampled),
    ] {
        let first = if checkpoint == &late { halfway } else { &grammar };
        let mut trainer = trainer(first, all, method, threads)?;
        let entry = race.enter(1, move |_| {
            trainer.resume(checkpoint)?;
            time(|| trainer.step()?.map(drop).context("the run has ended"))
        });
        rows.push((name, threads, entry));
    }
    if bench.peers {
        let peer = Peer::start("blas_em.py", &peer::dense_job(&grammar)?)?;
        let ours = parser(&grammar, "dense", 1)?;
        let name = format!("EM, {}", peer.name);
        rows.push((
            name,
            1,
            peer.enter(&mut race, vec![(peer::word_numbers(&grammar, all), scores(&ours, all)?)]),
        ));
    }
    let times = race.run(bench.rounds)?;
    table::begin(
        "Grammar induction, 32 symbols",
        &["Pass", "Threads", "Sentences/s", "Inside passes", "First EM iterations"],
    );
    for (name, threads, entry) in &rows {
        let figures = [
            all.len() as f64 / times[*entry],
            times[*entry] / times[rows[0].2],
            times[*entry] / times[rows[1].2],
        ];
        table::row(&[&[name.clone(), threads.to_string()], &figures.map(figure)[..]].concat());
    }
    println!(
        "\nAt iteration {LATE}, {} of the remaining weights are below 1e-20.",
        table::percent(tiny as f64 / trained.weights().len() as f64)
    );
    Ok(())
}
