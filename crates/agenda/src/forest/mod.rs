//! The packed forest: the part of a chart that its trees use, in a fixed order.

mod count;
mod extract;
mod trees;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use spanwise_grammar::features::Heap;

use crate::chart::Usage;
use crate::rules::Rules;
pub use count::Count;

/// In a [`Hyperedge`]: nothing, and the next word. Other values are nodes.
const NOTHING: u32 = u32::MAX - 1;
const WORD: u32 = u32::MAX;

/// The first node. Each of its hyperedges has one top of a tree.
const ROOT: u32 = 0;

/// All the trees of one sentence, sharing what they have in common.
///
/// Two trees differ if they use different rules or spans. Rules that are equal once their variables
/// are bound count as one.
#[derive(Clone)]
pub struct Forest {
    rules: Arc<Rules>,
    tokens: Vec<String>,
    nodes: Vec<Node>,
    hyperedges: Vec<Hyperedge>,
    graphs: Vec<u32>,
    /// The nodes, each after all its parts. If there are cycles, after the parts of one hyperedge.
    order: Vec<u32>,
    is_cyclic: bool,
    usage: Usage,
}

/// A constituent, or the first few children of one.
#[derive(Clone)]
struct Node {
    symbol: Option<u32>,
    graph: Range<usize>,
    hyperedges: Range<usize>,
}

/// All but the last child, and the last.
type Hyperedge = [u32; 2];

fn is_node(part: u32) -> bool {
    part < NOTHING
}

impl fmt::Debug for Forest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Forest")
            .field("tokens", &self.tokens)
            .field("nodes", &self.nodes.len())
            .finish_non_exhaustive()
    }
}

impl Forest {
    /// How many edges the chart had, used by a tree or not, and how many ways to make them.
    // Hidden: the tests compare schedules by it, and any better filter would change it.
    #[doc(hidden)]
    pub fn chart_size(&self) -> (usize, usize) {
        (self.usage.edges, self.usage.links)
    }

    fn hyperedges(&self, node: u32) -> &[Hyperedge] {
        &self.hyperedges[self.nodes[node as usize].hyperedges.clone()]
    }

    fn graph(&self, node: u32) -> &[u32] {
        &self.graphs[self.nodes[node as usize].graph.clone()]
    }

    fn label(&self, node: u32, symbol: u32) -> String {
        let graph = self.graph(node);
        let mut heap = Heap::default();
        if graph.is_empty() {
            return self.rules.symbol_name(symbol).to_owned();
        }
        let category = heap.load(graph.iter().copied());
        heap.show_category(category, self.rules.grammar.vocabulary())
    }
}
