//! The memory that training needs, which grows about threefold with each cycle.

use super::corpus::Corpus;
use super::treebank::Node;
use crate::base::SymbolId;
use crate::row::{Row, rows_for};
use crate::states::{MAX_CYCLES, Shape, States};

/// By cycle, about what it multiplies the states of a rule's symbols by. Merging undoes half of all
/// splits, but fewer of those of the symbols that have most rules. Fitted to GUM and CRAFT.
const GROWTH: [f64; MAX_CYCLES] = [2.0, 1.9, 1.75, 1.65, 1.5, 1.5, 1.45, 1.45];

/// The most bytes that training will hold at one time.
pub(super) struct MemoryNeed {
    /// In the next cycle. The sizes of its tables are known.
    pub(super) next_cycle: u64,
    /// In the last cycle. This is an estimate, as it depends on which splits will be kept.
    pub(super) whole_run: u64,
}

/// A run that has come as far as these states.
pub(super) struct Forecast<'a> {
    pub(super) corpus: &'a Corpus,
    pub(super) states: &'a States,
    /// How many grammars' counts the run keeps between cycles.
    pub(super) kept_grammars: usize,
}

impl Forecast<'_> {
    pub(super) fn until(&self, last_cycle: usize) -> MemoryNeed {
        let to_come = &GROWTH[self.states.cycles..last_cycle.max(self.states.cycles)];
        let Some((&last, earlier)) = to_come.split_last() else {
            let bytes = self.corpus_bytes() + self.bytes_to_write(1.0);
            return MemoryNeed { next_cycle: bytes, whole_run: bytes };
        };
        MemoryNeed {
            next_cycle: self.cycle_bytes(1.0, to_come[0]),
            whole_run: self.cycle_bytes(earlier.iter().product(), last),
        }
    }

    /// For a cycle that begins with `scale` times the present states, and multiplies them by `growth`.
    fn cycle_bytes(&self, scale: f64, growth: f64) -> u64 {
        let split = 2.0 * scale;
        let kept = self.count_bytes(scale)
            + (self.kept_grammars as u64 - 1) * self.count_bytes(growth * scale);
        // EM holds the weights and the counts that they give.
        let in_em = kept + 2 * self.count_bytes(split) + self.vector_bytes(split);
        self.corpus_bytes() + in_em.max(self.bytes_to_write(growth * scale))
    }

    /// The counts, the weights, and their encoding in a buffer that grows by doubling.
    fn bytes_to_write(&self, scale: f64) -> u64 {
        4 * self.kept_grammars as u64 * self.count_bytes(scale)
    }

    fn scaled_states(&self, symbol: SymbolId, scale: f64) -> usize {
        (self.states.count(symbol) as f64 * scale).round() as usize
    }

    /// A number for every rule over states, and for every word under the states of its tags.
    fn count_bytes(&self, scale: f64) -> u64 {
        let states = |symbol| self.scaled_states(symbol, scale);
        let mut rows = 0;
        for rule in &self.corpus.base.rules {
            let lefts = rule.left.map_or(1, states);
            rows +=
                Shape { parents: states(rule.parent), lefts, rights: states(rule.right) }.rows();
        }
        for (of_tag, tag) in self.corpus.vocabulary.tags.iter().zip(0..) {
            rows += of_tag.entries.len() * rows_for(states(tag));
        }
        (rows * size_of::<Row>()) as u64
    }

    /// An inside and an outside vector for every node.
    fn vector_bytes(&self, scale: f64) -> u64 {
        let width = |symbol| rows_for(self.scaled_states(symbol, scale));
        let mut rows = 0;
        for (nodes, rule) in self.corpus.of_rule.iter().zip(&self.corpus.base.rules) {
            rows += nodes.len() * width(rule.parent);
        }
        for (nodes, tag) in self.corpus.of_tag.iter().zip(0..) {
            rows += nodes.len() * width(tag);
        }
        (2 * rows * size_of::<Row>()) as u64
    }

    /// The nodes, and about as much again for the lists that lead to them.
    fn corpus_bytes(&self) -> u64 {
        let nodes: usize = self.corpus.shards.iter().map(|shard| shard.nodes.len()).sum();
        (2 * nodes * size_of::<Node>()) as u64
    }
}
