//! The sparse engines on grammars of every awkward shape.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spanwise_cpu::{Engine, Precision, Team, sparse};
use spanwise_grammar::sparse::SparseRules;
use spanwise_grammar::{Child, Grammar, GrammarBuilder, Symbol, Word};
use spanwise_pcfg::{Backend, Parser};

use crate::common::{assert_close, cases, log_sum, sentence, texts};
use crate::dense_engines::top;
use crate::enumerate::{self, weigh};
use crate::numerics::{parser, score};

/// Long rules, words within them, unary and empty rules, repeats, undefined symbols and a start
/// that is not first. Each symbol's weights sum to less than 1, so sums converge.
pub fn awkward(symbols: usize, cyclic: bool, decades: f64, rng: &mut ChaCha8Rng) -> Grammar {
    let mut builder = GrammarBuilder::new();
    let all: Vec<_> = (0..=symbols).map(|index| builder.symbol(&format!("X{index}"))).collect();
    let words = ["a", "b"].map(|word| Child::Word(builder.word(word)));
    builder.start(all[0]);
    for parent in (0..symbols).rev() {
        for _ in 0..6 {
            let length = [0, 1, 1, 1, 2, 2, 3, 4][rng.random_range(0..8)];
            let mut children: Vec<Child> = Vec::new();
            for _ in 0..length {
                // Once a rule has a word, no child can span all that its parent does.
                let has_word = children.iter().any(|child| matches!(child, Child::Word(_)));
                let lowest = if cyclic || has_word { 0 } else { parent + 1 };
                let symbol = all[rng.random_range(lowest..symbols.max(lowest + 1))];
                children.push(if rng.random_bool(0.4) {
                    words[rng.random_range(0..2)]
                } else {
                    Child::Symbol(symbol)
                });
            }
            let weight = rng.random_range(0.03..0.15) * 10_f64.powf(-decades * rng.random::<f64>());
            builder.rule(all[parent], &children, Some(weight)).unwrap();
        }
    }
    builder.build().unwrap()
}

/// Inside or Viterbi weights by iterating the grammar's own equations from 0 until they settle.
pub fn by_iteration(grammar: &Grammar, words: &[Word], plus: fn(f64, f64) -> f64) -> f64 {
    let n = words.len();
    let mut chart: HashMap<(Symbol, usize, usize), f64> = HashMap::new();
    for (start, end) in
        (0..=n).flat_map(|width| (0..=n - width).map(move |start| (start, start + width)))
    {
        for _ in 0..2000 {
            let mut next = vec![0.0; grammar.symbols().len()];
            for rule in grammar.rules() {
                let mut reach = vec![0.0; n + 1];
                reach[start] = rule.weight();
                for child in rule.children() {
                    let weight = |from: usize, to: usize| match child {
                        Child::Symbol(symbol) => {
                            chart.get(&(symbol, from, to)).copied().unwrap_or(0.0)
                        }
                        Child::Word(word) => f64::from(words[from..to] == [word]),
                    };
                    reach = (0..=n)
                        .map(|to| {
                            (start..=to).map(|from| reach[from] * weight(from, to)).fold(0.0, plus)
                        })
                        .collect();
                }
                next[rule.parent().index()] = plus(next[rule.parent().index()], reach[end]);
            }
            let change = |(symbol, new): (Symbol, f64)| {
                new - chart.insert((symbol, start, end), new).unwrap_or(0.0) > 1e-14 * new
            };
            if grammar.symbols().zip(next).map(change).filter(|&changed| changed).count() == 0 {
                break;
            }
        }
    }
    chart[&(grammar.start(), 0, n)].ln()
}

fn tuned(rules: &Arc<SparseRules>, threads: usize) -> Vec<Box<dyn Engine>> {
    let team = Team::new(threads).unwrap();
    let both = |backend| {
        [Precision::Single, Precision::Double]
            .map(|precision| sparse::tuned(rules.clone(), precision, backend, team.clone()))
    };
    Backend::available().into_iter().flat_map(both).collect()
}

fn parsers(grammar: &Arc<Grammar>) -> Vec<Parser> {
    let on = |backend| {
        Parser::builder()
            .backend(backend)
            .threads(1)
            .engine("sparse".parse().unwrap())
            .build(grammar.clone())
            .unwrap()
    };
    Backend::available().into_iter().map(on).chain([parser(grammar.clone(), "reference")]).collect()
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn all_trees_match_enumeration(symbols in 1..4_usize, decades in prop_oneof![Just(0.0), Just(300.0)], length in 0..5_usize, seed: u64) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let grammar = Arc::new(awkward(symbols, false, decades, &mut rng));
        let words = sentence(&grammar, length, &mut rng);
        let tokens = texts(&grammar, &words);
        let want = enumerate::try_trees(&grammar, &words, 20);
        prop_assume!(want.is_some());
        let mut want = want.unwrap();
        want.sort_by(|a, b| b.1.total_cmp(&a.1));
        let weights: HashMap<_, _> = want.iter().cloned().collect();
        for parser in parsers(&grammar) {
            assert_close(score(&parser, &tokens), log_sum(want.iter().map(|tree| tree.1)), "inside");
            for k in [1, 3, 300] {
                let found = parser.k_best(&tokens, k).unwrap_or_default();
                assert_eq!(found.iter().map(|parse| &parse.tree).collect::<HashSet<_>>().len(), k.min(want.len()));
                for (parse, (_, weight)) in found.iter().zip(&want) {
                    assert_close(parse.log_probability, *weight, "rank");
                    assert_close(weights[&parse.tree.to_string()], *weight, "tree");
                }
            }
        }
    }

    #[test]
    fn cycles_match_iteration(symbols in 1..5_usize, length in 0..6_usize, seed: u64) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let grammar = Arc::new(awkward(symbols, true, 0.0, &mut rng));
        let words = sentence(&grammar, length, &mut rng);
        let tokens = texts(&grammar, &words);
        let (inside, best) = (by_iteration(&grammar, &words, |a, b| a + b), by_iteration(&grammar, &words, f64::max));
        let shallow = if length <= 2 { enumerate::try_trees(&grammar, &words, 3).unwrap_or_default() } else { Vec::new() };
        for parser in parsers(&grammar) {
            assert_close(score(&parser, &tokens), inside, "inside");
            let found = parser.k_best(&tokens, 30).unwrap_or_default();
            assert_close(found.first().map_or(f64::NEG_INFINITY, |parse| parse.log_probability), best, "Viterbi");
            found.iter().for_each(|parse| assert_close(weigh(&grammar, &parse.tree), parse.log_probability, "tree"));
            let listed: HashSet<_> = found.iter().map(|parse| parse.tree.to_string()).collect();
            let cutoff = found.get(29).map_or(f64::NEG_INFINITY, |last| last.log_probability + 1e-3);
            assert!(listed.len() == found.len() && shallow.iter().all(|(tree, weight)| *weight < cutoff || listed.contains(tree)));
        }
    }

    #[test]
    fn tuned_matches_the_reference(symbols in 2..12_usize, decades in prop_oneof![Just(0.0), Just(300.0)], length in 6..50_usize, seed: u64) {
        against_reference(symbols, decades, length, seed);
    }
}

/// Returns whether the sentence has a parse.
fn against_reference(symbols: usize, decades: f64, length: usize, seed: u64) -> bool {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let grammar = awkward(symbols, true, decades, &mut rng);
    let (rules, words) =
        (Arc::new(SparseRules::new(&grammar).unwrap()), sentence(&grammar, length, &mut rng));
    let answers = |engine: &dyn Engine| {
        (engine.inside(&[&words])[0], engine.viterbi(&[&words], 1)[0].as_deref().map(top))
    };
    let (want_inside, want_best) =
        answers(sparse::reference(rules.clone(), Team::new(1).unwrap()).as_ref());
    for engine in tuned(&rules, 1) {
        let (inside, best) = answers(engine.as_ref());
        assert!(
            engine.name().ends_with("f32") || inside.is_some() && best.is_some(),
            "{} gave up",
            engine.name()
        );
        inside.inspect(|&inside| assert_close(inside, want_inside.unwrap(), &engine.name()));
        best.inspect(|&best| assert_close(best, want_best.unwrap(), &engine.name()));
    }
    want_inside.unwrap().is_finite()
}

#[test]
fn four_hundred_words_over_three_hundred_decades() {
    let has_parse = |&seed: &u64| against_reference(3, 300.0, 40, seed);
    assert!((0..50).filter(has_parse).take(3).any(|seed| against_reference(3, 300.0, 400, seed)));
}

#[test]
fn threads_change_no_bit() {
    let grammar = spanwise_grammar::RandomGrammar::new(20).build(&["a", "b", "c", "d"]).unwrap();
    let (rules, mut rng) =
        (Arc::new(SparseRules::new(&grammar).unwrap()), ChaCha8Rng::seed_from_u64(1));
    let sentences = [120, 3, 30, 17].map(|length| sentence(&grammar, length, &mut rng));
    let batch = sentences.each_ref().map(Vec::as_slice);
    let [one, many] = [1, 5]
        .map(|threads| tuned(&rules, threads).swap_remove(0))
        .map(|engine| (engine.inside(&batch), engine.viterbi(&batch, 2)));
    assert!(one == many && one.0.iter().all(Option::is_some));
}

#[test]
fn sums_that_have_closed_forms() {
    let golden = (3.0 - 5_f64.sqrt()) / 2.0;
    for (text, tokens, want) in [
        ("S -> S [0.999999999] | 'a' [1e-9]", &["a"][..], 1.0),
        ("S -> A [0.5] | 'a' [0.5]\nA -> S [0.5] | 'b' [0.5]", &["b"], 1.0 / 3.0),
        // On the edge of divergence, where plain iteration would take millions of steps.
        ("S -> 'a' E [1]\nE -> E E [0.5] | [0.5]", &["a"], 1.0),
        (
            "S -> E 'a' E [3]\nE -> E E [0.3333333333333333] | [0.3333333333333333]",
            &["a"],
            3.0 * golden * golden,
        ),
        ("S -> [0.25] | 'a' S [0.75]", &[], 0.25),
        // Cycles that no derivation can use do not count.
        ("S -> 'a' [1] | U [1]\nU -> U [2]\nV -> V [2] | 'a' [1]", &["a"], 1.0_f64),
    ] {
        let parser = Parser::new(text.parse::<Grammar>().unwrap()).unwrap();
        assert_close(score(&parser, tokens), want.ln(), text);
    }
}

#[test]
fn a_cycle_too_close_to_one_for_f32_still_ends() {
    let grammar: Grammar =
        "S -> A [0.9999999] | 'a' S [1e-80] | 'z' [1e-300]\nA -> S [0.9999999] | 'a' [1e-90]"
            .parse()
            .unwrap();
    let parse = Parser::new(grammar).unwrap().parse(&["a"; 3]).unwrap();
    assert_eq!(parse.tree.to_string(), "(S a (S a (S (A a))))");
}

#[test]
fn divergent_and_explosive_grammars_are_refused_by_name() {
    let doubling: String =
        (0..20).map(|level| format!("E{level} -> E{0} E{0}\n", level + 1)).collect();
    let any: String = (0..680).map(|child| format!("A{child} [0.001] | ")).collect();
    let tangled: String = (0..680).map(|parent| format!("A{parent} -> {any}'a' [1]\n")).collect();
    for (text, message) in [
        (&*tangled, "too tangled"),
        ("S -> A\nA -> B | 'a'\nB -> A", "infinity through A, B;"),
        ("S -> S E [0.5] | 'a' [1]\nE -> [2]", "infinity through S;"),
        ("S -> 'a' E [1]\nE -> E E [0.6] | [0.6]", "infinity through E;"),
        (&format!("S -> 'a' E0\n{doubling}E20 ->"), "empty derivation of E0 is over the limit"),
    ] {
        let error = Parser::new(text.parse::<Grammar>().unwrap()).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn astronomically_many_ties_and_long_chains() {
    let parser = Parser::new("S -> S S | 'a'".parse::<Grammar>().unwrap()).unwrap();
    let trees: HashSet<_> =
        parser.k_best(&["a"; 100], 500).unwrap().into_iter().map(|parse| parse.tree).collect();
    assert_eq!(trees.len(), 500);
    let chain: String = (0..20_000).map(|level| format!("X{level} -> X{}\n", level + 1)).collect();
    let parser =
        Parser::new(format!("{chain}X20000 -> {}", "'a' ".repeat(89)).parse::<Grammar>().unwrap())
            .unwrap();
    assert_eq!(parser.parse(&["a"; 89]).unwrap().tree.nodes().len(), 20_001 + 89);
}

#[test]
fn the_engine_follows_from_the_grammar() {
    let engine = |grammar: Grammar| Parser::new(grammar).unwrap().engines().swap_remove(0).0;
    for shape in [
        spanwise_grammar::RandomGrammar::new(8),
        spanwise_grammar::RandomGrammar::new(30).preterminals(60),
    ] {
        assert!(engine(shape.build(&["a"]).unwrap()).starts_with("dense"));
    }
    let thin: String =
        (0..200).map(|index| format!("X{index} -> X{0} X{0} | 'a'\n", index + 1)).collect();
    assert!(engine(thin.parse().unwrap()).starts_with("sparse"));
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn published_parse_counts_and_scores() {
    for name in ["atis.cfg", "commandtalk.cfg.gz"] {
        let path = crate::common::data(&format!("grammars/nltk/large_grammars/{name}"));
        let parser =
            Parser::new(spanwise_pcfg::ReadOptions::new().load(&path).unwrap().grammar).unwrap();
        let text = std::fs::read(
            path.with_file_name(format!("{}_sentences.txt", name.split('.').next().unwrap())),
        )
        .unwrap();
        let text = String::from_utf8_lossy(&text);
        let lines: Vec<_> = text
            .lines()
            .filter(|line| !line.starts_with('#'))
            .filter_map(|line| line.split_once(':'))
            .collect();
        assert!(lines.len() >= 98);
        for (count, sentence) in lines {
            let tokens: Vec<&str> = sentence.split_whitespace().collect();
            let count: f64 = count.trim().parse().unwrap();
            assert_close(parser.score(&tokens).unwrap_or(f64::NEG_INFINITY), count.ln(), sentence);
            assert_eq!(
                parser.k_best(&tokens, 50).unwrap_or_default().len(),
                count.min(50.0) as usize,
                "{sentence}"
            );
        }
    }
    let path = crate::common::data("grammars/johnson/demo.lt");
    let parser =
        Parser::new(spanwise_pcfg::ReadOptions::new().load(&path).unwrap().grammar).unwrap();
    let text = std::fs::read_to_string(path.with_extension("yld")).unwrap();
    let total = text.lines().map(|line| {
        parser.parse(&line.split_whitespace().collect::<Vec<_>>()).unwrap().log_probability
    });
    assert_close(total.sum(), -16.7012, "demo.yld");
}
