//! The programs of `examples/`, which the tutorial shows.

use std::process::Command;
use std::{env, fs};

use crate::repository;

const NAMES: [&str; 4] = ["dependencies", "induce", "parse", "treebank"];

/// Runs a program that `cargo test` has built beside this one.
fn output_of(name: &str) -> String {
    let program =
        env::current_exe().unwrap().parent().unwrap().with_file_name("examples").join(name);
    let ran = Command::new(program).current_dir(repository()).output();
    let ran = ran.expect("the examples are built only if cargo test is not given a target");
    assert!(ran.status.success(), "{ran:?}");
    String::from_utf8(ran.stdout).unwrap()
}

fn tutorial() -> String {
    fs::read_to_string(repository().join("docs/tutorial.md")).unwrap()
}

#[test]
fn parse_draws_the_tree_that_the_command_draws() {
    let output = output_of("parse");
    let (drawing, summary) = output.trim_end().rsplit_once('\n').unwrap();
    assert!(drawing.contains("spoon") && tutorial().contains(drawing), "{drawing}");
    // The rules that both trees have, times `VP -> VP PP` or `NP -> NP PP`.
    let probability: f64 = 0.1 * 0.55 * 0.3 * 0.06 * 0.5 * 0.6 * 0.4 * 0.1 * (0.3 + 0.2);
    assert_eq!(summary, format!("2 trees, log probability {:.2}", probability.ln()));
}

#[test]
fn induce_raises_the_probability() {
    let scores: Vec<f64> = output_of("induce").lines().map(|line| line.parse().unwrap()).collect();
    assert!(matches!(scores[..], [before, after] if after > before + 1.0), "{scores:?}");
}

#[test]
fn treebank_finds_its_own_trees() {
    let f1: f64 = output_of("treebank").trim().strip_prefix("F1 ").unwrap().parse().unwrap();
    assert!((90.0..=100.0).contains(&f1), "{f1}");
}

#[test]
fn dependencies_finds_the_heads() {
    let output = output_of("dependencies");
    let heads = Vec::from_iter(output.lines().filter_map(|line| line.split('\t').nth(6)));
    assert_eq!(heads, ["2", "3", "0", "3"]);
}

#[test]
fn the_tutorials_programs_are_among_those_tested_here() {
    let folder = repository().join("crates/spanwise/examples");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), NAMES.len());
    let programs = NAMES.map(|name| fs::read_to_string(folder.join(format!("{name}.rs"))).unwrap());
    let tutorial = tutorial();
    let blocks = tutorial.split("```rust\n").skip(1).filter_map(|rest| rest.split("```").next());
    let blocks = Vec::from_iter(blocks);
    assert_eq!(blocks.len(), 3);
    for block in blocks {
        assert!(programs.iter().any(|program| program.ends_with(block)), "{block}");
    }
}
