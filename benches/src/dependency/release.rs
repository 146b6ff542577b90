//! The dependency parser against the last release's, each in its own `bin/dependency_timer.rs`.

use std::cell::RefCell;
use std::process::Command;

use anyhow::Result;
use serde_json::{Value, json};
use spanwise_corpus::Input;
use spanwise_corpus::conll::Metric;

use super::{Treebank, percent, read, speed, text};
use crate::Bench;
use crate::peer::Peer;
use crate::race::Race;
use crate::release::{pin, timers};
use crate::table::{self, figure};

/// Seconds, and CoNLL-U.
fn parse(timer: &RefCell<Peer>, slice: usize, retag: bool) -> Result<(f64, String)> {
    Ok(serde_json::from_value(timer.borrow_mut().ask(&json!([slice, retag]))?)?)
}

pub(super) fn run(bench: &Bench, english: &Treebank) -> Result<()> {
    let slices = Vec::from_iter(speed::slices(english).iter().map(|slice| text(slice)));
    let job = json!([text(&english.train), slices, bench.threads]);
    let mut builds = Vec::new();
    table::begin("The English model against the release", &["Build", "Training, s", "Model, MB"]);
    for (name, timer) in ["Release", "This"].into_iter().zip(timers("dependency_timer")?) {
        let mut timer = Peer::spawn(Command::new(timer), "timer", &job)?;
        pin(timer.process_id())?;
        let [seconds, bytes]: [f64; 2] = serde_json::from_value(timer.ask(&Value::Null)?)?;
        table::row(&[name.into(), figure(seconds), figure(bytes / 1e6)]);
        builds.push(RefCell::new(timer));
    }
    table::begin(
        "Its parsers, one thread",
        &["Input", "LAS, release", "LAS", "Speed-up", "Of medians"],
    );
    for (name, retag) in [("Tagged", false), ("Words", true)] {
        let mut race = Race::default();
        let mut entries = Vec::new();
        let mut row = vec![name.to_owned()];
        for build in &builds {
            entries.push(race.enter(slices.len(), move |slice| Ok(parse(build, slice, retag)?.0)));
            let parsed = (0..slices.len()).map(|slice| Ok(parse(build, slice, retag)?.1));
            let parsed = read(Input::from_bytes("parsed", parsed.collect::<Result<String>>()?)?)?;
            row.push(percent(&english.score(&parsed)?, Metric::Las));
        }
        let times = race.run(2 * bench.rounds)?;
        let old = entries[0];
        let new = entries[1];
        row.extend([times[old] / times[new], times.median(old) / times.median(new)].map(figure));
        table::row(&row);
    }
    Ok(())
}
