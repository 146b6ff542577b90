//! This build against the last release, each timed by its own `bin/timer.rs`.

use std::path::PathBuf;
use std::process::Command;
use std::sync::Arc;

use anyhow::{Context, Result};
use clap::ValueEnum;
use serde_json::json;
use spanwise_grammar::{Grammar, ReadOptions};

use crate::Bench;
use crate::job::{Sentence, data, deal};
use crate::peer::Peer;
use crate::race::Race;
use crate::table::{self, figure};
use crate::task::Task;

struct Case {
    name: String,
    grammar: Arc<Grammar>,
    sentences: Vec<Sentence>,
    tasks: &'static [Task],
    threads: usize,
}

fn cases(bench: &Bench) -> Result<Vec<Case>> {
    use Task::{Em, Marginals, Mbr, Mh, Parse, Score, TenBest};
    let corpus = &bench.paper.corpus;
    let mut cases = Vec::new();
    let case = |name: &str, grammar, timed, tasks| Case {
        name: name.into(),
        grammar,
        sentences: corpus.sample(timed),
        tasks,
        threads: 1,
    };
    for (symbols, timed) in [(16, 1346), (32, 1346), (45, 336), (64, 168), (128, 32)] {
        let tasks: &[Task] = if symbols <= 32 { &[Score, Parse, Em, Mh] } else { &[Score, Parse] };
        cases.push(case(&format!("{symbols} symbols"), corpus.grammar(symbols, 0)?, timed, tasks));
    }
    cases.push(case("30 + 60 symbols", corpus.grammar(30, 60)?, 336, &[Score, Parse, Em]));
    let shared = case(
        &format!("32 symbols, {} threads", bench.threads),
        bench.paper.random.clone(),
        672,
        &[Score, Em, Mh],
    );
    cases.push(Case { threads: bench.threads, ..shared });
    if let (Some(craft), Some(berkeley)) = (&bench.craft, data("grammars/berkeley")) {
        let on_craft = |name, grammar, timed, tasks| Case {
            sentences: craft.corpus.sample(timed),
            ..case(name, grammar, 1, tasks)
        };
        cases.push(on_craft(
            "CRAFT, trained",
            craft.trained()?.clone(),
            336,
            &[Score, Parse, Mbr, Marginals],
        ));
        cases.push(on_craft("CRAFT, trained", craft.trained()?.clone(), 16, &[TenBest]));
        let sparse = Arc::new(ReadOptions::new().load(berkeley.join("wsj_1"))?.grammar);
        cases.push(on_craft("Berkeley `wsj_1`", sparse, 48, &[Score, Parse, TenBest, Mbr]));
    }
    Ok(cases)
}

/// The command or one of the programs in `bin/`, as built with the release and with this build.
pub(crate) fn timers(name: &str) -> Result<[PathBuf; 2]> {
    let released = std::env::var_os("SPANWISE_RELEASED_TIMERS")
        .context("run this part through cargo xtask bench")?;
    Ok([PathBuf::from(released).join(name), std::env::current_exe()?.with_file_name(name)])
}

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let timers = timers("timer")?;
    let folder = tempfile::tempdir()?;
    let cases = cases(bench)?;
    let file = folder.path().join("grammar.swg");
    table::begin("Against the release", &["Grammar", "Job", "Speed-up", "Of medians"]);
    for Case { name, grammar, sentences, tasks, threads } in cases {
        grammar.save(&file)?;
        for &task in tasks {
            let slices = deal(&sentences, if matches!(task, Task::Em | Task::Mh) { 2 } else { 8 });
            let job = json!([
                file,
                task.to_possible_value().context("no name")?.get_name(),
                threads,
                slices
            ]);
            let mut race = Race::default();
            let mut entries = Vec::new();
            for timer in &timers {
                let mut peer = Peer::spawn(Command::new(timer), "timer", &job)?;
                if threads == 1 {
                    pin(peer.process_id())?;
                }
                entries.push(race.enter(slices.len(), move |slice| {
                    peer.ask(&json!(slice))?.as_f64().context("no time")
                }));
            }
            let times = race.run(bench.rounds)?;
            let old = entries[0];
            let new = entries[1];
            let ratios = [times[old] / times[new], times.median(old) / times.median(new)];
            table::row(&[[name.clone(), task.title().into()], ratios.map(figure)].concat());
        }
    }
    Ok(())
}

/// Keeps a process on the first core that we may use. Left alone, each timer would settle on a core
/// of its own, and virtual cores differ in speed for minutes on end.
#[cfg(target_os = "linux")]
pub(crate) fn pin(process: u32) -> Result<()> {
    use rustix::thread::{CpuSet, Pid, sched_getaffinity, sched_setaffinity};
    let allowed = sched_getaffinity(None)?;
    let mut first = CpuSet::new();
    first.set((0..CpuSet::MAX_CPU).find(|&core| allowed.is_set(core)).context("no core")?);
    Ok(sched_setaffinity(Pid::from_raw(process.try_into()?), &first)?)
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn pin(_: u32) -> Result<()> {
    Ok(())
}
