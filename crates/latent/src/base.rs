//! The base grammar: the symbols and rules that latent states refine.
//!
//! Every span has two layers. Its bottom symbol comes from a word or a binary rule. Its top symbol,
//! which is what a parent sees, is either the same one, which *stays*, or comes from one unary rule.
//! A chain of unary nodes is a single rule, so there are no cycles.

use serde::{Deserialize, Serialize};
use spanwise_corpus::stored;

/// The number of a symbol. Tags come first, and the root last.
pub(crate) type SymbolId = u32;

/// The number of a rule.
pub(crate) type RuleId = u32;

/// Symbols are numbered in this order.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) enum Kind {
    Tag,
    Phrase,
    /// The first children of a phrase, made by binarisation.
    Part,
    /// The first fragments of a sentence that the treebank's rules cannot parse.
    Glue,
    Root,
}

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Symbol {
    pub(crate) kind: Kind,
    #[serde(deserialize_with = "stored::string")]
    pub(crate) label: String,
}

/// Rules are numbered in the order of these fields, so those with the same children are adjacent.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Rule {
    /// `None` in a unary rule.
    pub(crate) left: Option<SymbolId>,
    pub(crate) right: SymbolId,
    pub(crate) parent: SymbolId,
    /// The nodes between parent and child of a unary rule, from the top down. They have no states.
    pub(crate) chain: Vec<SymbolId>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Base {
    pub(crate) symbols: Vec<Symbol>,
    pub(crate) rules: Vec<Rule>,
}

impl Rule {
    /// The same rule after its symbols have been renumbered.
    pub(crate) fn renumbered(&self, new: impl Fn(SymbolId) -> SymbolId) -> Self {
        Self {
            left: self.left.map(&new),
            right: new(self.right),
            parent: new(self.parent),
            chain: self.chain.iter().copied().map(&new).collect(),
        }
    }
}

impl Base {
    pub(crate) fn tags(&self) -> usize {
        self.symbols.partition_point(|symbol| symbol.kind == Kind::Tag)
    }

    pub(crate) fn root(&self) -> SymbolId {
        self.symbols.len() as SymbolId - 1
    }

    #[inline]
    pub(crate) fn rule(&self, rule: RuleId) -> &Rule {
        &self.rules[rule as usize]
    }

    pub(crate) fn kind(&self, symbol: SymbolId) -> Kind {
        self.symbols[symbol as usize].kind
    }

    pub(crate) fn tag(&self, label: &str) -> Option<SymbolId> {
        let tags = &self.symbols[..self.tags()];
        tags.binary_search_by(|tag| tag.label.as_str().cmp(label)).ok().map(|tag| tag as SymbolId)
    }

    /// What trees call a symbol. One of binarisation shows only if `raw`.
    pub(crate) fn label(&self, symbol: SymbolId, raw: bool) -> Option<&str> {
        let Symbol { kind, label } = &self.symbols[symbol as usize];
        (raw || !matches!(kind, Kind::Part | Kind::Glue)).then_some(label)
    }

    /// Whether it keeps the order and the ranges that the code relies on.
    pub(crate) fn is_sound(&self) -> bool {
        let symbols = self.symbols.len();
        let tags = self.tags();
        let is_symbol = |symbol: &SymbolId| (*symbol as usize) < symbols;
        let is_rule = |Rule { left, right, parent, chain }: &Rule| {
            left.iter().chain([right, parent]).chain(chain).all(is_symbol)
                && *parent as usize >= tags
                && (left.is_none() || chain.is_empty())
        };
        tags > 0
            && self.symbols.is_sorted_by(|a, b| a < b)
            && self.kind(self.root()) == Kind::Root
            && self.rules.is_sorted_by(|a, b| a < b)
            && self.rules.iter().all(is_rule)
    }
}
