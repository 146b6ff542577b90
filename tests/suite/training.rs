//! Training, against published results and exact calculations.

use std::collections::HashMap;
use std::ops::Range;

use proptest::prelude::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::{Container, Tree};
use spanwise_grammar::{Grammar, RandomGrammar, ReadOptions, Word};
use spanwise_pcfg::Parser;
use spanwise_pcfg::train::{Corpus, Iteration, Method, TrainOptions, Trainer};

use crate::common::{Shape, cases, data, describe, sentence, texts};
use crate::containers::wrap;
use crate::enumerate::{rules_of, trees};
use crate::posteriors::{assert_counts, counts_in, fits, posterior};
use crate::sparse_engines::awkward;

fn corpus(text: &str) -> Corpus {
    let mut corpus = Corpus::new();
    text.lines().for_each(|line| {
        corpus.add(&line.split_whitespace().collect::<Vec<_>>(), 1.0, &[]).unwrap()
    });
    corpus
}

fn options(method: Method, engine: &str, threads: usize) -> TrainOptions {
    TrainOptions::new(method)
        .parser(Parser::builder().engine(engine.parse().unwrap()).threads(threads))
        .tolerance(0.0)
}

fn finish(trainer: &mut Trainer) -> (Vec<Iteration>, Grammar) {
    while trainer.step().unwrap().is_some() {}
    (trainer.snapshot().history().to_vec(), trainer.snapshot().grammar().unwrap())
}

/// The trained weight of each of the original rules.
fn weights_of(original: &Grammar, trained: &Grammar) -> Vec<f64> {
    let weights: HashMap<_, _> =
        trained.rules().map(|rule| (rule.to_string(), rule.weight())).collect();
    original.rules().map(|rule| weights.get(&rule.to_string()).copied().unwrap_or(0.0)).collect()
}

fn normalized(grammar: &Grammar, counts: Vec<f64>) -> Vec<f64> {
    let mut grammar = grammar.with_weights(counts).unwrap();
    grammar.normalize();
    grammar.weights().to_vec()
}

fn words(grammar: &Grammar, text: &str) -> Vec<Word> {
    text.split(' ').map(|token| grammar.word(token).unwrap()).collect()
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn em_reproduces_johnsons_trace_and_grammar() {
    let path = data("grammars/johnson/testengger.lt");
    let (grammar, text) = (
        ReadOptions::new().load(&path).unwrap().grammar,
        std::fs::read_to_string(path.with_file_name("testeng.yld")).unwrap(),
    );
    let (history, trained) = finish(
        &mut options(Method::Em, "auto", 2)
            .iterations(7)
            .prune(1e-20)
            .build(grammar, corpus(&text), Corpus::new())
            .unwrap(),
    );
    let trace: Vec<String> = history
        .iter()
        .map(|iteration| format!("{:.4}", iteration.negative_log_likelihood))
        .collect();
    assert_eq!(
        trace,
        ["61.0128", "42.6594", "30.2270", "27.8137", "27.8111", "27.8111", "27.8111"]
    );
    let rules: Vec<String> =
        trained.rules().map(|rule| format!("{rule} {:.6}", rule.weight())).collect();
    let want = "S1 -> S 1.000000|S -> NP VP 1.000000|NP -> Det N 1.000000|VP -> V NP 0.600000|VP -> V NP NP 0.400000|\
                Det -> 'the' 0.416667|Det -> 'a' 0.583333|N -> 'dog' 0.416667|N -> 'man' 0.333333|N -> 'bone' 0.250000|\
                V -> 'bites' 0.600000|V -> 'gives' 0.400000";
    assert_eq!(rules.join("|"), want);
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn em_never_lowers_the_likelihood(kind in 0..3_usize, seed: u64) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (grammar, engine) = match kind {
            0 => (Shape::paper(4).grammar(&mut rng), "dense"),
            1 => (Shape { symbols: [3, 0, 20], root: true, ..Shape::paper(0) }.grammar(&mut rng), "dense"),
            _ => (awkward(4, true, 0.0, &mut rng), "sparse"),
        };
        let text: String = (1..9).map(|length| texts(&grammar, &sentence(&grammar, length, &mut rng)).join(" ") + "\n").collect();
        let trainer = options(Method::Em, engine, 1).iterations(40).build(grammar, corpus(&text), Corpus::new());
        prop_assume!(trainer.is_ok());
        let mut trainer = trainer.unwrap();
        prop_assume!(trainer.step().is_ok());
        for pair in finish(&mut trainer).0.windows(2) {
            assert!(pair[1].negative_log_likelihood <= pair[0].negative_log_likelihood + 1e-3 && pair[1].unparsable == pair[0].unparsable, "{pair:?}");
        }
    }

    /// The checksum is made anew, so that the damage reaches the decoder.
    #[test]
    fn damaged_checkpoints_are_refused_or_usable(edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..3)) {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("checkpoint");
        let mut trainer = options(Method::Mh, "auto", 1).iterations(2).build(TINY.parse().unwrap(), corpus("a a b"), Corpus::new()).unwrap();
        trainer.step().unwrap();
        trainer.snapshot().save(&path).unwrap();
        let mut payload = std::fs::read(&path).unwrap().split_off(28);
        for (at, byte) in edits {
            *at.get_mut(&mut payload) = byte;
        }
        std::fs::write(&path, wrap(Container::new(*b"TRAI", "", 1), &payload)).unwrap();
        match trainer.resume(&path) {
            Ok(()) => drop(trainer.step()),
            Err(error) => assert!(error.to_string().contains("checkpoint"), "{error}"),
        }
    }
}

const TINY: &str =
    "S -> S S [0.2] | S A [0.2] | 'a' [0.3] | 'b' [0.3]\nA -> 'a' [0.5] | 'b' [0.3] | A S [0.2]";
const FLAT: &str = "S -> S S S [0.2] | S A [0.2] | 'a' [0.3] | A [0.3]\nA -> 'a' [0.5] | 'b' [0.3] | 'a' S 'b' [0.2]";

#[test]
fn counts_and_brackets_weigh_and_filter_the_trees() {
    for (text, engine) in [(TINY, "dense"), (TINY, "sparse"), (FLAT, "sparse")] {
        let grammar: Grammar = text.parse().unwrap();
        let (mut data, mut want) = (Corpus::new(), vec![0.0; grammar.rules().len()]);
        for (sentence, count, brackets) in
            [("a b a b a", 3.0, &[1..3, 1..4][..]), ("a a b", 0.5, &[])]
        {
            data.add(&sentence.split(' ').collect::<Vec<_>>(), count, brackets).unwrap();
            let crosses = |a: Range<usize>, b: Range<usize>| {
                a.start < b.start && b.start < a.end && a.end < b.end
            };
            let is_allowed = |(tree, _): &(String, f64)| {
                let tree: Tree = tree.parse().unwrap();
                tree.nodes().all(|node| {
                    brackets.iter().all(|b| {
                        !crosses(node.span(), b.clone()) && !crosses(b.clone(), node.span())
                    })
                })
            };
            let allowed = trees(&grammar, &words(&grammar, sentence), 12)
                .into_iter()
                .filter(is_allowed)
                .collect();
            want.iter_mut()
                .zip(counts_in(&grammar, &posterior(allowed)))
                .for_each(|(total, expected)| *total += count * expected);
        }
        let (_, trained) = finish(
            &mut options(Method::Em, engine, 1)
                .iterations(1)
                .build(grammar.clone(), data, Corpus::new())
                .unwrap(),
        );
        assert_counts(&weights_of(&grammar, &trained), &normalized(&grammar, want), engine);
    }
}

#[test]
fn variational_bayes_uses_digamma_weights_and_writes_the_mean() {
    let grammar: Grammar = "S -> 'a' | 'b' | 'c'".parse().unwrap();
    let (history, trained) = finish(
        &mut options(Method::Vb, "auto", 1)
            .iterations(2)
            .build(grammar, corpus("a\na\nb"), Corpus::new())
            .unwrap(),
    );
    // The parameters are 3, 2 and 1, and ψ(n + 1) − ψ(n) = 1/n.
    let below_total = |from: u32| (from..6).map(|n| 1.0 / f64::from(n)).sum::<f64>();
    assert!(
        (history[1].negative_log_likelihood - 2.0 * below_total(3) - below_total(2)).abs() < 1e-6
    );
    assert_counts(trained.weights(), &[0.5, 1.0 / 3.0, 1.0 / 6.0], "mean");
}

#[test]
fn stepwise_em_approaches_the_relative_frequencies() {
    let (grammar, text): (Grammar, _) =
        ("S -> 'a' | 'b' | 'c'".parse().unwrap(), "a\na\nb\na\nc\n".repeat(20));
    let (_, trained) = finish(
        &mut options(Method::Stepwise, "auto", 1)
            .steps(30, 0.9)
            .iterations(60)
            .build(grammar, corpus(&text), Corpus::new())
            .unwrap(),
    );
    assert!(
        trained.weights().iter().zip([0.6, 0.2, 0.2]).all(|(got, want)| (got - want).abs() < 0.01),
        "{:?}",
        trained.weights()
    );
}

/// The chain's state shows in its posterior mean, which stands for the rule counts.
#[test]
fn metropolis_hastings_follows_the_exact_posterior() {
    const ALPHA: f64 = 0.4;
    let separate = "ROOT -> S [0.5] | A [0.5]\nS -> S A [0.3] | A A [0.3] | B S [0.2] | A B [0.2]\nA -> 'a' [0.5] | 'b' [0.5]\nB -> 'a' [0.5] | 'b' [0.5]";
    for (text, engine) in [(TINY, "dense"), (separate, "dense"), (FLAT, "sparse")] {
        let grammar: Grammar = text.parse().unwrap();
        let parents: Vec<usize> = grammar.rules().map(|rule| rule.parent().index()).collect();
        let all = |sentence| {
            trees(&grammar, &words(&grammar, sentence), 10)
                .iter()
                .map(|tree| rules_of(&grammar, &tree.0.parse().unwrap()))
                .collect::<Vec<_>>()
        };
        let key = |means: &[f64]| {
            means.iter().map(|mean| (mean * 1e6 + 0.3).floor() as u32).collect::<Vec<_>>()
        };
        let total = |counts: &[f64], rule: usize| {
            counts
                .iter()
                .zip(&parents)
                .filter(|(_, parent)| **parent == parents[rule])
                .map(|(count, _)| count)
                .sum::<f64>()
        };
        let mut exact = HashMap::new();
        for (first, second) in all("a a a b")
            .iter()
            .flat_map(|first| all("a b").into_iter().map(move |second| (first, second)))
        {
            let (mut counts, mut joint) = (vec![ALPHA; parents.len()], 1.0);
            for &rule in first.iter().chain(&second) {
                joint *= counts[rule] / total(&counts, rule);
                counts[rule] += 1.0;
            }
            *exact.entry(key(&normalized(&grammar, counts))).or_insert(0.0) += joint;
        }
        let evidence: f64 = exact.values().sum();
        exact.values_mut().for_each(|joint| *joint /= evidence);

        let mut trainer = options(Method::Mh, engine, 1)
            .alpha(Some(ALPHA))
            .iterations(usize::MAX)
            .build(grammar.clone(), corpus("a a a b\na b"), Corpus::new())
            .unwrap();
        let mut observed = HashMap::new();
        for _ in 0..1500 {
            // Far enough apart to be nearly independent.
            assert!((0..12).all(|_| trainer.step().unwrap().is_some()));
            *observed
                .entry(key(&weights_of(&grammar, &trainer.snapshot().grammar().unwrap())))
                .or_default() += 1;
        }
        assert!(fits(&observed, &exact), "{engine}: {text}");
    }
}

#[test]
fn threads_and_resuming_change_no_bit() {
    let vocabulary: Vec<String> = (0..30).map(|word| format!("w{word}")).collect();
    let line = |index: usize| {
        (0..2 + index * 7 % 37)
            .map(|at| format!("w{} ", (at * at + index) % 30))
            .collect::<String>()
            + "\n"
    };
    let text: String = (0..40).map(line).collect();
    let folder = tempfile::tempdir().unwrap();
    for method in [Method::Em, Method::Vb, Method::Stepwise, Method::Mh] {
        for (shape, engine) in
            [(RandomGrammar::new(24), "dense"), (RandomGrammar::new(3).preterminals(4), "sparse")]
        {
            let trainer = |threads| {
                let options =
                    options(method, engine, threads).iterations(2).restarts(2).steps(16, 0.7);
                options
                    .build(shape.build(&vocabulary).unwrap(), corpus(&text), corpus("w1 w2 w3"))
                    .unwrap()
            };
            let (history, grammar) = finish(&mut trainer(1));
            assert_eq!(history.len(), 4);
            let path = folder.path().join("checkpoint");
            trainer(1).snapshot().save(&path).unwrap();
            let mut last = trainer(1);
            for threads in [3, 2, 5, 2] {
                last = trainer(threads);
                last.resume(&path).unwrap();
                last.step().unwrap();
                last.snapshot().save(&path).unwrap();
            }
            let (resumed_history, resumed) = finish(&mut last);
            assert!(
                resumed_history == history && describe(&resumed) == describe(&grammar),
                "{method:?}, {engine}"
            );
        }
    }
}

#[test]
fn the_best_restart_is_kept_and_a_settled_run_stops() {
    let text = "a b a b\na b\nb a a b a b";
    let options = options(Method::Em, "auto", 1).restarts(4).tolerance(1e-4).iterations(1000);
    let (history, trained) =
        finish(&mut options.build(TINY.parse().unwrap(), corpus(text), corpus(text)).unwrap());
    let ends: Vec<f64> = history
        .chunk_by(|a, b| a.restart == b.restart)
        .map(|run| run.last().unwrap().dev.unwrap().negative_log_likelihood)
        .collect();
    let parser = Parser::new(trained).unwrap();
    let loss: f64 =
        text.lines().map(|line| -parser.score(&line.split(' ').collect::<Vec<_>>()).unwrap()).sum();
    assert!(
        ends.len() == 4
            && history.len() < 1000
            && (loss - ends.iter().copied().fold(f64::MAX, f64::min)).abs() < 1e-3,
        "{ends:?}"
    );
}
