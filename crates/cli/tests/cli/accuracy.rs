//! Floors under the accuracy of the grammars that are learnt and induced by default. They stand a
//! little below the figures in `docs/benchmarks.md`.

use crate::{Folder, data, numbers};

/// Parses the gold trees' words with `g.swg`, and returns a row of the scores: for all sentences,
/// and for those of up to 40 words.
fn scores(folder: &Folder, gold: &str, flags: &str, row: &str) -> Vec<f64> {
    folder.ok(&format!("parse -g g.swg {gold} -o parses.mrg {flags}"), "");
    let table = folder.ok(&format!("eval {gold} parses.mrg"), "");
    numbers(table.lines().find(|line| line.starts_with(row)).unwrap())
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn a_grammar_learnt_from_gum_beats_the_berkeley_parser() {
    let folder = Folder::new();
    folder.ok(&format!("grammar learn {} -o g.swg", data("trees/gum/gum-train.ptb.gz")), "");
    let f1 = scores(&folder, &data("trees/gum/gum-dev.ptb.gz"), "--strict", "labelled F1")[0];
    assert!(f1 > 79.0, "{f1}");
}

/// Right-branching trees score 36, and seeds differ by about a point.
#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn a_grammar_induced_from_craft_finds_half_of_the_constituents() {
    let folder = Folder::new();
    folder.ok(&format!("induce {} -o g.swg", data("trees/craft/craft-train.mrg.gz")), "");
    let gold = data("trees/craft/craft-dev.mrg.gz");
    let f1 = scores(&folder, &gold, "--max-length 40", "sentence unlabelled F1")[1];
    assert!(f1 > 51.5, "{f1}");
}
