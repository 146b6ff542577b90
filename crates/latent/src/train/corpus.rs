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

        // The treebank numbered symbols and rules as they came. The base grammar has them sorted.
        let symbols = symbols.sorted();
        let rules = rules.map(|rule| rule.renumbered(|old| symbols.places[old as usize])).sorted();
        for node in trees.iter_mut().flatten() {
            node.symbol = symbols.places[node.symbol as usize];
            if let Origin::Unary { rule, .. } | Origin::Binary { rule, .. } = &mut node.origin {
                *rule = rules.places[*rule as usize];
            }
        }
        let base = Base { symbols: symbols.values, rules: rules.values };

        let mut rule_counts = count_rules(&base, &trees);
        for GlueRule { rule, count } in glue {
            rule_counts[rules.places[rule as usize] as usize] += count;
        }
        let stay_counts = count_stays(&base, &trees);

        let mut vocabulary = Vocabulary::default();
        vocabulary.words = words;
        vocabulary.tags = count_words(&base, &trees);
        let is_mostly_first: Vec<bool> = first_less_later.iter().map(|&lead| lead > 0).collect();
        let spellings = vocabulary.learn_spellings(&is_mostly_first);
        let entry_slots = EntrySlots::of_each_tag(&vocabulary, &spellings);

        let shards = shards(trees, &vocabulary);
        let NodeIndex { of_rule, of_tag } = NodeIndex::new(&base, &shards);
        let vocabulary = Arc::new(vocabulary);
        Self { base, vocabulary, entry_slots, shards, of_rule, of_tag, rule_counts, stay_counts }
    }
}

fn count_rules(base: &Base, trees: &[Vec<Node>]) -> Vec<f64> {
    let mut counts = vec![0.0; base.rules.len()];
    for node in trees.iter().flatten() {
        if let Origin::Unary { rule, .. } | Origin::Binary { rule, .. } = node.origin {
            counts[rule as usize] += 1.0;
        }
    }
    counts
}

/// By symbol, how often it has no unary rule above it. Every symbol gets a little more.
fn count_stays(base: &Base, trees: &[Vec<Node>]) -> Vec<f64> {
    let mut counts = vec![0.0; base.symbols.len()];
    for node in trees.iter().flatten() {
        counts[node.symbol as usize] += f64::from(node.stays);
    }
    for (count, symbol) in counts.iter_mut().zip(&base.symbols) {
        let is_glued = matches!(symbol.kind, Kind::Glue | Kind::Root);
        *count += if is_glued { GLUE * trees.len() as f64 } else { UNSEEN_STAY };
    }
    counts
}

/// By tag, its words in order with their counts.
fn count_words(base: &Base, trees: &[Vec<Node>]) -> Vec<OfTag> {
    let mut by_tag = vec![BTreeMap::<u32, u64>::new(); base.tags()];
    for node in trees.iter().flatten() {
        if let Origin::Word { word } = node.origin {
            *by_tag[node.symbol as usize].entry(word).or_default() += 1;
        }
    }
    let of_tag = |counts: BTreeMap<u32, u64>| {
        let entries = counts.into_iter().map(|(word, count)| Entry { word, count: count as f32 });
        OfTag { entries: entries.collect(), slots: Vec::new() }
    };
    by_tag.into_iter().map(of_tag).collect()
}

/// The nodes of each rule and of each tag.
struct NodeIndex {
    of_rule: Vec<Vec<NodeId>>,
    of_tag: Vec<Vec<NodeId>>,
}

impl NodeIndex {
    fn new(base: &Base, shards: &[Shard]) -> Self {
        let mut of_rule = vec![Vec::new(); base.rules.len()];
        let mut of_tag = vec![Vec::new(); base.tags()];
        for (Shard { nodes }, shard) in shards.iter().zip(0..) {
            for (Node { origin, symbol, .. }, node) in nodes.iter().zip(0..) {
                let id = NodeId { shard, node };
                match *origin {
                    Origin::Word { .. } => of_tag[*symbol as usize].push(id),
                    Origin::Unary { rule, .. } | Origin::Binary { rule, .. } => {
                        of_rule[rule as usize].push(id);
                    }
                }
            }
        }
        Self { of_rule, of_tag }
    }
}

/// A rule that no tree has, with the count that it is given.
struct GlueRule {
    rule: RuleId,
    count: f64,
}

/// Adds the rules that string any constituents together, and returns their counts.
fn add_glue(treebank: &mut Treebank) -> Vec<GlueRule> {
    let root = treebank.symbol(Kind::Root, BareTree::ROOT);
    let glue = treebank.symbol(Kind::Glue, "@");
    let mut seen = BTreeMap::<SymbolId, f64>::new();
    for node in treebank.trees.iter().flatten() {
        *seen.entry(node.symbol).or_default() += 1.0;
    }
    // A symbol is as likely to be a fragment as it is frequent.
    let per_occurrence = GLUE * treebank.trees() as f64 / seen.values().sum::<f64>();
    let mut added = Vec::new();
    for (symbol, right) in treebank.symbols.iter() {
        let (Kind::Tag | Kind::Phrase, Some(occurrences)) = (symbol.kind, seen.get(&right)) else {
            continue;
        };
        for parent in [root, glue] {
            for left in [Some(glue), None] {
                let rule = treebank.rules.number(Rule { left, right, parent, chain: vec![] });
                added.push(GlueRule { rule, count: per_occurrence * occurrences });
            }
        }
    }
    added
}

/// Divides the trees into shards of about equal size, and gives each word the number of its entry.
fn shards(trees: Vec<Vec<Node>>, vocabulary: &Vocabulary) -> Vec<Shard> {
    let total: usize = trees.iter().map(Vec::len).sum();
    // A multiple of four, so that two or four threads finish together.
    let shard_count = total.div_ceil(NODES_PER_SHARD).next_multiple_of(4);
    let size = total.div_ceil(shard_count);
    let mut shards = Vec::new();
    let mut nodes = Vec::new();
    for tree in trees {
        let first = nodes.len() as u32;
        for mut node in tree {
            if let Origin::Word { word } = &mut node.origin {
                let entries = &vocabulary.tags[node.symbol as usize].entries;
                *word = entries.partition_point(|entry| entry.word < *word) as u32;
            }
            nodes.push(with_children(node, |child| first + child));
        }
        if nodes.len() >= size {
            shards.push(Shard::new(&std::mem::take(&mut nodes)));
        }
    }
    if !nodes.is_empty() {
        shards.push(Shard::new(&nodes));
    }
    shards
}

/// The same node after its children have been renumbered.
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
        for (key, place) in keys.iter().zip(0..) {
            new[key.place] = place;
        }
        let moved = |key: &SortKey| with_children(nodes[key.place], |child| new[child as usize]);
        Self { nodes: keys.iter().map(moved).collect() }
    }
}
