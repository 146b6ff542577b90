//! The grammar without states, sorted for the first pass.

use crate::base::{Base, RuleId};
use crate::row::{LANES, rows_for};
use crate::tables::Tables;

/// A rule in one of the lists below, which fixes some of its children.
#[derive(Debug, Clone, Copy)]
pub(super) struct Listed {
    pub(super) rule: RuleId,
    /// A phrase.
    pub(super) parent: u32,
    /// The place of what its weight is multiplied with.
    pub(super) operand: u32,
    pub(super) weight: f32,
}

/// Here a *phrase* is any symbol but a tag, and phrases are numbered from 0.
#[derive(Debug)]
pub(in crate::parse) struct CoarseRules {
    pub(super) tags: usize,
    pub(super) phrases: usize,
    /// The rows that hold the phrases that can be the right one of two.
    pub(super) right_rows: usize,
    /// By parent: the rules of two phrases. The operand is their place in the matrix of pairs.
    pub(super) of_pairs: Vec<Vec<Listed>>,
    /// How many of those there are.
    pub(super) pair_rules: usize,
    /// By the left tag; the operand is the right phrase.
    pub(super) tag_then_phrase: Vec<Vec<Listed>>,
    /// By the right tag; the operand is the left phrase.
    pub(super) phrase_then_tag: Vec<Vec<Listed>>,
    /// By the left tag; the operand is the right one.
    pub(super) tag_then_tag: Vec<Vec<Listed>>,
    /// By the child's symbol, without an operand.
    pub(super) unary: Vec<Vec<Listed>>,
    /// By symbol.
    pub(super) stays: Vec<f32>,
}

impl CoarseRules {
    /// `weights` have one state for each symbol.
    pub(in crate::parse) fn new(base: &Base, weights: &Tables) -> Self {
        let tags = base.tags();
        let symbols = base.symbols.len();
        let phrase = |symbol: u32| symbol.checked_sub(tags as u32);
        let pairs = base.rules.iter().filter(|rule| rule.left.and_then(phrase).is_some());
        let rights = pairs.filter_map(|rule| phrase(rule.right)).max().unwrap_or(0) + 1;
        let mut rules = Self {
            tags,
            phrases: symbols - tags,
            right_rows: rows_for(rights as usize),
            of_pairs: vec![Vec::new(); symbols - tags],
            pair_rules: 0,
            tag_then_phrase: vec![Vec::new(); tags],
            phrase_then_tag: vec![Vec::new(); tags],
            tag_then_tag: vec![Vec::new(); tags],
            unary: vec![Vec::new(); symbols],
            stays: weights.stays.iter().map(|stay| stay[0].0[0]).collect(),
        };
        let pitch = (rules.right_rows * LANES) as u32;
        for ((rule, block), number) in base.rules.iter().zip(&weights.blocks).zip(0..) {
            let parent = rule.parent - tags as u32;
            let right = rule.right;
            let (lists, key, operand) = match (rule.left, rule.left.and_then(phrase), phrase(right))
            {
                (None, ..) => (&mut rules.unary, right, 0),
                (_, Some(left), Some(right)) => (&mut rules.of_pairs, parent, left * pitch + right),
                (_, Some(left), None) => (&mut rules.phrase_then_tag, right, left),
                (Some(left), None, Some(right)) => (&mut rules.tag_then_phrase, left, right),
                (Some(left), None, None) => (&mut rules.tag_then_tag, left, right),
            };
            lists[key as usize].push(Listed {
                rule: number,
                parent,
                operand,
                weight: block[0].0[0],
            });
        }
        Self { pair_rules: rules.of_pairs.iter().map(Vec::len).sum(), ..rules }
    }
}
