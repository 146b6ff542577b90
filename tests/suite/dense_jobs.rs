//! What the tuned dense engine makes of its charts: lists of trees and posteriors, also under
//! trained grammars and on any number of threads.

use std::collections::HashSet;
use std::sync::Arc;

use proptest::prelude::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use spanwise_grammar::{DenseRules, Grammar, RandomGrammar, Word};
use spanwise_pcfg::train::{Corpus, Method, TrainOptions};
use spanwise_pcfg::{Failure, Parser};

use crate::common::{Shape, assert_close, cases, sentence, texts};
use crate::dense_engines::{reference, shapes, tuned};
use crate::enumerate;
use crate::numerics::{parser, score};

/// With one decade of 0, all weights are 1 and all trees tie.
fn with_ties(most: usize) -> impl Strategy<Value = Shape> {
    (shapes(most), 0..4)
        .prop_map(|(shape, die)| if die == 0 { Shape { decades: 0.0, ..shape } } else { shape })
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn lists_are_the_best_of_all_trees(shape in with_ties(2), length in 1..=5_usize, k in 2..60_usize, seed: u64) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let grammar = shape.grammar(&mut rng);
        let words = sentence(&grammar, length, &mut rng);
        let mut all: Vec<f64> = enumerate::trees(&grammar, &words, 10).iter().map(|tree| tree.1).collect();
        all.sort_by(|a, b| b.total_cmp(a));
        let parser = parser(grammar.clone(), "dense");
        let list = parser.k_best(&texts(&grammar, &words), k).unwrap_or_default();
        prop_assert_eq!(list.len(), k.min(all.len()));
        prop_assert_eq!(HashSet::<String>::from_iter(list.iter().map(|it| it.tree.to_string())).len(), list.len());
        for (parse, want) in list.iter().zip(all) {
            prop_assert!((parse.log_probability - want).abs() < 1e-7, "{} for {want}", parse.log_probability);
            prop_assert!((enumerate::weigh(&grammar, &parse.tree) - want).abs() < 1e-7);
        }
        prop_assert_eq!(parser.engines()[0].1, 1);
    }

    #[test]
    fn lists_are_the_references_tree_for_tree(shape in with_ties(9), lengths in [1..6_usize, 6..16], seed: u64) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let grammar = shape.grammar(&mut rng);
        let sentences = lengths.map(|length| sentence(&grammar, length, &mut rng));
        let batch: [&[Word]; 2] = sentences.each_ref().map(Vec::as_slice);
        let rules = Arc::new(DenseRules::new(&grammar).unwrap());
        let want = reference(&rules).viterbi(&batch, 25);
        prop_assert!(want.iter().all(Option::is_some));
        for engine in tuned(&rules, 2) {
            prop_assert_eq!(&engine.viterbi(&batch, 25), &want, "{}", engine.name());
        }
    }
}

/// A grammar trained on the sentences that it returns, until many of its rules are too small for `f32`.
fn trained(symbols: usize) -> (Grammar, Vec<Vec<String>>) {
    let source: Grammar = include_str!("../../docs/examples/english.pcfg").parse().unwrap();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let words: Vec<&str> = source.words().map(|word| source.word_text(word)).collect();
    let sentences: Vec<Vec<String>> = (2..14)
        .map(|length| {
            texts(&source, &sentence(&source, length, &mut rng))
                .into_iter()
                .map(String::from)
                .collect()
        })
        .collect();
    let mut corpus = Corpus::new();
    sentences.iter().for_each(|sentence| corpus.add(sentence, 1.0, &[]).unwrap());
    let options = TrainOptions::new(Method::Em).iterations(80).tolerance(0.0);
    let grammar = RandomGrammar::new(symbols).build(&words).unwrap();
    let mut trainer = options.build(grammar, corpus, Corpus::new()).unwrap();
    while trainer.step().unwrap().is_some() {}
    (trainer.snapshot().grammar().unwrap(), sentences)
}

#[test]
fn trained_grammars_keep_the_promise_also_on_sentences_that_they_find_unlikely() {
    let (grammar, sentences) = trained(8);
    let large = grammar.weights().iter().filter(|&&weight| weight > 1e-38).count();
    assert!(large < 8 * 8 * 8 / 2, "{large} weights are within the range of f32");
    let [fast, exact] = ["dense", "reference"].map(|engine| parser(grammar.clone(), engine));
    for is_reversed in [false, true] {
        for sentence in &sentences {
            let mut words: Vec<&str> = sentence.iter().map(String::as_str).collect();
            if is_reversed {
                words.reverse();
            }
            assert_close(score(&fast, &words), score(&exact, &words), &words.join(" "));
        }
        if !is_reversed {
            assert_eq!(fast.engines()[0].1, sentences.len() as u64);
        }
    }
}

/// A long sentence alone is shared between threads in both passes. The second round finds the
/// matrices of words kept, where the grammar is large enough for that.
#[test]
fn no_job_depends_on_threads_batches_or_earlier_sentences() {
    for (symbols, preterminals) in [(16, 0), (41, 0), (20, 44)] {
        let random = RandomGrammar::new(symbols).preterminals(preterminals);
        let grammar = Arc::new(random.build(&["a", "b", "c", "d", "e", "f", "g"]).unwrap());
        let mut rng = ChaCha8Rng::seed_from_u64(7);
        let batch =
            [3, 62, 9, 2, 35].map(|length| texts(&grammar, &sentence(&grammar, length, &mut rng)));
        let jobs = |parser: &Parser, batch: &[Vec<&str>]| {
            let marginals = parser.marginals_batch(batch, 0.01).into_iter().map(Result::unwrap);
            let trees =
                parser.parse_mbr_batch(batch).into_iter().zip(parser.k_best_batch(batch, 10));
            let counts = batch.iter().map(|words| parser.expected_counts(words).unwrap());
            marginals.zip(trees).zip(counts).collect::<Vec<_>>()
        };
        let parser = |threads| Parser::builder().threads(threads).build(grammar.clone()).unwrap();
        let want: Vec<_> = batch.chunks(1).flat_map(|one| jobs(&parser(1), one)).collect();
        for parser in [1, 2, 5].map(parser) {
            assert!(jobs(&parser, &batch) == want, "{symbols} symbols, in a batch");
            let singly: Vec<_> = batch.chunks(1).flat_map(|one| jobs(&parser, one)).collect();
            assert!(singly == want, "{symbols} symbols, one by one");
        }
    }
}

#[test]
fn the_memory_limit_counts_the_outside_pass() {
    let grammar = Arc::new(RandomGrammar::new(8).build(&["a", "b", "c", "d"]).unwrap());
    let parser = Parser::builder().max_memory(1 << 20).build(grammar).unwrap();
    let is_too_large = |failure| matches!(failure, Some(Failure::TooLarge { .. }));
    let refused = |job: &dyn Fn(&[&str]) -> Option<Failure>| {
        (10..400).step_by(10).find(|&length| is_too_large(job(&vec!["a"; length]))).unwrap()
    };
    let inside = refused(&|words| parser.score(words).err());
    assert!(refused(&|words| parser.marginals(words, 0.5).err()) < inside);
    assert!(refused(&|words| parser.parse_mbr(words).err()) < inside);
    assert!(refused(&|words| parser.expected_counts(words).err()) < inside);
}
