//! The numerics promise for whole parsers, on grammars made to defeat `f32` and `f64`.

use std::sync::Arc;

use proptest::prelude::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use spanwise_grammar::{Child, Grammar, GrammarBuilder};
use spanwise_pcfg::{Backend, Device, EngineKind, Failure, Parser};

use crate::common::{Shape, assert_close, cases, sentence, texts};
use crate::enumerate::weigh;

pub fn parser(grammar: impl Into<Arc<Grammar>>, engine: &str) -> Parser {
    Parser::builder().engine(engine.parse().unwrap()).threads(2).build(grammar).unwrap()
}

pub fn score(parser: &Parser, tokens: &[&str]) -> f64 {
    match parser.score(tokens) {
        Err(Failure::NoDerivation) => f64::NEG_INFINITY,
        score => score.unwrap(),
    }
}

/// The place in the chain of the engine that answered the only sentence.
fn tier(parser: &Parser) -> usize {
    parser.engines().iter().position(|engine| engine.1 == 1).unwrap()
}

/// `A` outweighs `B` in every cell by a factor per word, but only `B` leads to the start symbol.
fn hidden_winner(ratio: f64) -> Grammar {
    format!("S -> B E [1]\nA -> A W [1] | 'a' [1]\nB -> B W [{ratio:e}] | 'a' [1]\nW -> 'a' [1]\nE -> 'z' [1]\nS -> A F [1]\nF -> 'y' [1]")
        .parse()
        .unwrap()
}

#[test]
fn a_symbol_far_below_its_cell_moves_the_sentence_to_a_wider_engine() {
    let tokens = [vec!["a"; 21], vec!["z"]].concat();
    for (ratio, expected_tier) in [(0.5_f64, 0), (1e-3, 1), (1e-40, 2)] {
        let parser = parser(hidden_winner(ratio), "dense");
        assert_close(score(&parser, &tokens), 20.0 * ratio.ln(), "inside");
        assert_eq!(tier(&parser), expected_tier, "ratio {ratio}");
        assert_close(parser.parse(&tokens).unwrap().log_probability, 20.0 * ratio.ln(), "Viterbi");
    }
}

#[test]
#[ignore = "needs a CUDA driver (SPANWISE_CUDA)"]
fn the_gpu_keeps_what_underflow_cannot_change_and_passes_on_the_rest() {
    for engine in ["dense", "factored"] {
        for (ratio, last, want, expected_tier) in
            [(0.5, "z", 0.5_f64, 0), (1e-3, "z", 1e-3, 2), (1e-40, "y", 1.0, 0)]
        {
            let builder = Parser::builder().device(Device::Cuda).engine(engine.parse().unwrap());
            let (parser, tokens) = (
                builder.build(hidden_winner(ratio)).unwrap(),
                [vec!["a"; 21], vec![last]].concat(),
            );
            assert_close(score(&parser, &tokens), 20.0 * want.ln(), engine);
            assert_eq!(tier(&parser), expected_tier, "ratio {ratio}");
            assert_close(
                parser.expected_counts(&tokens).unwrap().1.iter().sum(),
                43.0,
                "the rules of the only tree",
            );
            assert_eq!(parser.score(&["z", "z"]), Err(Failure::NoDerivation));
        }
    }
}

#[test]
fn underflow_that_does_not_matter_stays_in_single_precision() {
    let parser = parser(hidden_winner(1e-40), "dense");
    assert_close(score(&parser, &["a", "a", "a", "y"]), 0.0, "inside");
    assert_eq!(tier(&parser), 0);
}

/// Equal terms round the same way every time, and a probability near 1 leaves no room for it.
#[test]
fn uniform_grammars_match_the_closed_form() {
    for (m, n) in [(32_usize, 150_usize), (45, 60), (3, 400)] {
        let mut builder = GrammarBuilder::new();
        let symbols: Vec<_> = (0..m).map(|index| builder.symbol(&index.to_string())).collect();
        let word = Child::Word(builder.word("a"));
        for &parent in &symbols {
            builder.rule(parent, &[word], Some(0.7)).unwrap();
            for pair in 0..m * m {
                let children = [pair / m, pair % m].map(|child| Child::Symbol(symbols[child]));
                builder.rule(parent, &children, Some(0.37 / (m * m) as f64)).unwrap();
            }
        }
        let catalan: f64 = (2..n).map(|k| ((n - 1 + k) as f64 / k as f64).ln()).sum();
        let want = catalan + (n - 1) as f64 * 0.37_f64.ln() + n as f64 * 0.7_f64.ln();
        assert_close(
            score(&parser(builder.build().unwrap(), "dense"), &vec!["a"; n]),
            want,
            "uniform",
        );
    }
}

#[test]
fn weights_at_the_ends_of_f64() {
    for (branch, word) in
        [(5e-324_f64, 1.7e308_f64), (1.7e308, 5e-324), (1.7e308, 1.7e308), (5e-324, 5e-324)]
    {
        let grammar: Arc<Grammar> =
            Arc::new(format!("S -> S S [{branch:e}] | 'a' [{word:e}]").parse().unwrap());
        let tree = 3.0 * branch.ln() + 4.0 * word.ln();
        for engine in EngineKind::names() {
            let parser = parser(grammar.clone(), engine);
            assert_close(score(&parser, &["a"; 4]), tree + 5_f64.ln(), engine);
            assert_close(parser.parse(&["a"; 4]).unwrap().log_probability, tree, engine);
        }
    }
}

#[test]
fn grammars_that_derive_little_or_nothing() {
    for (text, one_word) in [
        ("S -> 'a' [0.5]", 0.5),
        ("S -> S S [1]\nT -> 'a' [1]", 0.0),
        ("S -> S S [0] | 'a' [0]", 0.0),
        ("S -> A B [1] | 'a' [1]", 1.0_f64),
    ] {
        for engine in EngineKind::names() {
            let parser = parser(text.parse::<Grammar>().unwrap(), engine);
            assert_close(score(&parser, &["a"]), one_word.ln(), text);
            assert_eq!(parser.score(&["a"; 3]), Err(Failure::NoDerivation), "{text}");
            assert_eq!(parser.parse(&["a"; 3]), Err(Failure::NoDerivation), "{text}");
        }
    }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn three_hundred_decades(
        symbols in [0..5_usize, 1..8, 0..5], root: bool, density in 0.2..1.0, length in 1..50_usize, seed: u64,
    ) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let grammar = Arc::new(Shape { symbols, root, density, decades: 300.0 }.grammar(&mut rng));
        let tokens = texts(&grammar, &sentence(&grammar, length, &mut rng));
        let reference = parser(grammar.clone(), "reference");
        let (inside, best) = (score(&reference, &tokens), reference.parse(&tokens));
        for backend in Backend::available() {
            let parser = Parser::builder().backend(backend).engine("dense".parse().unwrap()).build(grammar.clone()).unwrap();
            assert_close(score(&parser, &tokens), inside, "inside");
            match (parser.parse(&tokens), &best) {
                (Ok(parse), Ok(best)) => {
                    assert_close(parse.log_probability, best.log_probability, "Viterbi");
                    assert_close(weigh(&grammar, &parse.tree), best.log_probability, "the tree");
                    assert_close(weigh(&grammar, &best.tree), best.log_probability, "the reference's tree");
                    assert_eq!(parse.tree.words().collect::<Vec<_>>(), tokens);
                }
                (got, want) => assert_eq!(&got, want),
            }
        }
    }
}
