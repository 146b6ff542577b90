//! Expected counts, marginals, entropy and samples.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use proptest::prelude::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::Tree;
use spanwise_cpu::{Example, Precision, Team, dense, sparse};
use spanwise_grammar::sparse::SparseRules;
use spanwise_grammar::{DenseRules, Grammar, Word};
use spanwise_pcfg::{Backend, Generator, Parser};

use crate::common::{Shape, assert_close, cases, log_sum, sentence, texts};
use crate::dense_engines::cuda;
use crate::enumerate::{rules_of, trees, try_trees, weigh};
use crate::numerics::{parser, score};
use crate::sparse_engines::awkward;

#[track_caller]
pub fn assert_counts(got: &[f64], want: &[f64], what: &str) {
    assert_eq!(got.len(), want.len());
    for (rule, (got, want)) in got.iter().zip(want).enumerate() {
        assert!(
            (got - want).abs() <= 1e-6 + 3e-4 * want,
            "{what}, rule {rule}: got {got}, want {want}"
        );
    }
}

/// Whether counts could come from these probabilities: Pearson's statistic within five standard
/// deviations of its mean, with rare outcomes pooled.
pub fn fits<K: std::hash::Hash + Eq>(
    observed: &HashMap<K, usize>,
    probabilities: &HashMap<K, f64>,
) -> bool {
    let total = observed.values().sum::<usize>() as f64;
    let (mut statistic, mut cells, mut rest) = (0.0, 0.0, (total, total));
    for (key, probability) in
        probabilities.iter().filter(|(_, probability)| **probability * total >= 10.0)
    {
        let (seen, expected) =
            (observed.get(key).map_or(0.0, |&count| count as f64), probability * total);
        (statistic, cells, rest) = (
            statistic + (seen - expected).powi(2) / expected,
            cells + 1.0,
            (rest.0 - seen, rest.1 - expected),
        );
    }
    assert!(cells >= 3.0, "too few outcomes to test");
    statistic + (rest.0 - rest.1).powi(2) / rest.1.max(10.0) < cells + 5.0 * f64::sqrt(2.0 * cells)
}

/// Each tree with its posterior.
pub fn posterior(trees: Vec<(String, f64)>) -> Vec<(Tree, f64)> {
    let total = log_sum(trees.iter().map(|tree| tree.1));
    trees
        .into_iter()
        .map(|(tree, weight)| (tree.parse().unwrap(), (weight - total).exp()))
        .collect()
}

pub fn counts_in(grammar: &Grammar, posterior: &[(Tree, f64)]) -> Vec<f64> {
    let mut counts = vec![0.0; grammar.rules().len()];
    posterior.iter().for_each(|(tree, share)| {
        rules_of(grammar, tree).into_iter().for_each(|rule| counts[rule] += share)
    });
    counts
}

/// A grammar and the engines that take it.
fn any_grammar(
    kind: usize,
    decades: f64,
    rng: &mut ChaCha8Rng,
) -> (Arc<Grammar>, &'static [&'static str]) {
    let symbols = [[0, 2, 0], [1, 1, 1], [2, 0, 2]];
    match symbols.get(kind) {
        Some(&symbols) => (
            Arc::new(Shape { symbols, root: kind > 0, density: 0.9, decades }.grammar(rng)),
            &["dense", "sparse"],
        ),
        None => (Arc::new(awkward(3, kind == 4, decades, rng)), &["sparse"]),
    }
}

proptest! {
    #![proptest_config(cases(60))]

    #[test]
    fn counts_are_derivatives(kind in 0..5_usize, decades in prop_oneof![Just(1.0), Just(100.0)], length in 0..9_usize, seed: u64) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (grammar, engines) = any_grammar(kind, decades, &mut rng);
        let tokens = texts(&grammar, &sentence(&grammar, length, &mut rng));
        let nudged = |rule: usize, by: f64| {
            let mut weights = grammar.weights().to_vec();
            weights[rule] *= by.exp();
            let reference = Parser::builder().engine("reference".parse().unwrap()).threads(1);
            score(&reference.build(grammar.with_weights(weights).unwrap()).unwrap(), &tokens)
        };
        prop_assume!(nudged(0, 0.0).is_finite());
        let want: Vec<f64> = (0..grammar.rules().len()).map(|rule| ((nudged(rule, 1e-4) - nudged(rule, -1e-4)) / 2e-4).max(0.0)).collect();
        for engine in engines {
            assert_counts(&parser(grammar.clone(), engine).expected_counts(&tokens).unwrap().1, &want, engine);
        }
    }

    #[test]
    fn marginals_chart_and_entropy_match_enumeration(kind in 0..4_usize, length in 1..5_usize, seed: u64) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (grammar, engines) = any_grammar(kind, 1.0, &mut rng);
        let words = sentence(&grammar, length, &mut rng);
        let (tokens, posterior) = (texts(&grammar, &words), posterior(try_trees(&grammar, &words, 20).unwrap_or_default()));
        prop_assume!(!posterior.is_empty());
        let (mut want, mut insides) = (BTreeMap::new(), HashMap::new());
        for (tree, share) in &posterior {
            for node in tree.nodes().filter(|node| !node.is_word() && !node.span().is_empty()) {
                *want.entry((node.span().start, node.span().end, node.label().to_owned())).or_insert(0.0) += share;
            }
        }
        for (start, end, label) in want.keys() {
            let text = format!("%start {label}\n{}", grammar.rules().map(|rule| format!("{rule:?}\n")).collect::<String>());
            insides.insert((*start..*end, label), score(&parser(text.parse::<Grammar>().unwrap(), "reference"), &tokens[*start..*end]));
        }
        for engine in engines {
            let parser = parser(grammar.clone(), engine);
            let mut got: BTreeMap<_, _> = parser.marginals(&tokens, 0.0).unwrap().spans.into_iter().map(|span| ((span.span.start, span.span.end, span.label), span.value)).collect();
            assert_counts(&want.keys().map(|key| got.remove(key).unwrap_or(0.0)).collect::<Vec<_>>(), &want.values().copied().collect::<Vec<_>>(), engine);
            assert!(got.values().all(|&value| value < 1e-6), "{got:?}");
            assert_close(parser.entropy(&tokens).unwrap(), -posterior.iter().map(|(_, share)| share * share.ln()).sum::<f64>(), "entropy");
            let chart = parser.inside_chart(&tokens).unwrap();
            for ((span, label), &inside) in &insides {
                assert_close(chart.iter().find(|entry| entry.span == *span && entry.label == **label).unwrap().value, inside, "chart");
            }
        }
    }

    /// Whatever the GPU answers must be right, and it must answer where the grammar is benign.
    #[test]
    #[ignore = "needs a CUDA driver (SPANWISE_CUDA)"]
    fn cuda_counts_agree_with_the_sparse_engine(
        symbols in prop_oneof![(1..36_usize).prop_map(|both| [0, both, 0]), [1..12_usize, 0..2, 1..24]],
        (density, decades) in prop_oneof![Just((1.0, 3.0)), (0.3..1.0, 1.0..120.0)],
        lengths in [1..4_usize, 4..9, 9..14], is_long in prop::bool::weighted(0.1), seed: u64,
    ) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut grammar = Shape { symbols, root: true, density, decades }.grammar(&mut rng);
        grammar.normalize();
        let sentences = [lengths[0], lengths[1], if is_long { 35 } else { lengths[2] }].map(|length| sentence(&grammar, length, &mut rng));
        let brackets = [3..9, 5..7];
        let examples = [Example::new(&sentences[0], 2.0, &[]), Example::new(&sentences[1], 0.5, &[]), Example::new(&sentences[2], 1.0, &brackets)];
        let sparse = sparse::tuned(Arc::new(SparseRules::new(&grammar).unwrap()), Precision::Double, Backend::available()[0], Team::new(1).unwrap());
        for engine in cuda(&Arc::new(DenseRules::new(&grammar).unwrap())) {
            let (mut got, mut want) = (vec![0.0; grammar.rules().len()], vec![0.0; grammar.rules().len()]);
            for (example, score) in examples.iter().zip(engine.expect(&examples, &mut got)) {
                assert!(score.is_some() || density < 1.0, "{} gave up", engine.name());
                score.inspect(|&score| assert_close(score, sparse.expect(&[*example], &mut want)[0].unwrap(), &engine.name()));
            }
            assert_counts(&got, &want, &engine.name());
        }
    }

    /// The two outside passes share no code.
    #[test]
    fn dense_and_sparse_counts_agree_at_size(
        symbols in prop_oneof![(1..40_usize).prop_map(|both| [0, both, 0]), [1..20_usize, 0..2, 20..50]],
        lengths in [1..6_usize, 6..20, 20..45], seed: u64,
    ) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let mut grammar = Shape { symbols, root: true, density: 1.0, decades: 3.0 }.grammar(&mut rng);
        grammar.normalize();
        let sentences = lengths.map(|length| sentence(&grammar, length, &mut rng));
        let brackets = [3..9, 5..7];
        let examples = [Example::new(&sentences[0], 2.0, &[]), Example::new(&sentences[1], 0.5, &[]), Example::new(&sentences[2], 1.0, &brackets)];
        let (team, backends) = (Team::new(1).unwrap(), Backend::available());
        let counts = |engine: Box<dyn spanwise_cpu::Engine>| {
            let mut counts = vec![0.0; grammar.rules().len()];
            assert!(engine.expect(&examples, &mut counts).iter().all(Option::is_some), "{} gave up", engine.name());
            counts
        };
        let want = counts(sparse::tuned(Arc::new(SparseRules::new(&grammar).unwrap()), Precision::Double, backends[seed as usize % backends.len()], team.clone()));
        let rules = Arc::new(DenseRules::new(&grammar).unwrap());
        for (backend, precision) in backends.iter().flat_map(|&backend| [(backend, Precision::Single), (backend, Precision::Double)]) {
            assert_counts(&counts(dense::tuned(rules.clone(), precision, backend, team.clone(), 1 << 30)), &want, &backend.to_string());
        }
    }
}

fn words(grammar: &Grammar, text: &str) -> Vec<Word> {
    text.split(' ').map(|token| grammar.word(token).unwrap()).collect()
}

#[test]
fn samples_follow_the_posterior() {
    let binary = "S -> S A [0.3] | A S [0.1] | S S [0.2] | 'a' [0.4]\nA -> 'a' [0.3] | 'b' [0.6] | A A [0.1]";
    let cyclic = "S -> A 'b' S [0.4] | A [0.3] | [0.3]\nA -> S [0.2] | 'a' [0.5] | 'a' 'b' [0.3]";
    for (text, engine) in [(binary, "dense"), (binary, "sparse"), (cyclic, "sparse")] {
        let grammar: Grammar = text.parse().unwrap();
        let (parser, tokens) = (parser(grammar.clone(), engine), ["a", "b", "a", "a"]);
        let tokens = &tokens[..if text == cyclic { 3 } else { 4 }];
        let total = parser.score(tokens).unwrap();
        let listed = trees(&grammar, &words(&grammar, &tokens.join(" ")), 14);
        let probabilities: HashMap<_, _> =
            listed.into_iter().map(|(tree, weight)| (tree, (weight - total).exp())).collect();
        let mut observed = HashMap::new();
        for parse in parser.sample(tokens, 20_000, 1).unwrap() {
            assert_close(parse.log_probability, weigh(&grammar, &parse.tree), "score");
            *observed.entry(parse.tree.to_string()).or_default() += 1;
        }
        assert!(fits(&observed, &probabilities), "{engine}");
        let flatter: f64 = probabilities.values().map(|share| share.powf(0.9)).sum();
        assert!(!fits(
            &observed,
            &probabilities
                .into_iter()
                .map(|(tree, share)| (tree, share.powf(0.9) / flatter))
                .collect()
        ));
    }
}

#[test]
fn generated_sentences_follow_their_probabilities() {
    let grammar: Grammar =
        "S -> S S [0.3] | 'a' [0.4] | A 'b' [0.3]\nA -> [0.5] | 'a' [0.5]".parse().unwrap();
    let (mut generator, mut observed) = (Generator::new(&grammar, 1000, 1), HashMap::new());
    (0..20_000).for_each(|_| *observed.entry(generator.sentence().unwrap()).or_default() += 1);
    let parser = Parser::new(grammar.clone()).unwrap();
    let short = observed.keys().filter(|tokens| tokens.len() <= 4);
    assert!(fits(
        &observed,
        &short.map(|tokens| (tokens.clone(), parser.score(tokens).unwrap().exp())).collect()
    ));
    assert!(Generator::new(&"S -> S S [1]".parse().unwrap(), 10, 1).sentence().is_err());
}

#[test]
fn minimum_risk_can_differ_from_the_best_tree() {
    let rules = "S -> L W [0.4] | W R [0.35] | W Q [0.25]\nL -> W W [1]\nR -> W W [1]\nQ -> W W [1]\nW -> 'w' [1]";
    let parser = Parser::new(rules.parse::<Grammar>().unwrap()).unwrap();
    assert_eq!(parser.parse(&["w"; 3]).unwrap().tree.to_string(), "(S (L (W w) (W w)) (W w))");
    assert_eq!(parser.parse_mbr(&["w"; 3]).unwrap().tree.to_string(), "(S (W w) (R (W w) (W w)))");
    let flat = "S -> A A 'x' [0.7] | B 'x' [0.3]\nB -> A A [1]\nA -> T [1]\nT -> 'w' [1]";
    let tree = Parser::new(flat.parse::<Grammar>().unwrap())
        .unwrap()
        .parse_mbr(&["w", "w", "x"])
        .unwrap()
        .tree;
    assert_eq!(tree.to_string(), "(S (A (T w)) (A (T w)) x)");
}
