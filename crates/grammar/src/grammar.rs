//! A weighted context-free grammar, in the shapes that its author wrote.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::InvalidGrammar;
use crate::convention::Convention;
use crate::invalid::checked;
use crate::names::Names;

/// A nonterminal of one grammar.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Symbol(pub(crate) u32);

/// A terminal of one grammar.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Word(pub(crate) u32);

impl Symbol {
    /// The position in [`Grammar::symbols`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

impl Word {
    /// The position in [`Grammar::words`].
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One item of a rule's right side.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Child {
    /// A nonterminal.
    Symbol(Symbol),
    /// A terminal.
    Word(Word),
}

impl Child {
    const WORD_BIT: u32 = 1 << 31;

    pub(crate) fn pack(self) -> u32 {
        match self {
            Self::Symbol(symbol) => symbol.0,
            Self::Word(word) => word.0 | Self::WORD_BIT,
        }
    }

    #[inline]
    pub(crate) fn unpack(packed: u32) -> Self {
        match packed & Self::WORD_BIT {
            0 => Self::Symbol(Symbol(packed)),
            _ => Self::Word(Word(packed & !Self::WORD_BIT)),
        }
    }
}

/// Rules as parallel arrays: a dense grammar has millions.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct RuleTable {
    pub(crate) parents: Vec<u32>,
    /// Where each rule's packed children end.
    pub(crate) ends: Vec<u32>,
    pub(crate) children: Vec<u32>,
    pub(crate) weights: Vec<f64>,
    /// By rule number, for the rules that have one.
    pub(crate) pseudocounts: BTreeMap<u32, f64>,
}

impl RuleTable {
    #[inline]
    pub(crate) fn children(&self, rule: usize) -> &[u32] {
        let start = rule.checked_sub(1).map_or(0, |previous| self.ends[previous]);
        &self.children[start as usize..self.ends[rule] as usize]
    }

    pub(crate) fn push(&mut self, parent: Symbol, children: &[Child], weight: f64) {
        self.parents.push(parent.0);
        self.children.extend(children.iter().map(|child| child.pack()));
        self.ends.push(self.children.len() as u32);
        self.weights.push(weight);
    }
}

/// A weighted context-free grammar. Weights are finite and not negative.
///
/// Load one with [`ReadOptions`](crate::ReadOptions) or [`str::parse`], or make one with
/// [`GrammarBuilder`](crate::GrammarBuilder).
#[derive(Debug, Clone)]
pub struct Grammar {
    pub(crate) symbols: Names,
    pub(crate) words: Names,
    pub(crate) start: Symbol,
    pub(crate) table: RuleTable,
    pub(crate) weighted: bool,
    pub(crate) convention: Convention,
}

impl Grammar {
    /// The start symbol.
    pub fn start(&self) -> Symbol {
        self.start
    }

    /// Whether weights were given. If not, every rule weighs 1.
    pub fn is_weighted(&self) -> bool {
        self.weighted
    }

    /// The rules, in the order they were given.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = Rule<'_>> + Clone {
        (0..self.table.parents.len()).map(|index| Rule { grammar: self, index })
    }

    /// The nonterminals.
    pub fn symbols(&self) -> impl ExactSizeIterator<Item = Symbol> + Clone + use<> {
        (0..self.symbols.len() as u32).map(Symbol)
    }

    /// The terminals.
    pub fn words(&self) -> impl ExactSizeIterator<Item = Word> + Clone + use<> {
        (0..self.words.len() as u32).map(Word)
    }

    /// The name of one of this grammar's nonterminals.
    pub fn symbol_name(&self, symbol: Symbol) -> &str {
        self.symbols.name(symbol.0)
    }

    /// The text of one of this grammar's terminals.
    pub fn word_text(&self, word: Word) -> &str {
        self.words.name(word.0)
    }

    /// The nonterminal of this name.
    pub fn symbol(&self, name: &str) -> Option<Symbol> {
        self.symbols.find(name).map(Symbol)
    }

    /// The terminal with exactly this text. See also [`word_for`](Self::word_for).
    pub fn word(&self, text: &str) -> Option<Word> {
        self.words.find(text).map(Word)
    }

    /// The rules' weights, in order.
    pub fn weights(&self) -> &[f64] {
        &self.table.weights
    }

    /// The same rules with other weights, one for each.
    pub fn with_weights(&self, weights: Vec<f64>) -> Result<Self, InvalidGrammar> {
        assert_eq!(weights.len(), self.rules().len(), "there must be one weight for each rule");
        weights.iter().try_for_each(|&weight| checked(weight).map(drop))?;
        let RuleTable { parents, ends, children, pseudocounts, .. } = &self.table;
        let table = RuleTable {
            parents: parents.clone(),
            ends: ends.clone(),
            children: children.clone(),
            weights,
            pseudocounts: pseudocounts.clone(),
        };
        Ok(Self {
            symbols: self.symbols.clone(),
            words: self.words.clone(),
            table,
            weighted: true,
            ..*self
        })
    }

    /// Scales each symbol's rules to sum to one. Rules that all weigh 0 stay so.
    pub fn normalize(&mut self) {
        // Dividing by the largest first keeps the sum finite.
        let mut largest = vec![0.0_f64; self.symbols.len()];
        let mut totals = largest.clone();
        let RuleTable { parents, weights, .. } = &mut self.table;
        for (&parent, &weight) in parents.iter().zip(weights.iter()) {
            largest[parent as usize] = largest[parent as usize].max(weight);
        }
        for (&parent, &weight) in parents.iter().zip(weights.iter()) {
            totals[parent as usize] += weight / largest[parent as usize];
        }
        for (&parent, weight) in parents.iter().zip(weights) {
            let largest = largest[parent as usize];
            let total = totals[parent as usize];
            // Leaving sums that are 1 up to rounding makes a second normalisation change nothing.
            if *weight > 0.0 && (largest * total - 1.0).abs() > 1e-12 {
                *weight = *weight / largest / total;
            }
        }
        self.weighted = true;
    }

    /// The sum of each symbol's weights; `None` for a symbol without rules.
    pub(crate) fn totals(&self) -> Vec<Option<f64>> {
        let mut totals = vec![None; self.symbols.len()];
        for rule in self.rules() {
            *totals[rule.parent().index()].get_or_insert(0.0) += rule.weight();
        }
        totals
    }
}

/// One rule of a [`Grammar`]. Displays in NLTK's syntax, without its weight.
#[derive(Clone, Copy)]
pub struct Rule<'a> {
    pub(crate) grammar: &'a Grammar,
    pub(crate) index: usize,
}

impl<'a> Rule<'a> {
    /// The left side.
    #[inline]
    pub fn parent(&self) -> Symbol {
        Symbol(self.grammar.table.parents[self.index])
    }

    /// The right side.
    #[inline]
    pub fn children(&self) -> impl DoubleEndedIterator<Item = Child> + ExactSizeIterator + use<'a> {
        self.grammar.table.children(self.index).iter().map(|&packed| Child::unpack(packed))
    }

    /// The weight.
    #[inline]
    pub fn weight(&self) -> f64 {
        self.grammar.table.weights[self.index]
    }

    /// The Dirichlet pseudocount that a Johnson grammar may give a rule.
    pub fn pseudocount(&self) -> Option<f64> {
        self.grammar.table.pseudocounts.get(&(self.index as u32)).copied()
    }
}

impl fmt::Debug for Rule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} [{:?}]", self.weight())
    }
}
