//! A treebank laid out for EM: its base grammar, its vocabulary and its nodes in shards.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Serialize;
use spanwise_grammar::BareTree;

use super::treebank::{Node, Origin, Treebank};
use crate::base::{Base, Kind, Rule, RuleId, SymbolId};
use crate::lexicon::{Entry, EntrySlots, OfTag, Vocabulary};

/// The probability that a sentence is a string of fragments, so that each has a tree.
const GLUE: f64 = 1e-12;

/// The count of a symbol's staying, if it was only seen under or above a unary rule.
const UNSEEN_STAY: f64 = 0.01;

/// Shards are the threads' unit of work. They do not depend on the number of threads.
const NODES_PER_SHARD: usize = 12_000;

/// Whole trees. Nodes are ordered by height, so that children come first, and then by rule, so that
/// a block is used many times while it is in the cache. A word's number is that of its entry.
#[derive(Debug, Serialize)]
pub(super) struct Shard {
    pub(super) nodes: Vec<Node>,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct NodeId {
    pub(super) shard: u32,
    pub(super) node: u32,
}

#[derive(Debug)]
pub(super) struct Corpus {
    pub(super) base: Base,
    pub(super) vocabulary: Arc<Vocabulary>,
    /// By tag.
    pub(super) entry_slots: Vec<EntrySlots>,
    pub(super) shards: Vec<Shard>,
    /// The nodes of each rule and of each tag.
    pub(super) of_rule: Vec<Vec<NodeId>>,
    pub(super) of_tag: Vec<Vec<NodeId>>,
    /// The counts of the base grammar, in which unseen events have a little.
    pub(super) rule_counts: Vec<f64>,
    pub(super) stay_counts: Vec<f64>,
}

impl Corpus {
    /// The treebank has a tree.
    pub(super) fn new(mut treebank: Treebank) -> Self {
        let glue = add_glue(&mut treebank);
        let Treebank { symbols, rules, words, first_less_later, mut trees, .. } = treebank;
        let symbols = symbols.sorted();
        let rules = rules.map(|rule| rule.renumbered(|old| symbols.places[old as usize])).sorted();
        let base = Base { symbols: symbols.values, rules: rules.values };
        let mut rule_counts = vec![0.0; base.rules.len()];
        let mut stay_counts = vec![0.0; base.symbols.len()];
        let mut word_counts = vec![BTreeMap::<u32, f64>::new(); base.tags()];
        for Node { origin, symbol, stays } in trees.iter_mut().flatten() {
            *symbol = symbols.places[*symbol as usize];
            stay_counts[*symbol as usize] += f64::from(*stays);
            match origin {
                Origin::Word { word } => {
                    *word_counts[*symbol as usize].entry(*word).or_default() += 1.0
                }
                Origin::Unary { rule, .. } | Origin::Binary { rule, .. } => {
                    *rule = rules.places[*rule as usize];
                    rule_counts[*rule as usize] += 1.0;
                }
            }
        }
        for (rule, count) in glue {
            rule_counts[rules.places[rule as usize] as usize] += count;
        }
        for (count, symbol) in stay_counts.iter_mut().zip(&base.symbols) {
            let is_glued = matches!(symbol.kind, Kind::Glue | Kind::Root);
            *count += if is_glued { GLUE * trees.len() as f64 } else { UNSEEN_STAY };
        }

        let of_tag = |counts: BTreeMap<u32, f64>| {
            let entries =
                counts.into_iter().map(|(word, count)| Entry { word, count: count as f32 });
            OfTag { entries: entries.collect(), slots: Vec::new() }
        };
        let mut vocabulary = Vocabulary::default();
        (vocabulary.words, vocabulary.tags) =
            (words, word_counts.into_iter().map(of_tag).collect());
        let is_first: Vec<bool> = first_less_later.iter().map(|&lead| lead > 0).collect();
        let spellings = vocabulary.learn_spellings(&is_first);

        let shards = shards(trees, &vocabulary);
        let (mut of_rule, mut of_tag) =
            (vec![Vec::new(); base.rules.len()], vec![Vec::new(); base.tags()]);
        for (Shard { nodes }, shard) in shards.iter().zip(0..) {
            for (Node { origin, symbol, .. }, node) in nodes.iter().zip(0..) {
                match *origin {
                    Origin::Word { .. } => &mut of_tag[*symbol as usize],
                    Origin::Unary { rule, .. } | Origin::Binary { rule, .. } => {
                        &mut of_rule[rule as usize]
                    }
                }
                .push(NodeId { shard, node });
            }
        }
        let entry_slots = EntrySlots::of_each_tag(&vocabulary, &spellings);
        let vocabulary = Arc::new(vocabulary);
        Self { base, vocabulary, entry_slots, shards, of_rule, of_tag, rule_counts, stay_counts }
    }
}

/// Adds the rules that string any constituents together, and returns their counts.
fn add_glue(treebank: &mut Treebank) -> Vec<(RuleId, f64)> {
    let root = treebank.symbol(Kind::Root, BareTree::ROOT);
    let glue = treebank.symbol(Kind::Glue, "@");
    let mut seen = BTreeMap::<SymbolId, f64>::new();
    treebank.trees.iter().flatten().for_each(|node| *seen.entry(node.symbol).or_default() += 1.0);
    let each = GLUE * treebank.trees() as f64 / seen.values().sum::<f64>();
    let mut counts = Vec::new();
    for (symbol, right) in treebank.symbols.iter() {
        let (Kind::Tag | Kind::Phrase, Some(count)) = (symbol.kind, seen.get(&right)) else {
            continue;
        };
        for (parent, left) in [(root, Some(glue)), (root, None), (glue, Some(glue)), (glue, None)] {
            counts.push((
                treebank.rules.number(Rule { left, right, parent, chain: vec![] }),
                each * count,
            ));
        }
    }
    counts
}

fn shards(trees: Vec<Vec<Node>>, vocabulary: &Vocabulary) -> Vec<Shard> {
    let nodes: usize = trees.iter().map(Vec::len).sum();
    let size = nodes.div_ceil(nodes.div_ceil(NODES_PER_SHARD).next_multiple_of(4));
    let (mut shards, mut nodes) = (Vec::new(), Vec::new());
    for tree in trees {
        let first = nodes.len() as u32;
        nodes.extend(tree.into_iter().map(|mut node| {
            if let Origin::Word { word } = &mut node.origin {
                let entries = &vocabulary.tags[node.symbol as usize].entries;
                *word = entries.partition_point(|entry| entry.word < *word) as u32;
            }
            with_children(node, |child| first + child)
        }));
        if nodes.len() >= size {
            shards.push(Shard::new(&std::mem::take(&mut nodes)));
        }
    }
    shards.extend((!nodes.is_empty()).then(|| Shard::new(&nodes)));
    shards
}

fn with_children(node: Node, new: impl Fn(u32) -> u32) -> Node {
    let origin = match node.origin {
        Origin::Unary { rule, child } => Origin::Unary { rule, child: new(child) },
        Origin::Binary { rule, left, right } => {
            Origin::Binary { rule, left: new(left), right: new(right) }
        }
        word => word,
    };
    Node { origin, ..node }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SortKey {
    height: u32,
    rule_or_tag: u32,
    place: usize,
}

impl Shard {
    fn new(nodes: &[Node]) -> Self {
        let mut keys: Vec<SortKey> = Vec::with_capacity(nodes.len());
        for (place, node) in nodes.iter().enumerate() {
            let above = |child: u32| keys[child as usize].height + 1;
            let (height, rule_or_tag) = match node.origin {
                Origin::Word { .. } => (0, node.symbol),
                Origin::Unary { rule, child } => (above(child), rule),
                Origin::Binary { rule, left, right } => (above(left).max(above(right)), rule),
            };
            keys.push(SortKey { height, rule_or_tag, place });
        }
        keys.sort_unstable();
        let mut new = vec![0; nodes.len()];
        keys.iter().zip(0..).for_each(|(key, place)| new[key.place] = place);
        let moved = |key: &SortKey| with_children(nodes[key.place], |child| new[child as usize]);
        Self { nodes: keys.iter().map(moved).collect() }
    }
}
