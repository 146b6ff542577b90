//! The passes and the decoder against a list of all trees.

use std::collections::BTreeMap;

use spanwise_simd::Backend;

use super::coarse::{CoarseChart, CoarseRules, Hypergraph, Layout, TagWeight};
use super::edge::{Edge, Layer, Node, Span, Step};
use super::narrow::{NarrowChart, NarrowRules};
use super::search::{Scratch, Search, Width};
use super::sentence::Sentence;
use super::{Parser, ParserOptions};
use crate::Failure;
use crate::base::Base;
use crate::grammar::Grammar;
use crate::kernels::for_backend;
use crate::row::flat;
use crate::testing::{self, assert_near};

const SENTENCES: [&[&str]; 3] =
    [&["fish"], &["people", "fish", "rods"], &["fish", "like", "unseen"]];

/// Every way of making a node, as edges in preorder.
fn trees(base: &Base, sentence: &Sentence<'_>, node: Node) -> Vec<Vec<Edge>> {
    let Node { span, symbol, layer } = node;
    let has_tag = span.width == 1
        && sentence.readings[span.start as usize].iter().any(|reading| reading.tag == symbol);
    let mut steps = match layer {
        Layer::Top => vec![Step::Stay { symbol }],
        Layer::Bottom => Vec::from_iter(has_tag.then_some(Step::Word { tag: symbol })),
    };
    for (candidate, rule) in
        base.rules.iter().zip(0..).filter(|(candidate, _)| candidate.parent == symbol)
    {
        match (layer, candidate.left) {
            (Layer::Top, None) => steps.push(Step::Unary { rule }),
            (Layer::Bottom, Some(_)) => {
                steps.extend(span.splits().map(|split| Step::Binary { rule, split }))
            }
            _ => {}
        }
    }
    let of_step = |step| {
        let edge = Edge { span, step };
        edge.children(base).fold(vec![vec![edge]], |begun, child| {
            let rests = trees(base, sentence, child);
            begun
                .iter()
                .flat_map(|begun| rests.iter().map(move |rest| [&begun[..], rest].concat()))
                .collect()
        })
    };
    steps.into_iter().flat_map(of_step).collect()
}

/// The weight of the next subtree under each of its states, in `f64`.
fn weights(
    grammar: &Grammar,
    member: usize,
    sentence: &Sentence<'_>,
    edges: &mut std::slice::Iter<'_, Edge>,
) -> Vec<f64> {
    let base = &grammar.0.base;
    let tables = &grammar.0.refinements[member].weights;
    let edge = *edges.next().unwrap();
    let mut children: Vec<_> =
        edge.children(base).map(|_| weights(grammar, member, sentence, edges)).collect();
    let states = 0..tables.states.count(edge.parent(base).symbol);
    match edge.step {
        Step::Word { tag } => {
            states.map(|x| flat(sentence.weights(edge.span.start, tag, member))[x].into()).collect()
        }
        Step::Stay { symbol } => states
            .map(|x| f64::from(flat(&tables.stays[symbol as usize])[x]) * children[0][x])
            .collect(),
        Step::Unary { rule } | Step::Binary { rule, .. } => {
            let right = children.pop().unwrap();
            let left = children.pop().unwrap_or(vec![1.0]);
            let shape = tables.states.shape(base.rule(rule));
            let mut sums = vec![0.0; states.len()];
            for [x, y, z] in shape.triples() {
                sums[x] += f64::from(flat(&tables.blocks[rule as usize])[shape.at(x, y, z)])
                    * left[y]
                    * right[z];
            }
            sums
        }
    }
}

struct Listed {
    trees: Vec<Vec<Edge>>,
    probabilities: Vec<f64>,
    posteriors: BTreeMap<Edge, f64>,
}

fn list(grammar: &Grammar, member: usize, sentence: &Sentence<'_>) -> Listed {
    let root = Node {
        span: Span::new(0, sentence.len() as u32),
        symbol: grammar.0.base.root(),
        layer: Layer::Top,
    };
    let trees = trees(&grammar.0.base, sentence, root);
    let probabilities: Vec<f64> =
        trees.iter().map(|tree| weights(grammar, member, sentence, &mut tree.iter())[0]).collect();
    let total = probabilities.iter().sum::<f64>();
    let mut posteriors = BTreeMap::new();
    for (tree, probability) in trees.iter().zip(&probabilities) {
        tree.iter().for_each(|&edge| *posteriors.entry(edge).or_default() += probability / total);
    }
    Listed { trees, probabilities, posteriors }
}

fn search(grammar: &Grammar) -> Search {
    Search::new(grammar.clone(), for_backend(Backend::available()[0]), u64::MAX)
}

#[test]
fn the_last_pass_gives_the_posteriors_of_all_trees() {
    // Six cycles give vectors of several rows.
    for grammar in [0, 2, 6].map(|cycles| testing::grammar(cycles, 1)) {
        let search = search(&grammar);
        let mut scratch = Scratch::default();
        for tokens in SENTENCES {
            let sentence = Sentence::new(&grammar.0, tokens, false).unwrap();
            let want = list(&grammar, 0, &sentence);
            let got = search
                .widening(&sentence, true, &mut scratch, |scratch, _| {
                    search.posteriors(&sentence, scratch)
                })
                .unwrap();
            assert_near(got.log_probability, want.probabilities.iter().sum::<f64>().ln());
            let got: BTreeMap<Edge, f32> =
                got.edges[0].iter().map(|weighted| (weighted.edge, weighted.weight)).collect();
            assert!(got.keys().all(|edge| want.posteriors.contains_key(edge)));
            want.posteriors
                .iter()
                .for_each(|(edge, &want)| assert_near(got.get(edge).copied().unwrap_or(0.0), want));
        }
    }
}

#[test]
fn trees_come_in_the_order_of_their_rule_products() {
    for members in [1, 3] {
        let grammar = testing::grammar(2, members);
        let parser =
            Parser::new(&grammar, &ParserOptions::new().exact(true).raw_labels(true).threads(1))
                .unwrap();
        for tokens in &SENTENCES[1..] {
            let sentence = Sentence::new(&grammar.0, tokens, false).unwrap();
            let lists: Vec<Listed> =
                (0..members).map(|member| list(&grammar, member, &sentence)).collect();
            let Listed { trees, probabilities, .. } = &lists[0];
            let merit = |&at: &usize| {
                lists
                    .iter()
                    .flat_map(|listed| trees[at].iter().map(|edge| listed.posteriors[edge].ln()))
                    .sum::<f64>()
            };
            let mut order: Vec<usize> = (0..trees.len()).collect();
            order.sort_by(|a, b| merit(b).total_cmp(&merit(a)));
            let got = parser.k_best(&[tokens], 3).remove(0).unwrap();
            assert_eq!(got.len(), 3);
            for (got, at) in got.iter().zip(order) {
                assert_eq!(got.tree, sentence.tree(&grammar.0.base, &trees[at], true));
                assert_eq!(got.log_probability.is_some(), members == 1);
                got.log_probability
                    .into_iter()
                    .for_each(|got| assert_near(got, probabilities[at].ln()));
            }
        }
    }
}

/// The likely edges are kept, and the unlikely ones are not. What was dropped above an edge lowers it a little.
#[track_caller]
fn assert_pruned(got: &[Edge], want: &Listed, threshold: f64) {
    assert!(got.iter().all(|edge| want.posteriors[edge] > 0.99 * threshold));
    assert!(
        want.posteriors
            .iter()
            .all(|(edge, &posterior)| posterior < 4.0 * threshold || got.contains(edge))
    );
}

#[test]
fn the_first_two_passes_keep_the_edges_above_their_thresholds() {
    let unsplit = testing::grammar(0, 1);
    let split = testing::grammar(2, 1);
    let base = &unsplit.0.base;
    let kernels = for_backend(Backend::available()[0]);
    let coarse = CoarseRules::new(base, &unsplit.0.refinements[0].weights);
    let narrow = NarrowRules::new(base, &split.0.refinements[0].weights);
    let mut chart = CoarseChart::default();
    let mut graph = Hypergraph::default();
    for tokens in SENTENCES.into_iter().chain([&["fish", "fish", "with", "rods"][..]]) {
        let [plain, refined] =
            [&unsplit, &split].map(|grammar| Sentence::new(&grammar.0, tokens, false).unwrap());
        let tags = plain.readings.iter().map(|readings| {
            readings
                .iter()
                .map(|reading| TagWeight { tag: reading.tag, weight: reading.weights[0][0].0[0] })
                .collect()
        });
        chart.fill(&coarse, Layout::new(tokens.len(), tokens.len()), tags.collect(), &*kernels);
        let want = [list(&unsplit, 0, &plain), list(&split, 0, &refined)];
        for threshold in [1e-2, 1e-4, 1e-6] {
            graph.fill(&chart, base, &coarse, threshold as f32, usize::MAX);
            assert_pruned(
                &Vec::from_iter(graph.links.iter().map(|link| link.edge)),
                &want[0],
                threshold,
            );
            graph.fill(&chart, base, &coarse, 1e-30, usize::MAX);
            let word = |position, tag| {
                std::array::from_fn(|x| refined.weights(position, tag, 0)[0].0[x].into())
            };
            let likely = narrow.likely_edges(&graph, word, threshold, &mut NarrowChart::default());
            assert_pruned(
                &Vec::from_iter(likely.iter().map(|kept| kept.edge)),
                &want[1],
                threshold,
            );
        }
    }
}

#[test]
fn forests_widen_until_nothing_is_pruned() {
    let grammar = testing::grammar(4, 1);
    let sentence =
        Sentence::new(&grammar.0, &["people", "fish", "fish", "with", "rods"], false).unwrap();
    let mut sizes = Vec::new();
    let found =
        search(&grammar).widening(&sentence, false, &mut Scratch::default(), |scratch, width| {
            sizes.push(scratch.forest.symbols.len());
            if width == Width::Whole { Ok(()) } else { Err(Failure::NoDerivation) }
        });
    assert!(found.is_ok() && sizes.len() == 4 && sizes.is_sorted_by(|a, b| a < b), "{sizes:?}");
}

#[test]
fn less_memory_prunes_harder_and_then_refuses() {
    let grammar = testing::grammar(4, 1);
    let sentence = Sentence::new(&grammar.0, &["fish"; 40], false).unwrap();
    let items_within = |limit: u64| {
        let search = Search::new(grammar.clone(), for_backend(Backend::available()[0]), limit);
        search.widening(&sentence, false, &mut Scratch::default(), |scratch, _| {
            search.posteriors(&sentence, scratch).map(|_| scratch.forest.symbols.len())
        })
    };
    let unlimited = items_within(u64::MAX).unwrap();
    assert!(items_within(1 << 20).unwrap() < unlimited);
    assert!(matches!(items_within(1 << 16), Err(Failure::TooLarge { .. })));
}

#[test]
fn a_very_long_sentence_has_wide_constituents_only_at_its_start() {
    let clause = ["people", "fish", "fish", "with", "rods"];
    let words = clause.repeat(100);
    let parser = Parser::new(&testing::grammar(1, 1), &ParserOptions::new()).unwrap();
    let tree = parser.parse(&[&words]).remove(0).unwrap().tree;
    assert!(tree.words().eq(words));
    assert!(tree.nodes().all(|node| node.span().start == 0 || node.span().len() <= 200));
}
