//! Copying a forest out of a chart. Edges are numbered by chance, so only their content orders it.

use std::cmp::Ordering;
use std::sync::Arc;

use hashbrown::HashMap;

use super::{Forest, NOTHING, Node, ROOT, WORD, is_node};
use crate::chart::{self, Chart, Item, Link, Usage};
use crate::rules::Rules;

/// What a node is made from.
enum Source {
    Edge(u32),
    /// Active edges of twin rules over one span. Children that fit several of them count once.
    Merged(Vec<u32>),
}

struct Extractor<'a> {
    chart: &'a Chart,
    sources: Vec<Source>,
    /// By edge, one more than its node.
    of_edge: Vec<u32>,
    of_merged: HashMap<Vec<u32>, u32>,
}

impl Extractor<'_> {
    fn node(&mut self, edge: u32) -> u32 {
        if edge == chart::NONE || edge == chart::WORD {
            return if edge == chart::WORD { WORD } else { NOTHING };
        }
        let known = &mut self.of_edge[edge as usize];
        if *known == 0 {
            self.sources.push(Source::Edge(edge));
            *known = self.sources.len() as u32;
        }
        *known - 1
    }

    fn merged(&mut self, links: &[Link]) -> u32 {
        let mut edges: Vec<u32> = links.iter().map(|link| link.prefix).collect();
        edges.sort_unstable();
        edges.dedup();
        if let [edge] = edges[..] {
            return self.node(edge);
        }
        *self.of_merged.entry(edges).or_insert_with_key(|edges| {
            self.sources.push(Source::Merged(edges.clone()));
            self.sources.len() as u32 - 1
        })
    }

    /// Orders the children that one state can be reached by.
    fn compare(&self, one: u32, other: u32) -> Ordering {
        if one == other {
            return Ordering::Equal;
        }
        let start = |edge| if edge == chart::WORD { 0 } else { self.chart.edge(edge).start() };
        start(one)
            .cmp(&start(other))
            .then_with(|| self.chart.graph(one).cmp(self.chart.graph(other)))
    }

    /// Twin groups may have equal graphs, and are told apart by their numbers.
    fn group(&self, link: &Link) -> Option<u32> {
        match self.chart.edge(link.prefix).item() {
            Item::Twins(group) => Some(group),
            _ => None,
        }
    }
}

impl Forest {
    pub(crate) fn new(
        rules: &Arc<Rules>,
        tokens: &[&str],
        chart: &Chart,
        root: u32,
        usage: Usage,
    ) -> Self {
        let of_edge = vec![0; chart.edge_numbers()];
        let of_merged = HashMap::new();
        let mut extractor = Extractor { chart, sources: Vec::new(), of_edge, of_merged };
        let mut nodes = Vec::new();
        let mut hyperedges = Vec::new();
        let mut graphs = Vec::new();
        let mut links = Vec::new();
        extractor.node(root);
        while let Some(source) = extractor.sources.get(nodes.len()) {
            let first_way = hyperedges.len();
            let first_word = graphs.len();
            let (edges, item) = match source {
                Source::Edge(edge) => (std::slice::from_ref(edge), Some(chart.edge(*edge).item())),
                Source::Merged(edges) => (&edges[..], None),
            };
            links.clear();
            links.extend(edges.iter().flat_map(|&edge| chart.links(edge)));
            let symbol = match item {
                Some(Item::Inactive(symbol)) if symbol != rules.top() => Some(symbol),
                _ => None,
            };
            graphs.extend(symbol.iter().flat_map(|_| chart.graph(edges[0])));
            if let None | Some(Item::Twins(_)) = item {
                links.sort_unstable_by(|one, other| extractor.compare(one.child, other.child));
                for same in links.chunk_by(|one, other| one.child == other.child) {
                    hyperedges.push([extractor.merged(same), extractor.node(same[0].child)]);
                }
            } else {
                links.sort_unstable_by(|one, other| {
                    (one.state.cmp(&other.state))
                        .then_with(|| extractor.compare(one.child, other.child))
                        .then_with(|| extractor.group(one).cmp(&extractor.group(other)))
                        .then_with(|| extractor.compare(one.prefix, other.prefix))
                });
                hyperedges.extend(
                    links
                        .iter()
                        .map(|link| [extractor.node(link.prefix), extractor.node(link.child)]),
                );
            }
            nodes.push(Node {
                symbol,
                graph: first_word..graphs.len(),
                hyperedges: first_way..hyperedges.len(),
            });
        }
        let rules = rules.clone();
        let tokens = tokens.iter().map(|&token| token.to_owned()).collect();
        let mut forest = Self {
            rules,
            tokens,
            nodes,
            hyperedges,
            graphs,
            order: Vec::new(),
            is_cyclic: false,
            usage,
        };
        forest.order = forest.parts_first();
        if forest.order.len() < forest.nodes.len() {
            forest.order = forest.simplest_first();
            forest.is_cyclic = true;
        }
        forest
    }

    /// Leaves out the nodes on and below a cycle.
    fn parts_first(&self) -> Vec<u32> {
        let mut uses = vec![0_u32; self.nodes.len()];
        self.hyperedges
            .as_flattened()
            .iter()
            .filter(|&&part| is_node(part))
            .for_each(|&part| uses[part as usize] += 1);
        let mut order = vec![ROOT];
        let mut done = 0;
        while let Some(&node) = order.get(done) {
            for &part in self.hyperedges(node).as_flattened().iter().filter(|&&part| is_node(part))
            {
                uses[part as usize] -= 1;
                order.extend((uses[part as usize] == 0).then_some(part));
            }
            done += 1;
        }
        order.reverse();
        order
    }

    /// Places each node as soon as the parts of one of its hyperedges are placed.
    fn simplest_first(&self) -> Vec<u32> {
        let mut waiting = vec![Vec::new(); self.nodes.len()];
        let mut is_placed = vec![false; self.nodes.len()];
        let mut order = Vec::new();
        let mut ready = std::collections::VecDeque::new();
        for node in 0..self.nodes.len() as u32 {
            for &hyperedge in self.hyperedges(node) {
                let parts = hyperedge.into_iter().filter(|&part| is_node(part));
                parts.clone().for_each(|part| waiting[part as usize].push((node, hyperedge)));
                ready.extend((parts.count() == 0).then_some(node));
            }
        }
        while let Some(node) = ready.pop_front() {
            if !std::mem::replace(&mut is_placed[node as usize], true) {
                order.push(node);
                let is_whole = |hyperedge: &[u32; 2]| {
                    hyperedge.iter().all(|&part| !is_node(part) || is_placed[part as usize])
                };
                ready.extend(
                    waiting[node as usize]
                        .iter()
                        .filter(|user| is_whole(&user.1))
                        .map(|user| user.0),
                );
            }
        }
        order
    }
}
