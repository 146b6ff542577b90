//! EM and the projections against sums written out in full.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use spanwise_simd::Backend;
use spanwise_team::Team;

use super::corpus::Corpus;
use super::counts::Counts;
use super::cycle::Em;
use super::estimate::{Estimate, Smoothing, estimate};
use super::treebank::{Node, Origin, Treebank};
use crate::kernels::for_backend;
use crate::row::{LANES, Row, flat, sum};
use crate::testing::{self, assert_near};

fn with_em(
    treebank: Treebank,
    smoothing: Smoothing,
    splits: usize,
    test: impl FnOnce(Em<'_>, Counts),
) {
    let corpus = Corpus::new(treebank);
    let kernels = for_backend(Backend::available()[0]);
    let team = Team::alone();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let counts =
        (0..splits).fold(Counts::unsplit(&corpus), |counts, _| counts.split(&corpus, &mut random));
    test(
        Em { corpus: &corpus, kernels: &*kernels, team: &team, smoothing, vectors: Vec::new() },
        counts,
    );
}

#[test]
fn likelihood_never_falls_without_smoothing() {
    for splits in [1, 2, 4] {
        with_em(testing::treebank(), Smoothing::NONE, splits, |mut em, mut counts| {
            let mut history = Vec::new();
            for _ in 0..40 {
                let result = em.iterate(counts, false);
                history.push(result.log_likelihood);
                counts = result.counts;
            }
            assert!(history.is_sorted_by(|a, b| *b >= a - 1e-3), "{history:?}");
            assert!(history[39] > history[0] + 10.0, "{history:?}");
        });
    }
}

/// A table, a vector or block in it, and a place in that.
type Parameter = (&'static str, usize, usize);

/// The parameters that a tree uses when its nodes have these states.
fn parameters(
    corpus: &Corpus,
    estimate: &Estimate,
    nodes: &[Node],
    states: &[usize],
) -> Vec<Parameter> {
    let all = &estimate.weights.states;
    let mut used = Vec::new();
    for (node, &x) in nodes.iter().zip(states) {
        let of_rule =
            |rule, y, z| ("rule", rule as usize, all.shape(corpus.base.rule(rule)).at(x, y, z));
        used.push(match node.origin {
            Origin::Word { word } => {
                ("word", node.symbol as usize, word as usize * all.rows(node.symbol) * LANES + x)
            }
            Origin::Unary { rule, child } => of_rule(rule, 0, states[child as usize]),
            Origin::Binary { rule, left, right } => {
                of_rule(rule, states[left as usize], states[right as usize])
            }
        });
        used.extend(node.stays.then_some(("stay", node.symbol as usize, x)));
    }
    used
}

fn value(tables: [&Vec<Vec<Row>>; 3], (table, list, at): Parameter) -> f64 {
    let table = ["rule", "stay", "word"].iter().position(|name| *name == table).unwrap();
    flat(&tables[table][list])[at].into()
}

#[test]
fn the_e_step_equals_a_sum_over_all_assignments_of_states() {
    let mut treebank = Treebank::new();
    treebank.add(&"(S (NP (N a)) (V b) (S (VP (N c) (N a))))".parse().unwrap()).unwrap();
    with_em(treebank, Smoothing::DEFAULT, 1, |mut em, counts| {
        let corpus = em.corpus;
        let estimate = estimate(em.corpus, &counts, em.smoothing, em.team);
        let nodes = &corpus.shards[0].nodes;
        let weights = &estimate.weights;
        let mut total = 0.0;
        let mut expected = std::collections::BTreeMap::<Parameter, f64>::new();
        // The root is the last node, and has one state.
        for bits in 0..1 << (nodes.len() - 1) {
            let states: Vec<usize> = (0..nodes.len()).map(|node| bits >> node & 1).collect();
            let used = parameters(corpus, &estimate, nodes, &states);
            let weight: f64 = used
                .iter()
                .map(|&parameter| {
                    value([&weights.blocks, &weights.stays, &estimate.words], parameter)
                })
                .product();
            total += weight;
            used.into_iter()
                .for_each(|parameter| *expected.entry(parameter).or_default() += weight);
        }
        let result = em.iterate(counts, false);
        assert_near(result.log_likelihood, total.ln());
        let Counts { tables, words } = &result.counts;
        assert!(expected.len() > 30);
        for (parameter, weight) in expected {
            assert_near(value([&tables.blocks, &tables.stays, words], parameter), weight / total);
        }
    });
}

#[test]
fn smoothed_weights_are_distributions() {
    with_em(testing::treebank(), Smoothing::DEFAULT, 4, |mut em, counts| {
        let counts = em.iterate(counts, false).counts;
        let base = &em.corpus.base;
        let estimate = estimate(em.corpus, &counts, em.smoothing, em.team);
        let totals = estimate.weights.totals(base);
        for symbol in 0..=base.root() {
            let states = estimate.weights.states.count(symbol);
            let at = symbol as usize;
            flat(&totals.top[at])[..states].iter().for_each(|&total| assert_near(total, 1.0));
            let bottom = estimate.words.get(at).unwrap_or(&totals.bottom[at]);
            assert_near(sum(bottom), states as f64);
        }
    });
}

#[test]
fn a_projection_is_the_weighted_mean_over_parents_of_the_sum_over_children() {
    let grammar = testing::grammar(3, 1);
    let base = &grammar.0.base;
    let fine = &grammar.0.refinements[0];
    let states = &fine.weights.states;
    for cycles in 0..=3 {
        let grouping = states.after(cycles);
        let coarse = fine.weights.projected(base, &grouping, &fine.frequencies.within(&grouping));
        // The fine states that descend from a coarse one, by their lineages alone.
        let below = |symbol: u32, state: usize| -> Vec<usize> {
            let [own, all] =
                [&coarse.states, states].map(|of_grammar| &of_grammar.lineages[symbol as usize]);
            (0..all.len()).filter(|&finer| all[finer] >> (3 - cycles) == own[state]).collect()
        };
        for (number, rule) in base.rules.iter().enumerate() {
            let layer =
                if rule.left.is_some() { &fine.frequencies.bottom } else { &fine.frequencies.top };
            let frequency = |x: usize| f64::from(flat(&layer[rule.parent as usize])[x]).max(1e-20);
            for [a, b, c] in coarse.states.shape(rule).triples() {
                let parents = below(rule.parent, a);
                let lefts = rule.left.map_or(vec![0], |left| below(left, b));
                let within = |[x, y, z]: &[usize; 3]| {
                    parents.contains(x) && lefts.contains(y) && below(rule.right, c).contains(z)
                };
                let weight = |[x, y, z]: [usize; 3]| {
                    frequency(x)
                        * f64::from(
                            flat(&fine.weights.blocks[number])[states.shape(rule).at(x, y, z)],
                        )
                };
                let sum: f64 = states.shape(rule).triples().filter(within).map(weight).sum();
                let got = flat(&coarse.blocks[number])[coarse.states.shape(rule).at(a, b, c)];
                assert_near(got, sum / parents.iter().map(|&x| frequency(x)).sum::<f64>());
            }
        }
    }
}

#[test]
fn merging_keeps_the_splits_that_explain_the_trees() {
    // `A` and `B` agree, which takes two states of each. `C` has nothing to tell.
    let mut treebank = Treebank::new();
    for tree in ["(S (A a) (B a) (C c))", "(S (A b) (B b) (C c))"].repeat(200) {
        treebank.add(&tree.parse().unwrap()).unwrap();
    }
    with_em(treebank, Smoothing::DEFAULT, 1, |mut em, counts| {
        let counts = (0..200).fold(counts, |counts, _| em.iterate(counts, false).counts);
        let result = em.iterate(counts, true);
        let merged = result.losses.unwrap().cheapest(&result.counts.tables.states).coarse;
        assert_eq!(
            ["A", "B", "C"].map(|tag| merged.count(em.corpus.base.tag(tag).unwrap())),
            [2, 2, 1]
        );
    });
}
