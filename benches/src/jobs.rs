//! Trees and posteriors, in inside passes of a random grammar on the same text.

use anyhow::Result;

use crate::Bench;
use crate::job::deal;
use crate::race::Race;
use crate::table::{self, figure};
use crate::task::Task;
use crate::workload::Workload;

const TASKS: [Task; 5] = [Task::Score, Task::Parse, Task::Mbr, Task::Marginals, Task::TenBest];

const TIMED: usize = 384;
const SLICES: usize = 2;

pub(crate) fn run(bench: &Bench) -> Result<()> {
    bench.workloads().try_for_each(|workload| one_text(bench, workload))
}

fn one_text(bench: &Bench, workload: &Workload) -> Result<()> {
    let slices = deal(&workload.corpus.sample(TIMED), SLICES);
    let mut race = Race::default();
    let grammars = [&workload.random, workload.trained()?];
    let counts = [1, bench.threads];
    let mut rows = Vec::new();
    for task in TASKS {
        let mut entries = Vec::new();
        for (grammar, threads) in grammars.iter().flat_map(|grammar| counts.map(|n| (grammar, n))) {
            entries.push(race.task(task, grammar, threads, slices.clone())?);
        }
        rows.push(entries);
    }
    let peaks = counts.map(|threads| race.peak(bench.backend, threads));
    let times = race.run(2 * bench.rounds)?;
    let threads = format!("{} threads", bench.threads);
    table::begin(
        &format!("Jobs on {}, 32 symbols", workload.name),
        &["Job", "Random: inside passes", &threads, "Trained: inside passes", &threads],
    );
    let pass = times[rows[0][0]];
    for (task, entries) in TASKS.iter().zip(&rows) {
        let figures = entries
            .chunks(2)
            .flat_map(|pair| [times[pair[0]] / pass, times[pair[0]] / times[pair[1]]]);
        table::row(&Vec::from_iter([task.title().into()].into_iter().chain(figures.map(figure))));
    }
    println!("\nThe peak loop itself speeds up by {:.2}.", times[peaks[0]] / times[peaks[1]]);
    Ok(())
}
