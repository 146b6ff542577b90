//! Every dense engine on every back end, alone: whatever it answers must be right, and it must
//! answer where the grammar is benign.

use std::sync::Arc;

use proptest::prelude::*;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use spanwise_cpu::dense::{self, Algorithm, Loops};
use spanwise_cpu::{Engine, Precision, Team};
use spanwise_gpu::Design;
use spanwise_grammar::{DenseRules, Grammar, Word};
use spanwise_simd::Backend;

use crate::common::{Shape, assert_close, cases, log_sum, sentence};
use crate::enumerate;

const PLENTY: u64 = 1 << 30;

/// Both precisions of both algorithms.
pub fn tuned(rules: &Arc<DenseRules>, threads: usize) -> Vec<Box<dyn Engine>> {
    let (team, mut engines) = (Team::new(threads).unwrap(), Vec::new());
    for backend in Backend::available() {
        for precision in [Precision::Single, Precision::Double] {
            engines.extend(
                [PLENTY, 0].map(|spare| {
                    dense::tuned(rules.clone(), precision, backend, team.clone(), spare)
                }),
            );
        }
    }
    engines
}

fn paper(rules: &Arc<DenseRules>) -> Vec<Box<dyn Engine>> {
    let mut engines = Vec::new();
    for backend in Backend::available() {
        for algorithm in [Algorithm::Baseline, Algorithm::Factored] {
            for loops in [Loops::Serial, Loops::Outer, Loops::Inner, Loops::Both] {
                engines.push(dense::paper(rules.clone(), algorithm, loops, backend, 2).unwrap());
            }
        }
    }
    engines
}

/// Both designs, on a GPU or else on the emulator.
pub fn cuda(rules: &Arc<DenseRules>) -> Vec<Box<dyn Engine>> {
    [Design::Batched, Design::Paper]
        .map(|design| spanwise_gpu::engine(rules.clone(), design).unwrap())
        .into()
}

pub fn reference(rules: &Arc<DenseRules>) -> Box<dyn Engine> {
    dense::reference(rules.clone(), Team::new(2).unwrap())
}

pub fn top(trees: &[spanwise_cpu::Derivation]) -> f64 {
    trees.first().map_or(f64::NEG_INFINITY, |best| best.log_probability)
}

/// `expected` is each sentence's inside and Viterbi score.
fn check(engine: &dyn Engine, sentences: &[&[Word]], expected: &[(f64, f64)], must_answer: bool) {
    let answers = engine.inside(sentences).into_iter().zip(engine.viterbi(sentences, 1));
    assert_eq!(answers.len(), expected.len());
    for (((inside, best), &(want_inside, want_best)), words) in answers.zip(expected).zip(sentences)
    {
        let what = format!("{} on {} words", engine.name(), words.len());
        assert!(!must_answer || inside.is_some() && best.is_some(), "{what} gave up");
        inside.inspect(|&inside| assert_close(inside, want_inside, &what));
        best.inspect(|best| assert_close(top(best), want_best, &what));
    }
}

fn against_reference(
    shape: Shape,
    lengths: &[usize],
    seed: u64,
    engines: impl Fn(&Arc<DenseRules>) -> Vec<Box<dyn Engine>>,
) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut grammar = shape.grammar(&mut rng);
    let benign = shape.density == 1.0 && shape.decades <= 1.0;
    if benign {
        grammar.normalize();
    }
    let sentences: Vec<_> =
        lengths.iter().map(|&length| sentence(&grammar, length, &mut rng)).collect();
    let sentences: Vec<&[Word]> = sentences.iter().map(Vec::as_slice).collect();
    let rules = Arc::new(DenseRules::new(&grammar).unwrap());
    let reference = reference(&rules);
    let both = reference.inside(&sentences).into_iter().zip(reference.viterbi(&sentences, 1));
    let expected: Vec<_> =
        both.map(|(inside, best)| (inside.unwrap(), top(&best.unwrap()))).collect();
    for engine in engines(&rules) {
        // Rounding in f32 may outgrow the tolerance of a long sentence over so few words.
        let must_answer = benign
            && (engine.name().ends_with("f64") || lengths.iter().all(|&length| length <= 60));
        check(engine.as_ref(), &sentences, &expected, must_answer);
    }
}

pub fn shapes(most: usize) -> impl Strategy<Value = Shape> {
    let symbols = prop_oneof![
        (1..=most).prop_map(|both| [0, both, 0]),
        (1..=most, 1..=most).prop_map(|(phrasal, lexical)| [phrasal, 0, lexical]),
        [0..=most / 2, 1..=most / 2, 0..=most],
    ];
    let weights = prop_oneof![
        Just((1.0, 1.0)),
        (0.3..1.0, Just(1.0)),
        (Just(1.0), 20.0..300.0),
        (0.3..1.0, 20.0..300.0)
    ];
    (symbols, any::<bool>(), weights).prop_map(|(symbols, root, (density, decades))| Shape {
        symbols,
        root,
        density,
        decades,
    })
}

fn enumerated(grammar: &Grammar, words: &[Word]) -> (f64, f64) {
    let trees = enumerate::trees(grammar, words, 10);
    let weights = trees.iter().map(|tree| tree.1);
    (log_sum(weights.clone()), weights.fold(f64::NEG_INFINITY, f64::max))
}

fn against_enumeration(
    shape: Shape,
    seed: u64,
    engines: impl Fn(&Arc<DenseRules>) -> Vec<Box<dyn Engine>>,
) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let grammar = shape.grammar(&mut rng);
    let sentences: Vec<_> = (1..=5).map(|length| sentence(&grammar, length, &mut rng)).collect();
    let sentences: Vec<&[Word]> = sentences.iter().map(Vec::as_slice).collect();
    let expected: Vec<_> = sentences.iter().map(|words| enumerated(&grammar, words)).collect();
    let rules = Arc::new(DenseRules::new(&grammar).unwrap());
    check(reference(&rules).as_ref(), &sentences, &expected, true);
    for engine in engines(&rules) {
        check(engine.as_ref(), &sentences, &expected, false);
    }
}

proptest! {
    #![proptest_config(cases(40))]

    #[test]
    fn all_match_enumeration(shape in shapes(2), seed: u64) {
        against_enumeration(shape, seed, |rules| tuned(rules, 1).into_iter().chain(paper(rules)).collect());
    }

    #[test]
    #[ignore = "needs a CUDA driver (SPANWISE_CUDA)"]
    fn cuda_matches_enumeration(shape in shapes(2), seed: u64) {
        against_enumeration(shape, seed, cuda);
    }

    #[test]
    fn tuned_matches_the_reference(shape in shapes(24), lengths in [1..8_usize, 8..20, 20..36], seed: u64) {
        against_reference(shape, &lengths, seed, |rules| tuned(rules, 2));
    }

    #[test]
    #[ignore = "needs a CUDA driver (SPANWISE_CUDA)"]
    fn cuda_matches_the_reference(shape in shapes(24), lengths in [1..6_usize, 6..14, 14..24], seed: u64) {
        against_reference(shape, &lengths, seed, cuda);
    }

    #[test]
    fn paper_matches_the_reference(shape in shapes(18), lengths in [1..6_usize, 6..14], seed: u64) {
        against_reference(shape, &lengths, seed, paper);
    }
}

#[test]
fn every_panel_width_and_large_grammars() {
    for symbols in (1..=50).chain([63, 64, 65, 80, 112]) {
        against_reference(Shape::paper(symbols), &[2, 3, 9], 1, |rules| tuned(rules, 1));
    }
    let separate = Shape { symbols: [30, 0, 60], root: true, ..Shape::paper(0) };
    against_reference(separate, &[1, 2, 3, 4, 11], 2, |rules| tuned(rules, 2));
}

#[test]
#[ignore = "needs a CUDA driver (SPANWISE_CUDA)"]
fn every_tile_size_on_cuda() {
    for symbols in (1..=50).chain([63, 64, 65, 80, 112]) {
        against_reference(Shape::paper(symbols), &[2, 4], 1, cuda);
    }
    let separate = Shape { symbols: [30, 0, 60], root: true, ..Shape::paper(0) };
    against_reference(separate, &[1, 2, 3, 4, 11], 2, cuda);
    // More cells in a diagonal than one tile holds.
    against_reference(Shape::paper(17), &[5; 40], 3, cuda);
}

fn large_grammar_and_sentence() -> (Arc<DenseRules>, Vec<Word>) {
    let grammar = spanwise_grammar::RandomGrammar::new(256).build(&["a", "b", "c"]).unwrap();
    let rules = Arc::new(DenseRules::new(&grammar).unwrap());
    let words = sentence(&grammar, 5, &mut ChaCha8Rng::seed_from_u64(3));
    (rules, words)
}

#[test]
fn two_hundred_and_fifty_six_symbols() {
    let (rules, words) = large_grammar_and_sentence();
    let want = reference(&rules).inside(&[&words])[0].unwrap();
    for (backend, spare) in Backend::available().into_iter().zip([PLENTY, 0, PLENTY]) {
        let engine =
            dense::tuned(rules.clone(), Precision::Single, backend, Team::new(1).unwrap(), spare);
        assert_close(engine.inside(&[&words])[0].unwrap(), want, &engine.name());
    }
}

#[test]
#[ignore = "needs a CUDA driver (SPANWISE_CUDA)"]
fn two_hundred_and_fifty_six_symbols_on_cuda() {
    let (rules, words) = large_grammar_and_sentence();
    let want = reference(&rules).inside(&[&words])[0].unwrap();
    let best = top(&reference(&rules).viterbi(&[&words], 1).remove(0).unwrap());
    cuda(&rules).iter().for_each(|engine| check(engine.as_ref(), &[&words], &[(want, best)], true));
}

/// The emulator takes long over so many cells, so this has one grammar. It would underflow without
/// exponents, and costs enough per word that rounding stays within the tolerance.
#[test]
#[ignore = "needs a CUDA driver (SPANWISE_CUDA)"]
fn a_long_sentence_on_cuda() {
    let grammar: Grammar =
        "S -> S A [1e-9] | S S [2e-9] | 'a' [0.5]\nA -> A S [1e-9] | 'a' [0.1]".parse().unwrap();
    let (rules, words) =
        (Arc::new(DenseRules::new(&grammar).unwrap()), vec![grammar.word("a").unwrap(); 150]);
    let reference = reference(&rules);
    let want = (
        reference.inside(&[&words])[0].unwrap(),
        top(&reference.viterbi(&[&words], 1).remove(0).unwrap()),
    );
    cuda(&rules).iter().for_each(|engine| check(engine.as_ref(), &[&words], &[want], true));
}

#[test]
fn four_hundred_words() {
    let wild = Shape { decades: 300.0, ..Shape::paper(2) };
    for shape in [Shape::paper(2), wild, Shape { symbols: [1, 0, 2], ..wild }] {
        against_reference(shape, &[400], 4, |rules| {
            let paper = |algorithm| {
                dense::paper(rules.clone(), algorithm, Loops::Outer, Backend::available()[0], 2)
                    .unwrap()
            };
            tuned(rules, 2)
                .into_iter()
                .chain([Algorithm::Baseline, Algorithm::Factored].map(paper))
                .collect()
        });
    }
}

/// Threads, batching and the schedule change no bit. Six threads are more than most machines'
/// spare cores, so helpers also arrive late.
#[test]
fn results_do_not_depend_on_threads_or_batches() {
    let separate = Shape { symbols: [30, 0, 60], root: true, ..Shape::paper(0) };
    for shape in [Shape::paper(33), Shape::paper(70), separate] {
        let mut rng = ChaCha8Rng::seed_from_u64(5);
        let mut grammar = shape.grammar(&mut rng);
        grammar.normalize();
        let rules = Arc::new(DenseRules::new(&grammar).unwrap());
        let sentences =
            [71, 40, 1, 27, 2, 30, 12, 33].map(|length| sentence(&grammar, length, &mut rng));
        let batch = sentences.each_ref().map(Vec::as_slice);
        for spare in [PLENTY, 0] {
            let engine = |threads| {
                dense::tuned(
                    rules.clone(),
                    Precision::Single,
                    Backend::available()[0],
                    Team::new(threads).unwrap(),
                    spare,
                )
            };
            let want = (engine(1).inside(&batch), engine(1).viterbi(&batch, 1));
            assert!(want.0.iter().flatten().count() >= 6, "too few answers to compare");
            for engine in [2, 3, 6].map(engine) {
                assert_eq!((engine.inside(&batch), engine.viterbi(&batch, 1)), want);
                let singly = batch.iter().map(|&words| {
                    (engine.inside(&[words]).remove(0), engine.viterbi(&[words], 1).remove(0))
                });
                assert_eq!(singly.unzip(), want);
            }
        }
    }
}
