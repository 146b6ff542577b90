//! What a constituency parser finds for a sentence, whatever its kind of model.

use std::ops::Range;

use crate::Tree;

/// A tree, and its probability if it has one.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Parse {
    /// The tree, over the tokens as they were given.
    pub tree: Tree,
    /// Its natural-log probability, or the sentence's for a tree of minimum risk. `None` if the
    /// agenda parser, a product or an ensemble found it.
    pub log_probability: Option<f64>,
}

impl Parse {
    /// This tree with this natural-log probability.
    pub fn new(tree: Tree, log_probability: Option<f64>) -> Self {
        Self { tree, log_probability }
    }
}

/// A number for one label over some words.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LabelledSpan {
    /// The label.
    pub label: String,
    /// The positions of the words.
    pub span: Range<usize>,
    /// The number.
    pub value: f64,
}

/// A sentence's labelled spans with their posteriors.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Marginals {
    /// The sentence's natural-log probability. Where a parser prunes, it and the posteriors are
    /// those of the trees that are left.
    pub log_probability: f64,
    /// By start, then end, then label. A value is the expected number of such constituents in the
    /// tree, so it can pass 1 where unary rules repeat a label.
    pub spans: Vec<LabelledSpan>,
}

impl LabelledSpan {
    /// This number for this label and span.
    pub fn new(label: String, span: Range<usize>, value: f64) -> Self {
        Self { label, span, value }
    }
}

impl Marginals {
    /// These spans of a sentence of this natural-log probability.
    pub fn new(log_probability: f64, spans: Vec<LabelledSpan>) -> Self {
        Self { log_probability, spans }
    }
}
