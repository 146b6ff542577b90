//! A plain reference for the parser, and the tests that hold the fast one to it: a tree's score is
//! the sum of its features' weights, and the best tree is found by trying them all.

use rand::RngExt;
use rand::seq::IndexedRandom;
use spanwise_corpus::Input;
use spanwise_corpus::conll::{Reader, Sentence};
use spanwise_linear::{Backend, Hasher, Table, WIDTH, in_block};
use spanwise_team::Team;

use crate::extract::prior;
use crate::feature_model::{FeatureModel, Problem, Scratch};
use crate::features::Words;
use crate::graph::{Arc, Graph};
use crate::learning::random;
use crate::tree::Tree;
use crate::workers::Parallelism;
use crate::{InputKind, TrainOptions};

const TOLERANCE: f64 = 1e-3;

/// Every sentence has one of these shapes. Labels are drawn at random, so that a pair of tags has
/// many: subtypes among them, and more than fit in one block.
fn treebank() -> Vec<Sentence> {
    let (mut random, mut text) = (random(1, 0), String::new());
    for _ in 0..40 {
        for (word, head) in (1..).zip([2, 0, 2, 3]) {
            let (tag, case) = (random.random_range(0..4), random.random_range(0..3));
            let label = format!("l{}{}", random.random_range(0..30), ["", "", ":x"][case]);
            text += &format!(
                "{word}\tw{case}\tm{tag}\tT{tag}\t_\tCase={case}|N=1\t{head}\t{label}\t_\t_\n"
            );
        }
        text += "\n";
    }
    let lines = Input::from_bytes("t", text).unwrap().lines(None).unwrap();
    Reader::new("t", lines).map(Result::unwrap).collect()
}

struct Case<'a> {
    feature_model: &'a FeatureModel,
    weights: Table<f32>,
    words: Words,
    graph: Graph,
    scratch: Scratch,
}

impl Case<'_> {
    /// Each word's four factors, summed.
    fn word_scores(&self, tree: &Tree) -> Vec<f64> {
        let mut factors = Vec::new();
        self.feature_model.features(&self.words, tree, None, &self.scratch, |keys, slots| {
            let weight = |key, slot: usize| {
                self.weights.cells()
                    [self.weights.hasher().place(in_block(key, slot / WIDTH)) + slot % WIDTH]
            };
            let weights = keys.iter().flat_map(|&key| {
                slots.iter().map(move |&slot| f64::from(weight(key, slot.into())))
            });
            factors.push(weights.sum::<f64>());
        });
        let prior = |word: usize| {
            f64::from(prior(&self.graph.arcs[self.graph.find(tree.heads[word], word).unwrap()]))
        };
        factors
            .chunks(4)
            .zip(1..)
            .map(|(factors, word)| factors.iter().sum::<f64>() + prior(word))
            .collect()
    }

    /// The score of these heads under their best labels. No factor has two labels.
    fn best_labelled(&self, heads: &[usize]) -> f64 {
        let allowed =
            |word: usize| &self.feature_model.choices.of(&self.words, heads[word], word).candidates;
        let mut best = vec![f64::MIN; self.words.len()];
        for turn in 0..(1..heads.len()).map(|word| allowed(word).len()).max().unwrap() {
            let labels = (0..heads.len())
                .map(|word| allowed(word.max(1)))
                .map(|all| all[turn % all.len()].label);
            let scores =
                self.word_scores(&Tree { heads: heads.to_vec(), labels: labels.collect() });
            best.iter_mut().zip(scores).for_each(|(best, score)| *best = best.max(score));
        }
        best.iter().sum()
    }

    /// Every tree of the graph that has one root.
    fn trees(&self) -> Vec<Vec<usize>> {
        let mut all = vec![vec![0]];
        for word in 1..=self.words.len() {
            let heads =
                || self.graph.arcs.iter().filter(|arc| arc.dependent() == word).map(Arc::head);
            all = all
                .iter()
                .flat_map(|start| heads().map(|head| [&start[..], &[head]].concat()))
                .collect();
        }
        all.retain(|heads| {
            heads[1..].iter().filter(|&&head| head == 0).count() == 1
                && (1..heads.len()).all(|word| is_under(heads, word, 0))
        });
        all
    }
}

fn is_under(heads: &[usize], word: usize, ancestor: usize) -> bool {
    std::iter::successors(Some(word), |&word| Some(heads[word]))
        .take(heads.len() + 1)
        .any(|word| word == ancestor)
}

fn is_projective(heads: &[usize]) -> bool {
    let between = |word: usize| word.min(heads[word]) + 1..word.max(heads[word]);
    (1..heads.len()).all(|word| between(word).all(|other| is_under(heads, other, heads[word])))
}

#[test]
fn the_decoder_equals_brute_force_and_rearranging_ends_on_a_peak() {
    let treebank = treebank();
    let model =
        TrainOptions::new().input(InputKind::Tagged).epochs(0).threads(1).train(&treebank).unwrap();
    let feature_model = &*model.0.given.as_ref().unwrap().feature_model;
    let tokens: Vec<_> =
        treebank.iter().flat_map(|sentence| feature_model.stored.columns.read(sentence)).collect();
    let (team, backends) = (Team::new(3).unwrap(), Backend::available());
    let (mut without_tree, mut rearranged) = (0, 0);
    for seed in 0..150 {
        let mut random = random(2, seed);
        // Whole graphs of up to five words, and thinned ones of up to seven.
        let (length, density) =
            if seed % 3 == 0 { (1 + seed % 5, 1.0) } else { (2 + seed % 6, 0.55) };
        let sentence: Vec<_> = (0..length).map(|_| *tokens.choose(&mut random).unwrap()).collect();
        let pairs = (0..=length as u16)
            .flat_map(|head| (1..=length as u16).map(move |dependent| (head, dependent)));
        let arcs = pairs.filter_map(|(head, dependent)| {
            let arc = Arc { head, dependent, log_odds: random.random_range(-9.0..0.0) };
            (head != dependent && random.random_bool(density)).then_some(arc)
        });
        let (graph, words) =
            (Graph::new(length, arcs.collect()), feature_model.stored.lexicon.encode(&sentence));
        let mut weights = Table::new(Hasher::mix(5003));
        weights.cells_mut().fill_with(|| random.random_range(-0.2..0.2));
        let mut case = Case { feature_model, weights, words, graph, scratch: Scratch::default() };
        feature_model.begin(&case.words, &mut case.scratch);

        let trees = case.trees();
        let best = trees
            .iter()
            .filter(|heads| is_projective(heads))
            .map(|heads| case.best_labelled(heads))
            .reduce(f64::max);
        assert_eq!(case.graph.has_tree(), best.is_some(), "seed {seed}");
        let Some(best) = best else {
            without_tree += 1;
            continue;
        };
        let parse = |threshold: f32| {
            let problem = Problem {
                words: &case.words,
                graph: &case.graph,
                gold: None,
                takes_shortcuts: false,
            };
            let crews = backends.iter().flat_map(|&backend| {
                [1, 3].map(|most| Parallelism { team: &team, most, is_forced: true, backend })
            });
            let mut found: Vec<Tree> = crews
                .map(|parallelism| {
                    feature_model.best_tree(
                        problem,
                        &case.weights,
                        threshold,
                        parallelism,
                        &mut Scratch::default(),
                    )
                })
                .collect();
            found.dedup();
            assert!(found.len() == 1 && trees.contains(&found[0].heads), "seed {seed}: {found:?}");
            (case.word_scores(&found[0]).iter().sum::<f64>(), found.remove(0).heads)
        };
        let (score, heads) = parse(f32::INFINITY);
        assert!(
            is_projective(&heads) && (score - best).abs() < TOLERANCE,
            "seed {seed}: {score} against {best}"
        );

        let (score, heads) = parse(0.3);
        assert!((score - case.best_labelled(&heads)).abs() < TOLERANCE, "seed {seed}");
        assert!(
            score > best + if is_projective(&heads) { 0.0 } else { 0.3 } - TOLERANCE,
            "seed {seed}"
        );
        rearranged += usize::from(!is_projective(&heads));
        for neighbour in trees
            .iter()
            .filter(|other| other.iter().zip(&heads).filter(|(a, b)| a != b).count() == 1)
        {
            assert!(
                case.best_labelled(neighbour) < score + 0.3 + TOLERANCE,
                "seed {seed}: {neighbour:?} beats {heads:?}"
            );
        }
    }
    assert!((5..75).contains(&without_tree) && rearranged > 10, "{without_tree} and {rearranged}");
}

#[test]
fn third_words_are_the_nearest_sibling_and_the_outermost_children() {
    let tree = Tree { heads: vec![0, 3, 3, 0, 3, 6, 3], labels: vec![0; 7] };
    let thirds = tree.thirds();
    assert_eq!(thirds[1], [Some(2), None, None]);
    assert_eq!(thirds[2], [None; 3]);
    assert_eq!(thirds[3], [None, Some(1), Some(6)]);
    assert_eq!(thirds[6], [Some(4), Some(5), None]);
}
