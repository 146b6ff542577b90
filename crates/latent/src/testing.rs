//! A tiny treebank for the tests.

use crate::{Grammar, TrainOptions, Trainer, Treebank};

/// With ambiguity, a long rule, a unary chain, and words of two tags.
const TREES: [&str; 7] = [
    "(S (NP (N fish)) (VP (V swim)))",
    "(S (NP (N people)) (VP (V fish) (NP (N fish))))",
    "(S (NP (N people)) (VP (V fish) (NP (N fish)) (PP (P with) (NP (N rods)))))",
    "(S (NP (N fish)) (VP (V like) (NP (NP (N people)) (PP (P like) (NP (N fish) (N rods))))))",
    "(S (VP (V fish)))",
    "(S (NP (N fish) (N people)) (VP (V swim) (PP (P with) (NP (N fish)))))",
    "(NP (N swim) (N people))",
];

pub(crate) fn treebank() -> Treebank {
    let mut treebank = Treebank::new();
    TREES.iter().cycle().take(40).for_each(|tree| treebank.add(&tree.parse().unwrap()).unwrap());
    treebank
}

pub(crate) fn grammar(cycles: usize, grammars: usize) -> Grammar {
    let options = TrainOptions::new().cycles(Some(cycles)).grammars(grammars).threads(1);
    let mut trainer = Trainer::new(treebank(), &options).unwrap();
    while trainer.step(|_| {}).is_some() {}
    trainer.grammar()
}

#[track_caller]
pub(crate) fn assert_near(got: impl Into<f64>, want: f64) {
    let got = got.into();
    assert!((got - want).abs() <= 1e-6 + 1e-4 * want.abs(), "got {got}, want {want}");
}
