//! Trains a dependency model, and times it when asked to, so that two builds can take turns. It is
//! compiled against the last release too, so it keeps to what that has.
//!
//! The first line of input is JSON: `[training text, slices of development text, threads]`. The
//! answer to `null` is `[seconds of training, bytes of the model]`. That to `[slice, retag]` is
//! `[seconds, parsed text]`, on one thread and without reading or writing.

use std::time::Instant;

use anyhow::{Context, Result};
use serde_json::json;
use spanwise_corpus::Input;
use spanwise_corpus::conll::{Reader, Sentence};
use spanwise_dep::{Parser, TrainOptions};

fn read(text: &str) -> Result<Vec<Sentence>> {
    Ok(Reader::new("text", Input::from_bytes("text", text)?.lines(None)?)
        .collect::<Result<_, _>>()?)
}

fn main() -> Result<()> {
    let mut lines = std::io::stdin().lines();
    let (train, slices, threads): (String, Vec<String>, usize) =
        serde_json::from_str(&lines.next().context("no job")??)?;
    let train = read(&train)?;
    let start = Instant::now();
    let model = TrainOptions::new().threads(threads).train(&train)?;
    let seconds = start.elapsed().as_secs_f64();
    let mut file = Vec::new();
    model.write(&mut file)?;
    let parser = |retag| Parser::builder().threads(1).retag(retag).build(model.clone());
    let parsers = [parser(false)?, parser(true)?];
    println!("{}", json!("dependency timer"));
    for line in lines {
        let Some((slice, retag)): Option<(usize, bool)> = serde_json::from_str(&line?)? else {
            println!("{}", json!([seconds, file.len()]));
            continue;
        };
        let mut sentences = read(&slices[slice])?;
        let start = Instant::now();
        parsers[usize::from(retag)].parse_batch(&mut sentences);
        let seconds = start.elapsed().as_secs_f64();
        println!(
            "{}",
            json!([seconds, String::from_iter(sentences.iter().map(Sentence::to_string))])
        );
    }
    Ok(())
}
