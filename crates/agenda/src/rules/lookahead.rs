//! The left-corner filter: what can begin with a word.
//!
//! It works on shapes, which are symbols with the atomic features that a rule writes on them. A
//! grammar with few symbols and many features is thus filtered as well as a plain one.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use spanwise_grammar::features::Heap;
use spanwise_grammar::{Child, FeatureRule};

use super::{Check, Lanes, Need};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
struct Shape {
    symbol: u32,
    check: Check,
}

#[derive(Debug, Default)]
pub(crate) struct Shapes {
    list: Vec<Shape>,
    numbers: HashMap<Shape, u32>,
}

impl Shapes {
    fn number(&mut self, shape: Shape) -> u32 {
        *self.numbers.entry(shape).or_insert_with(|| {
            self.list.push(shape);
            self.list.len() as u32 - 1
        })
    }

    pub(crate) fn check(&self, shape: u32) -> Check {
        self.list[shape as usize].check
    }
}

/// A rule's shapes.
pub(super) struct RuleShapes {
    parent: u32,
    pub(super) children: Vec<(Need, u32)>,
}

impl RuleShapes {
    pub(super) fn new(
        parent: usize,
        rule: &FeatureRule,
        lanes: &Lanes,
        shapes: &mut Shapes,
        heap: &mut Heap,
    ) -> Self {
        heap.clear();
        let first = heap.load(rule.graph.iter().copied());
        let mut shape = |symbol: u32, side: usize| {
            let check = (!rule.graph.is_empty()).then(|| lanes.check(symbol, heap, first + side));
            shapes.number(Shape { symbol, check: check.unwrap_or_default() })
        };
        let children = rule.children.iter().zip(1..).map(|(child, side)| match child {
            Child::Symbol(symbol) => {
                (Need::Symbol(symbol.index() as u32), shape(symbol.index() as u32, side))
            }
            Child::Word(word) => (Need::Word(word.index() as u32), 0),
        });
        Self { children: children.collect(), parent: shape(parent as u32, 0) }
    }
}

/// The shapes that may begin at some position: with its word, or by being empty.
#[derive(Debug, Clone)]
pub(crate) struct Viable(FixedBitSet);

impl Viable {
    #[inline]
    pub(crate) fn has(&self, shape: u32) -> bool {
        self.0.contains(shape as usize)
    }

    /// Returns whether it is new.
    fn add(&mut self, shape: u32) -> bool {
        !self.0.put(shape as usize)
    }
}

#[derive(Debug)]
pub(crate) struct Lookahead {
    /// By symbol: its shapes that occur on right sides.
    wanted: Vec<Vec<u32>>,
    /// By shape, and by word: the parents of the rules that it can come first in.
    parents_of_shape: Vec<Vec<u32>>,
    parents_of_word: Vec<Vec<u32>>,
    empty: Viable,
    /// Worked out when a word is first met.
    by_word: Vec<OnceLock<Viable>>,
}

impl Lookahead {
    pub(super) fn new(symbols: usize, words: usize, shapes: &Shapes, rules: &[RuleShapes]) -> Self {
        let mut new = Self {
            wanted: vec![Vec::new(); symbols],
            parents_of_shape: vec![Vec::new(); shapes.list.len()],
            parents_of_word: vec![Vec::new(); words],
            empty: Viable(FixedBitSet::with_capacity(shapes.list.len())),
            by_word: vec![OnceLock::new(); words],
        };
        let mut rules_with = vec![Vec::new(); shapes.list.len()];
        for (index, rule) in rules.iter().enumerate() {
            for &(need, shape) in &rule.children {
                let Need::Symbol(symbol) = need else { continue };
                if rules_with[shape as usize].is_empty() {
                    new.wanted[symbol as usize].push(shape);
                }
                rules_with[shape as usize].push(index);
            }
        }
        let mut not_empty: Vec<usize> = rules.iter().map(|rule| rule.children.len()).collect();
        let seeds = rules.iter().filter(|rule| rule.children.is_empty()).map(|rule| rule.parent);
        new.empty = new.closure(shapes, seeds.collect(), |shape, parents| {
            for &rule in &rules_with[shape as usize] {
                not_empty[rule] -= 1;
                parents.extend((not_empty[rule] == 0).then_some(rules[rule].parent));
            }
        });
        for rule in rules {
            for &(need, shape) in &rule.children {
                match need {
                    Need::Word(word) => new.parents_of_word[word as usize].push(rule.parent),
                    _ => new.parents_of_shape[shape as usize].push(rule.parent),
                }
                if matches!(need, Need::Word(_)) || !new.empty.has(shape) {
                    break;
                }
            }
        }
        for parents in &mut new.parents_of_shape {
            parents.sort_unstable();
            parents.dedup();
        }
        new
    }

    /// `None` is the end of the sentence.
    pub(crate) fn before(&self, word: Option<u32>, shapes: &Shapes) -> &Viable {
        let Some(word) = word else { return &self.empty };
        self.by_word[word as usize].get_or_init(|| {
            let seeds = self.parents_of_word[word as usize].clone();
            let above = |shape, parents: &mut Vec<u32>| {
                parents.extend(&self.parents_of_shape[shape as usize])
            };
            let mut viable = self.closure(shapes, seeds, above);
            viable.0.union_with(&self.empty.0);
            viable
        })
    }

    /// The wanted shapes that some left sides can fill. `above` adds those that this leads to.
    fn closure(
        &self,
        shapes: &Shapes,
        mut parents: Vec<u32>,
        mut above: impl FnMut(u32, &mut Vec<u32>),
    ) -> Viable {
        let none = || Viable(FixedBitSet::with_capacity(self.empty.0.len()));
        let mut filled = none();
        let mut tried = none();
        while let Some(parent) = parents.pop() {
            if !tried.add(parent) {
                continue;
            }
            let Shape { symbol, check } = shapes.list[parent as usize];
            for &shape in &self.wanted[symbol as usize] {
                if !check.clashes(&shapes.check(shape)) && filled.add(shape) {
                    above(shape, &mut parents);
                }
            }
        }
        filled
    }
}
