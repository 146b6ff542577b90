//! The part of a chart that a pass may use.

use std::ops::Range;

use super::edge::{Edge, Span, Step, span_count};
use crate::base::{Base, RuleId, SymbolId};
use crate::lexicon::Reading;

/// The number of a symbol over a span, in either layer.
pub(super) type Item = usize;

const ABSENT: u32 = u32::MAX;

/// A binary rule over a span.
#[derive(Debug, Clone)]
pub(super) struct Branch {
    pub(super) rule: RuleId,
    /// Its place in [`Forest::splits`]. Some of these splits may lack a child.
    pub(super) splits: Range<u32>,
}

/// A span, with its places in the forest's lists.
#[derive(Debug, Clone)]
pub(super) struct Cell {
    pub(super) span: Span,
    pub(super) items: Range<Item>,
    pub(super) branches: Range<usize>,
    pub(super) unaries: Range<usize>,
}

/// Symbols and rules of the base grammar, span by span. It can be filled again and again.
#[derive(Debug, Default)]
pub(super) struct Forest {
    /// Narrower spans first. Those without items are left out.
    pub(super) cells: Vec<Cell>,
    /// By item.
    pub(super) symbols: Vec<SymbolId>,
    pub(super) branches: Vec<Branch>,
    pub(super) unaries: Vec<RuleId>,
    splits: Vec<u32>,
    /// By span and symbol.
    items: Vec<u32>,
    symbol_count: usize,
}

impl Forest {
    /// The most bytes that a forest of [everything](Self::fill_with_all) takes for one span.
    pub(super) fn bytes_per_span(base: &Base) -> usize {
        base.rules.len() / 2 * size_of::<Branch>() + base.symbols.len() * 2 * size_of::<u32>()
    }

    #[inline]
    pub(super) fn item(&self, span: Span, symbol: SymbolId) -> Option<Item> {
        let item = self.items[span.index() * self.symbol_count + symbol as usize];
        (item != ABSENT).then_some(item as Item)
    }

    #[inline]
    pub(super) fn splits(&self, branch: &Branch) -> &[u32] {
        &self.splits[branch.splits.start as usize..branch.splits.end as usize]
    }

    /// Makes it the forest of these edges, which are in order.
    pub(super) fn fill(
        &mut self,
        base: &Base,
        words: usize,
        edges: impl IntoIterator<Item = Edge>,
    ) {
        self.clear(base, words);
        for edge in edges {
            let first = self.cell(edge.span).branches.start;
            let next = self.splits.len() as u32;
            match edge.step {
                Step::Binary { rule, split } => {
                    self.splits.push(split);
                    match self.branches[first..].last_mut().filter(|last| last.rule == rule) {
                        Some(branch) => branch.splits.end += 1,
                        None => self.branches.push(Branch { rule, splits: next..next + 1 }),
                    }
                }
                Step::Unary { rule } => self.unaries.push(rule),
                Step::Word { .. } | Step::Stay { .. } => {}
            }
            self.add(edge.span, edge.parent(base).symbol);
        }
    }

    /// Makes it the forest of everything that these readings of the words derive.
    pub(super) fn fill_with_all(&mut self, base: &Base, readings: &[Vec<Reading>]) {
        let words = readings.len() as u32;
        self.clear(base, readings.len());
        // A range of these is then the splits themselves.
        self.splits.extend(0..words);
        for span in Span::all(words) {
            self.cell(span);
            if span.width == 1 {
                for reading in &readings[span.start as usize] {
                    self.add(span, reading.tag);
                }
            }
            self.add_all_branches(base, span);
            self.add_all_unaries(base, span);
        }
    }

    /// Adds each binary rule whose children are there at some split.
    fn add_all_branches(&mut self, base: &Base, span: Span) {
        let tags = base.tags() as SymbolId;
        let Range { start, end } = span.splits();
        for (rule, number) in base.rules.iter().zip(0..) {
            let Some(left) = rule.left else { continue };
            // A tag has one word.
            let first = if rule.right < tags { (end - 1).max(start) } else { start };
            let splits = first..if left < tags { end.min(start + 1) } else { end };
            let has_children = |split| {
                let [first, second] = span.halves(split);
                self.item(first, left).is_some() && self.item(second, rule.right).is_some()
            };
            if splits.clone().any(has_children) {
                self.branches.push(Branch { rule: number, splits });
                self.add(span, rule.parent);
            }
        }
    }

    /// Adds each unary rule whose child is in the span's bottom layer.
    fn add_all_unaries(&mut self, base: &Base, span: Span) {
        let end_of_bottom = self.symbols.len();
        let unaries = base.rules.iter().take_while(|rule| rule.left.is_none());
        for (rule, number) in unaries.zip(0..) {
            if self.item(span, rule.right).is_some_and(|child| child < end_of_bottom) {
                self.unaries.push(number);
                self.add(span, rule.parent);
            }
        }
    }

    fn clear(&mut self, base: &Base, words: usize) {
        // Few of the places were used.
        for Cell { span, items, .. } in self.cells.drain(..) {
            for &symbol in &self.symbols[items] {
                self.items[span.index() * self.symbol_count + symbol as usize] = ABSENT;
            }
        }
        self.symbol_count = base.symbols.len();
        let places = span_count(words) * self.symbol_count;
        if self.items.len() < places {
            self.items = vec![ABSENT; places];
        }
        self.symbols.clear();
        self.branches.clear();
        self.unaries.clear();
        self.splits.clear();
    }

    /// The last cell, which is begun if it is not of this span.
    fn cell(&mut self, span: Span) -> &mut Cell {
        if self.cells.last().is_none_or(|cell| cell.span != span) {
            let [items, branches, unaries] =
                [self.symbols.len(), self.branches.len(), self.unaries.len()].map(|at| at..at);
            self.cells.push(Cell { span, items, branches, unaries });
        }
        let last = self.cells.len() - 1;
        &mut self.cells[last]
    }

    /// Adds an item to the last cell, with the rules that have been pushed for it.
    fn add(&mut self, span: Span, symbol: SymbolId) {
        let item = &mut self.items[span.index() * self.symbol_count + symbol as usize];
        if *item == ABSENT {
            *item = self.symbols.len() as u32;
            self.symbols.push(symbol);
        }
        let ends = [self.symbols.len(), self.branches.len(), self.unaries.len()];
        let cell = self.cell(span);
        [cell.items.end, cell.branches.end, cell.unaries.end] = ends;
    }
}
