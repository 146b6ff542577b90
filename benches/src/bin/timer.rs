//! Times one task when asked to, so that two builds of Spanwise can take turns.
//!
//! The first line of input is JSON: `[grammar file, task, threads, slices of sentences]`. Each
//! later one is the number of a slice, and is answered with the seconds that it took.

#[path = "../task.rs"]
mod task;

use std::sync::Arc;

use anyhow::{Context, Result};
use clap::ValueEnum;
use spanwise_pcfg::ReadOptions;

fn main() -> Result<()> {
    let mut lines = std::io::stdin().lines();
    let (file, name, threads, slices): (String, String, _, _) =
        serde_json::from_str(&lines.next().context("no task")??)?;
    let grammar = Arc::new(ReadOptions::new().load(file)?.grammar);
    let task = task::Task::from_str(&name, true).map_err(anyhow::Error::msg)?;
    let mut timed = task.prepare(&grammar, threads, slices)?;
    println!("{}", serde_json::json!(task.title()));
    for line in lines {
        println!("{}", timed(line?.parse()?)?);
    }
    Ok(())
}
