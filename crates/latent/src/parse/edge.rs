//! Rules over spans of a sentence: what each pass hands to the next.

use std::ops::Range;

use crate::base::{Base, RuleId, SymbolId};

/// The words `start..start + width`. Narrower spans come first.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Span {
    pub(super) width: u32,
    pub(super) start: u32,
}

impl Span {
    #[inline]
    pub(super) fn new(start: u32, end: u32) -> Self {
        Self { width: end - start, start }
    }

    /// All of a sentence's, in order.
    pub(super) fn all(words: u32) -> impl DoubleEndedIterator<Item = Self> {
        (1..=words)
            .flat_map(move |width| (0..=words - width).map(move |start| Self { width, start }))
    }

    #[inline]
    pub(super) fn end(self) -> u32 {
        self.start + self.width
    }

    pub(super) fn range(self) -> Range<usize> {
        self.start as usize..self.end() as usize
    }

    #[inline]
    pub(super) fn splits(self) -> Range<u32> {
        self.start + 1..self.end()
    }

    #[inline]
    pub(super) fn halves(self, split: u32) -> [Self; 2] {
        [Self::new(self.start, split), Self::new(split, self.end())]
    }

    /// Its place among a sentence's spans, by end and then start.
    #[inline]
    pub(super) fn index(self) -> usize {
        let end = self.end() as usize;
        end * (end - 1) / 2 + self.start as usize
    }
}

/// The number of a sentence's spans.
pub(super) fn span_count(words: usize) -> usize {
    words * (words + 1) / 2
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Layer {
    Bottom,
    Top,
}

/// A symbol in one layer of a span.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Node {
    pub(super) span: Span,
    pub(super) symbol: SymbolId,
    pub(super) layer: Layer,
}

/// How a node is made. The first two make a bottom layer, and the others a top one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Step {
    Word { tag: SymbolId },
    Binary { rule: RuleId, split: u32 },
    Unary { rule: RuleId },
    Stay { symbol: SymbolId },
}

/// In their order, an edge comes after all those that make its children.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Edge {
    pub(super) span: Span,
    pub(super) step: Step,
}

/// An edge with its posterior, or with what it adds to a tree's merit.
#[derive(Debug, Clone, Copy)]
pub(super) struct Weighted {
    pub(super) edge: Edge,
    pub(super) weight: f32,
}

impl Edge {
    #[inline]
    pub(super) fn weighing(span: Span, step: Step, weight: f32) -> Weighted {
        Weighted { edge: Self { span, step }, weight }
    }

    #[inline]
    pub(super) fn parent(self, base: &Base) -> Node {
        let (symbol, layer) = match self.step {
            Step::Word { tag } => (tag, Layer::Bottom),
            Step::Binary { rule, .. } => (base.rule(rule).parent, Layer::Bottom),
            Step::Unary { rule } => (base.rule(rule).parent, Layer::Top),
            Step::Stay { symbol } => (symbol, Layer::Top),
        };
        Node { span: self.span, symbol, layer }
    }

    /// From left to right.
    pub(super) fn children(self, base: &Base) -> impl DoubleEndedIterator<Item = Node> + use<> {
        let below = |symbol| Some(Node { span: self.span, symbol, layer: Layer::Bottom });
        let children = match self.step {
            Step::Word { .. } => [None, None],
            Step::Binary { rule, split } => {
                let [first, second] = self.span.halves(split);
                let rule = base.rule(rule);
                let top = |span, symbol| Node { span, symbol, layer: Layer::Top };
                [rule.left.map(|left| top(first, left)), Some(top(second, rule.right))]
            }
            Step::Unary { rule } => [below(base.rule(rule).right), None],
            Step::Stay { symbol } => [below(symbol), None],
        };
        children.into_iter().flatten()
    }

    /// The constituents that it opens over its span, from the top down.
    pub(super) fn symbols(self, base: &Base) -> impl Iterator<Item = SymbolId> {
        let parent = self.parent(base).symbol;
        let (own, chain) = match self.step {
            Step::Word { .. } | Step::Binary { .. } => (Some(parent), &[][..]),
            Step::Unary { rule } => {
                // Berkeley's grammars have unary rules between the states of one symbol.
                let rule = base.rule(rule);
                (
                    (rule.right != parent || !rule.chain.is_empty()).then_some(parent),
                    &rule.chain[..],
                )
            }
            Step::Stay { .. } => (None, &[][..]),
        };
        own.into_iter().chain(chain.iter().copied())
    }
}
