//! What engines answer with.

use std::ops::Range;

use spanwise_grammar::Symbol;

/// One step of a tree in the order of its brackets.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Bracket {
    /// A constituent begins.
    Open(Symbol),
    /// The sentence's next word.
    Word,
    /// The innermost constituent ends.
    Close,
}

/// A tree in the shapes of the grammar's own rules.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Derivation {
    /// Its natural-log probability.
    pub log_probability: f64,
    /// The tree, from the start symbol down.
    pub brackets: Vec<Bracket>,
}

impl Derivation {
    /// The tree of these brackets.
    pub fn new(log_probability: f64, brackets: Vec<Bracket>) -> Self {
        Self { log_probability, brackets }
    }
}

/// A number for one symbol over some words.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct SpanValue {
    /// The symbol.
    pub symbol: Symbol,
    /// The positions of the words.
    pub span: Range<usize>,
    /// The number.
    pub value: f64,
}

impl SpanValue {
    /// The number for this symbol and span.
    #[inline]
    pub fn new(symbol: Symbol, span: Range<usize>, value: f64) -> Self {
        Self { symbol, span, value }
    }
}

/// How often each symbol is expected over each span, in a sentence's trees.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Marginals {
    /// The sentence's natural-log probability.
    pub log_probability: f64,
    /// In no particular order.
    pub spans: Vec<SpanValue>,
}

impl Marginals {
    /// The marginals of a sentence with this log probability.
    pub fn new(log_probability: f64, spans: Vec<SpanValue>) -> Self {
        Self { log_probability, spans }
    }
}
