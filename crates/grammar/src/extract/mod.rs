//! Reading a grammar off a treebank.

mod bare;
mod lexicon;

use std::collections::BTreeMap;

use spanwise_corpus::{Node, Tree};

use crate::convention::Convention;
use crate::label::{escape_label, unescape_label};
use crate::names::Names;
use crate::{Child, Grammar, GrammarBuilder, InvalidGrammar};
pub use bare::{BareTree, InvalidTree};
use lexicon::Lexicon;

/// Strings any constituents together, for sentences that the treebank's rules cannot parse.
const GLUE: &str = "ROOT<<glue>>";
const ANY: &str = "ROOT<<any>>";

/// The probability of resorting to that: far below what any run of real rules costs.
const GLUE_PROBABILITY: f64 = 1e-30;

/// A history of several siblings seen less often than this is shortened.
const MIN_HISTORY: usize = 10;

/// Counts the rules of trees and makes a grammar of them.
///
/// Traces, function tags and `X -> X` are removed. The grammar knows how to
/// [undo](Grammar::label) its annotation and binarisation, and has a tree for every sentence.
#[derive(Debug, Clone)]
pub struct Extractor {
    horizontal: usize,
    vertical: usize,
    is_plain: bool,
    /// Categories with their ancestors'.
    symbols: Names,
    rules: BTreeMap<(u32, Vec<u32>), usize>,
    lexicon: Lexicon,
}

impl Default for Extractor {
    fn default() -> Self {
        let mut symbols = Names::default();
        symbols.intern(BareTree::ROOT);
        Self {
            horizontal: Self::DEFAULT_HORIZONTAL,
            vertical: Self::DEFAULT_VERTICAL,
            is_plain: false,
            symbols,
            rules: BTreeMap::new(),
            lexicon: Lexicon::default(),
        }
    }
}

/// `NP` of `NP^S`.
fn category(symbol: &str) -> &str {
    symbol.split('^').next().unwrap_or(symbol)
}

impl Extractor {
    /// See [`horizontal`](Self::horizontal).
    pub const DEFAULT_HORIZONTAL: usize = 1;
    /// See [`vertical`](Self::vertical).
    pub const DEFAULT_VERTICAL: usize = 2;

    /// The default orders, 1 and 2.
    pub fn new() -> Self {
        Self::default()
    }

    /// How many earlier siblings a child depends on, at most.
    pub fn horizontal(mut self, order: usize) -> Self {
        self.horizontal = order;
        self
    }

    /// How many categories make a symbol: 1 is the plain category, 2 adds its parent's. Set this
    /// before adding trees.
    pub fn vertical(mut self, order: usize) -> Self {
        self.vertical = order.max(1);
        self
    }

    /// Whether to make the textbook's grammar instead: each rule of the trees with its relative
    /// frequency, and no annotation, binarisation, smoothing or unknown words. Set this before
    /// adding trees.
    pub fn plain(mut self, is_plain: bool) -> Self {
        self.is_plain = is_plain;
        self
    }

    /// Counts one tree. One without words adds nothing.
    pub fn add(&mut self, tree: &Tree) -> Result<(), InvalidTree> {
        let Some(tree) = BareTree::new(tree)? else { return Ok(()) };
        let mut pending: Vec<(u32, Vec<Node<'_>>)> = vec![(0, tree.top())];
        while let Some((parent, children)) = pending.pop() {
            let parent_name = self.symbols.name(parent).to_owned();
            let mut symbols = Vec::new();
            for child in children {
                let ancestors =
                    parent_name.split('^').take(if self.is_plain { 0 } else { self.vertical - 1 });
                let name = escape_label(BareTree::label(child));
                let symbol = ancestors.fold(name, |symbol, ancestor| symbol + "^" + ancestor);
                let id = self.symbols.intern(&symbol);
                symbols.push(id);
                match child.children().next().filter(|_| child.is_preterminal()) {
                    Some(word) => {
                        self.lexicon.add(id, category(&symbol), word.label(), tree.is_first(word))
                    }
                    None => pending.push((id, tree.children(child))),
                }
            }
            *self.rules.entry((parent, symbols)).or_default() += 1;
        }
        Ok(())
    }

    /// The grammar of the trees so far.
    pub fn build(&self) -> Result<Grammar, InvalidGrammar> {
        let root_count: usize =
            self.rules.iter().filter(|rule| rule.0.0 == 0).map(|rule| rule.1).sum();
        if root_count == 0 {
            return Err(InvalidGrammar::Empty);
        }
        if self.is_plain {
            return self.relative_frequencies();
        }
        let mut builder = GrammarBuilder::new();
        let symbols: Vec<_> = self.symbols.iter().map(|name| builder.symbol(name)).collect();
        builder.start(symbols[0]);
        self.add_phrasal_rules(&mut builder)?;

        let [glue, any] = [GLUE, ANY].map(|name| builder.symbol(name));
        builder.rule(glue, &[any, glue].map(Child::Symbol), Some(1.0))?;
        builder.rule(glue, &[Child::Symbol(any)], Some(1.0))?;
        builder.rule(
            symbols[0],
            &[Child::Symbol(glue)],
            Some(GLUE_PROBABILITY * root_count as f64),
        )?;
        let mut counts = self.lexicon.symbol_counts(symbols.len());
        self.rules
            .iter()
            .for_each(|((parent, _), &count)| counts[*parent as usize] += count as f64);
        for (&symbol, &count) in symbols.iter().zip(&counts).skip(1) {
            builder.rule(any, &[Child::Symbol(symbol)], Some(count))?;
        }
        self.lexicon.estimate(|symbol, word, count| {
            let word = Child::Word(builder.word(word));
            builder.rule(symbols[symbol as usize], &[word], Some(count))
        })?;
        let mut grammar = builder.build()?;
        grammar.normalize();
        grammar.convention = Convention::Treebank;
        Ok(grammar)
    }

    fn relative_frequencies(&self) -> Result<Grammar, InvalidGrammar> {
        let mut builder = GrammarBuilder::new();
        let symbols: Vec<_> =
            self.symbols.iter().map(|name| builder.symbol(&unescape_label(name))).collect();
        for ((parent, children), &count) in &self.rules {
            let children: Vec<_> =
                children.iter().map(|&child| Child::Symbol(symbols[child as usize])).collect();
            builder.rule(symbols[*parent as usize], &children, Some(count as f64))?;
        }
        self.lexicon.for_each_seen(|symbol, word, count| {
            let word = Child::Word(builder.word(word));
            builder.rule(symbols[symbol as usize], &[word], Some(count))
        })?;
        let mut grammar = builder.build()?;
        grammar.normalize();
        Ok(grammar)
    }

    /// Binarises to the right: `A -> B C D` becomes `A -> B A<B>` and `A<B> -> C D`.
    fn add_phrasal_rules(&self, builder: &mut GrammarBuilder) -> Result<(), InvalidGrammar> {
        let states = |parent: u32, earlier: &[u32]| {
            let state = |order: usize| {
                let history = earlier[earlier.len() - order..]
                    .iter()
                    .map(|&child| category(self.symbols.name(child)));
                format!("{}<{}>", self.symbols.name(parent), history.collect::<Vec<_>>().join("/"))
            };
            let longest = self.horizontal.min(earlier.len());
            (longest.min(1)..=longest).map(state).collect::<Vec<_>>()
        };
        let mut seen = BTreeMap::<String, usize>::new();
        for ((parent, children), count) in &self.rules {
            for state in (1..children.len() - 1).flat_map(|done| states(*parent, &children[..done]))
            {
                *seen.entry(state).or_default() += count;
            }
        }
        for ((parent, children), &count) in &self.rules {
            let mut from = builder.symbol(self.symbols.name(*parent));
            let symbols: Vec<_> = children
                .iter()
                .map(|&child| Child::Symbol(builder.symbol(self.symbols.name(child))))
                .collect();
            for done in 1..children.len() - 1 {
                let states = states(*parent, &children[..done]);
                let state =
                    states.iter().rfind(|state| seen[*state] >= MIN_HISTORY).unwrap_or(&states[0]);
                let to = builder.symbol(state);
                builder.rule(from, &[symbols[done - 1], Child::Symbol(to)], Some(count as f64))?;
                from = to;
            }
            builder.rule(from, &symbols[symbols.len().saturating_sub(2)..], Some(count as f64))?;
        }
        Ok(())
    }
}
