//! Helpers for all tests.

use std::ffi::OsString;
use std::path::PathBuf;

use proptest::test_runner::{Config, RngSeed};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::{Error, Input};
use spanwise_grammar::{Child, Grammar, GrammarBuilder, Loaded, ReadOptions, Word};

/// The same cases on every run.
pub fn cases(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(2011),
        failure_persistence: None,
        max_shrink_iters: 64,
        ..Config::default()
    }
}

/// The numerics promise, written out again so that the code cannot loosen it.
pub fn is_close(got: f64, want: f64) -> bool {
    if want == f64::NEG_INFINITY {
        got == want
    } else {
        (got - want).abs() <= 1e-4 + 1e-5 * want.abs()
    }
}

#[track_caller]
pub fn assert_close(got: f64, want: f64, what: &str) {
    assert!(is_close(got, want), "{what}: got {got}, want {want}");
}

#[test]
fn nan_and_misplaced_infinity_are_not_close() {
    let impossible = f64::NEG_INFINITY;
    for (got, want) in [
        (f64::NAN, 0.0),
        (0.0, f64::NAN),
        (impossible, -1e9),
        (-1e9, impossible),
        (f64::NAN, impossible),
        (2e-4, 0.0),
    ] {
        assert!(!is_close(got, want), "{got} against {want}");
    }
}

pub fn log_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let top = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    if top.is_finite() { top + terms.map(|term| (term - top).exp()).sum::<f64>().ln() } else { top }
}

/// The value of a variable that a test's `#[ignore]` names. `cargo xtask test` sets those it can.
pub fn provided(variable: &str) -> OsString {
    std::env::var_os(variable).unwrap_or_else(|| panic!("this test needs {variable}"))
}

/// A file of the public data.
pub fn data(name: &str) -> PathBuf {
    PathBuf::from(provided("SPANWISE_DATA")).join(name)
}

pub fn read(bytes: impl Into<Vec<u8>>) -> Result<Loaded, Error> {
    ReadOptions::new().read(Input::from_bytes("g", bytes)?)
}

/// The start symbol and every rule, by name.
pub fn describe(grammar: &Grammar) -> Vec<String> {
    let start = format!("start {}", grammar.symbol_name(grammar.start()));
    std::iter::once(start).chain(grammar.rules().map(|rule| format!("{rule:?}"))).collect()
}

/// A kind of grammar in Chomsky normal form.
#[derive(Debug, Clone, Copy)]
pub struct Shape {
    /// The numbers of symbols with only binary rules, with both kinds and with only words.
    pub symbols: [usize; 3],
    /// Whether a separate start symbol rewrites to the others.
    pub root: bool,
    /// The chance that a rule exists.
    pub density: f64,
    /// Weights are spread over this many decades, a tenth of them above 1.
    pub decades: f64,
}

impl Shape {
    pub fn paper(symbols: usize) -> Self {
        Self { symbols: [0, symbols, 0], root: false, density: 1.0, decades: 1.0 }
    }

    pub fn grammar(&self, rng: &mut ChaCha8Rng) -> Grammar {
        let mut builder = GrammarBuilder::new();
        let [phrasal, both, lexical] = self.symbols;
        let symbols: Vec<_> = (0..phrasal + both + lexical)
            .map(|index| builder.symbol(&format!("X{index}")))
            .collect();
        let words = ["a", "b", "c"].map(|word| Child::Word(builder.word(word)));
        let start = if self.root { builder.symbol("ROOT") } else { symbols[0] };
        builder.start(start);
        let mut always = true;
        let mut add = |parent, children: &[Child]| {
            if std::mem::take(&mut always) || rng.random_bool(self.density) {
                let weight = 10_f64.powf(self.decades * (0.1 - rng.random::<f64>()));
                builder.rule(parent, children, Some(weight)).unwrap();
            }
        };
        for (index, &parent) in symbols.iter().enumerate() {
            if self.root {
                add(start, &[Child::Symbol(parent)]);
            }
            if index >= phrasal {
                words.iter().for_each(|&word| add(parent, &[word]));
            }
            for &left in symbols.iter().filter(|_| index < phrasal + both) {
                symbols.iter().for_each(|&right| add(parent, &[left, right].map(Child::Symbol)));
            }
        }
        builder.build().unwrap()
    }
}

pub fn sentence(grammar: &Grammar, length: usize, rng: &mut ChaCha8Rng) -> Vec<Word> {
    let words: Vec<Word> = grammar.words().collect();
    (0..length).map(|_| words[rng.random_range(0..words.len())]).collect()
}

pub fn texts<'a>(grammar: &'a Grammar, words: &[Word]) -> Vec<&'a str> {
    words.iter().map(|&word| grammar.word_text(word)).collect()
}
