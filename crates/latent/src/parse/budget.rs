//! What each pass over a sentence needs of the memory limit.

use spanwise_corpus::Failure;

use super::coarse::{CoarseChart, CoarseRules, Layout, Link};
use super::edge::{Weighted, span_count};
use super::forest::Forest;
use super::inside::Slot;
use super::narrow::Vector;
use crate::grammar::Content;
use crate::row::Row;

/// A link in a list that may have grown to twice its length, with the inside and outside vectors of
/// a node in the second pass. There are fewer nodes than links.
const BYTES_PER_LINK: usize = 2 * size_of::<Link>() + 2 * size_of::<Vector>();

/// An edge of the last pass, with its weight and its rank in the decoder.
const BYTES_PER_EDGE: usize = 4 * size_of::<Weighted>();

/// The memory limit, and how much of it the passes so far have taken.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Budget {
    limit: u64,
    spent: u64,
}

impl Budget {
    pub(super) fn new(limit: u64) -> Self {
        Self { limit, spent: 0 }
    }

    /// What is left after so many things of so many bytes.
    fn spend(self, count: usize, bytes_each: usize) -> Result<Self, Failure> {
        let spent = self.spent.saturating_add((count as u64).saturating_mul(bytes_each as u64));
        Failure::check_memory(spent, self.limit)?;
        Ok(Self { spent, ..self })
    }

    fn room_for(self, bytes_each: usize) -> usize {
        usize::try_from((self.limit - self.spent) / bytes_each as u64).unwrap_or(usize::MAX)
    }

    /// The chart of the first pass, and the index of the forest that later passes use.
    pub(super) fn after_coarse_chart(
        self,
        grammar: &Content,
        rules: &CoarseRules,
        words: usize,
        layout: &Layout,
    ) -> Result<Self, Failure> {
        let index =
            (span_count(words) * grammar.base.symbols.len()).saturating_mul(size_of::<u32>());
        self.spend(1, index.saturating_add(layout.cells() * CoarseChart::bytes_per_cell(rules)))
    }

    pub(super) fn max_links(self) -> usize {
        self.room_for(BYTES_PER_LINK)
    }

    pub(super) fn after_links(self, links: usize) -> Result<Self, Failure> {
        self.spend(links, BYTES_PER_LINK)
    }

    /// The vectors over a pruned forest, under the grammar of the product that has the most states.
    pub(super) fn after_forest(self, grammar: &Content, forest: &Forest) -> Result<Self, Failure> {
        let rows = grammar.refinements.iter().map(|refinement| {
            forest.symbols.iter().map(|&symbol| refinement.weights.states.rows(symbol)).sum()
        });
        self.spend(1, vector_bytes(forest.symbols.len(), rows.max().unwrap_or(0)))
    }

    /// A forest of every phrase over every span, with its vectors.
    pub(super) fn after_whole_forest(
        self,
        grammar: &Content,
        words: usize,
    ) -> Result<Self, Failure> {
        let base = &grammar.base;
        let rows = grammar.refinements.iter().map(|refinement| {
            refinement.weights.stays[base.tags()..].iter().map(Vec::len).sum::<usize>()
        });
        let vectors = vector_bytes(base.symbols.len() - base.tags(), rows.max().unwrap_or(0));
        self.spend(span_count(words), Forest::bytes_per_span(base) + vectors)
    }

    pub(super) fn max_edges(self) -> usize {
        self.room_for(BYTES_PER_EDGE)
    }

    pub(super) fn after_edges(self, edges: usize) -> Result<Self, Failure> {
        self.spend(edges, BYTES_PER_EDGE)
    }
}

/// Each item has two layers, and each layer an inside and an outside vector.
fn vector_bytes(items: usize, rows: usize) -> usize {
    2 * items * size_of::<Slot>() + 4 * rows * size_of::<Row>()
}
