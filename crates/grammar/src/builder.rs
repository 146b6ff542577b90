//! Making a grammar rule by rule.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::convention::Convention;
use crate::grammar::RuleTable;
use crate::invalid::{InvalidGrammar, checked};
use crate::label::escape_label;
use crate::names::Names;
use crate::{Child, Grammar, Symbol, Word};

/// Rules and their children are numbered in 31 bits.
pub(crate) const MAX_ITEMS: usize = i32::MAX as usize;

/// Collects the rules of a [`Grammar`]. A rule given twice becomes one with the sum of the weights.
#[derive(Debug, Default)]
pub struct GrammarBuilder {
    symbols: Names,
    words: Names,
    start: Option<Symbol>,
    table: RuleTable,
    weighted: bool,
    convention: Convention,
    seen: HashTable<u32>,
    hasher: DefaultHashBuilder,
}

impl GrammarBuilder {
    /// A builder without rules.
    pub fn new() -> Self {
        Self::default()
    }

    /// The nonterminal of this name, added if new.
    pub fn symbol(&mut self, name: &str) -> Symbol {
        Symbol(self.symbols.intern(name))
    }

    /// The nonterminal with this label and annotation, added if new. Trees show only the label, or unless
    /// `is_shown` only the children. The grammar then reads all its names as an
    /// [extracted](crate::Extractor) one does.
    pub fn annotated_symbol(&mut self, label: &str, annotation: &str, is_shown: bool) -> Symbol {
        self.convention = Convention::Treebank;
        let [label, annotation] = [label, annotation].map(escape_label);
        self.symbol(&if is_shown {
            format!("{label}^{annotation}")
        } else {
            format!("{label}<{annotation}>")
        })
    }

    /// The terminal with this text, added if new.
    pub fn word(&mut self, text: &str) -> Word {
        Word(self.words.intern(text))
    }

    /// Sets the start symbol, which is otherwise the first rule's parent.
    pub fn start(&mut self, symbol: Symbol) {
        self.start = Some(symbol);
    }

    /// Adds a rule over this builder's symbols and words. Either all rules have a weight or none.
    pub fn rule(
        &mut self,
        parent: Symbol,
        children: &[Child],
        weight: Option<f64>,
    ) -> Result<(), InvalidGrammar> {
        self.add(parent, children, weight, None).map(|_| ())
    }

    /// Returns whether the rule is new.
    pub(crate) fn add(
        &mut self,
        parent: Symbol,
        children: &[Child],
        weight: Option<f64>,
        pseudocount: Option<f64>,
    ) -> Result<bool, InvalidGrammar> {
        let Self { table, seen, hasher, weighted, .. } = self;
        let index = table.parents.len();
        if index == 0 {
            *weighted = weight.is_some();
        } else if *weighted != weight.is_some() {
            return Err(InvalidGrammar::MixedWeights);
        }
        if index >= MAX_ITEMS || table.children.len() + children.len() > MAX_ITEMS {
            return Err(InvalidGrammar::TooLarge);
        }
        table.push(parent, children, checked(weight.unwrap_or(1.0))?);
        let key = |rule: usize| (table.parents[rule], table.children(rule));
        let entry = seen.entry(
            hasher.hash_one(key(index)),
            |&rule| key(rule as usize) == key(index),
            |&rule| hasher.hash_one(key(rule as usize)),
        );
        let first = *entry.or_insert(index as u32).get() as usize;
        if first != index {
            table.parents.pop();
            table.ends.pop();
            table.weights.pop();
            table.children.truncate(table.children.len() - children.len());
            table.weights[first] = checked(table.weights[first] + weight.unwrap_or(0.0))?;
        }
        if let Some(pseudocount) = pseudocount {
            *table.pseudocounts.entry(first as u32).or_default() += pseudocount;
        }
        Ok(first == index)
    }

    /// The finished grammar.
    pub fn build(self) -> Result<Grammar, InvalidGrammar> {
        let Self { symbols, words, start, table, weighted, convention, .. } = self;
        let first = Symbol(*table.parents.first().ok_or(InvalidGrammar::Empty)?);
        Ok(Grammar { symbols, words, start: start.unwrap_or(first), table, weighted, convention })
    }
}

impl Grammar {
    /// The same grammar without the rules of weight 0, nor the words that only they have.
    pub fn without_impossible_rules(&self) -> Result<Self, InvalidGrammar> {
        let mut builder = GrammarBuilder::new();
        let start = builder.symbol(self.symbol_name(self.start));
        builder.start(start);
        for rule in self.rules().filter(|rule| rule.weight() > 0.0) {
            let parent = builder.symbol(self.symbol_name(rule.parent()));
            let child = |child| match child {
                Child::Symbol(symbol) => Child::Symbol(builder.symbol(self.symbol_name(symbol))),
                Child::Word(word) => Child::Word(builder.word(self.word_text(word))),
            };
            let children: Vec<_> = rule.children().map(child).collect();
            builder.add(parent, &children, Some(rule.weight()), rule.pseudocount())?;
        }
        Ok(Self { convention: self.convention, ..builder.build()? })
    }
}
