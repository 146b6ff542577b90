//! The second pass: the grammar projected to at most four states for each symbol.
//!
//! The first pass leaves tens of thousands of edges, and blocks this small cost less than finding them
//! in a forest would. So this pass goes down the list of edges, with blocks of one fixed size.
//!
//! ```text
//! inside(parent)[x] += Σ_yz W[x][y][z] · inside(left)[y] · inside(right)[z]
//! ```
//!
//! Numbers are `f64` without exponents: the words' weights come scaled so that the sentence's is near 1.

use super::coarse::{Hypergraph, Link};
use super::edge::{Edge, Step};
use crate::base::{Base, SymbolId};
use crate::row::flat;
use crate::tables::Tables;

/// The cycles that make no more states than a [`Vector`] has.
pub(super) const NARROW_CYCLES: usize = 2;

pub(super) type Vector = [f64; 4];
type Matrix = [Vector; 4];

#[derive(Debug)]
pub(super) struct NarrowRules {
    /// By rule, `W[y][z][x]`. A unary rule has only `y = 0`.
    blocks: Vec<[Matrix; 4]>,
    /// By symbol.
    stays: Vec<Vector>,
}

/// An edge that this pass keeps.
#[derive(Debug, Clone, Copy)]
pub(super) struct Likely {
    pub(super) edge: Edge,
    pub(super) posterior: f32,
    /// Its posterior in the first pass.
    pub(super) unsplit: f32,
}

impl Likely {
    fn new(link: &Link, posterior: f64) -> Self {
        Self { edge: link.edge, posterior: posterior as f32, unsplit: link.posterior }
    }
}

/// By node.
#[derive(Debug, Default)]
pub(super) struct NarrowChart {
    inside: Vec<Vector>,
    outside: Vec<Vector>,
}

/// As `array::from_fn`, which is not inlined reliably.
macro_rules! four {
    (|$at:ident| $value:expr) => {
        [
            {
                let $at = 0;
                $value
            },
            {
                let $at = 1;
                $value
            },
            {
                let $at = 2;
                $value
            },
            {
                let $at = 3;
                $value
            },
        ]
    };
}

#[inline(always)]
fn dot(a: &Vector, b: &Vector) -> f64 {
    (a[0] * b[0] + a[2] * b[2]) + (a[1] * b[1] + a[3] * b[3])
}

#[inline(always)]
fn dots(vector: &Vector, matrix: &Matrix) -> Vector {
    four!(|at| dot(vector, &matrix[at]))
}

/// `Σ_i weights[i] · matrix[i]`.
#[inline(always)]
fn combination(weights: &Vector, [a, b, c, d]: &Matrix) -> Vector {
    four!(|x| (weights[0] * a[x] + weights[1] * b[x]) + (weights[2] * c[x] + weights[3] * d[x]))
}

#[inline(always)]
fn add(sum: &mut Vector, more: &Vector) {
    *sum = four!(|x| sum[x] + more[x]);
}

impl NarrowRules {
    pub(super) fn new(base: &Base, weights: &Tables) -> Self {
        let blocks = base.rules.iter().zip(&weights.blocks).map(|(rule, block)| {
            let shape = weights.states.shape(rule);
            let mut fixed = <[Matrix; 4]>::default();
            shape
                .triples()
                .for_each(|[x, y, z]| fixed[y][z][x] = flat(block)[shape.at(x, y, z)].into());
            fixed
        });
        let stays = weights.stays.iter().map(|stay| four!(|x| stay[0].0[x].into()));
        Self { blocks: blocks.collect(), stays: stays.collect() }
    }

    /// The edges whose posteriors reach the threshold, in order. `word` gives a token's weights from its
    /// position and tag. If the sentence's weight is out of range, nothing is pruned.
    pub(super) fn likely_edges(
        &self,
        graph: &Hypergraph,
        word: impl Fn(u32, SymbolId) -> Vector,
        threshold: f64,
        chart: &mut NarrowChart,
    ) -> Vec<Likely> {
        self.inside(graph, word, &mut chart.inside);
        let total = chart.inside[Hypergraph::ROOT as usize][0];
        let mut edges = if (1e-280..1e280).contains(&total) {
            self.outside(graph, total, threshold, chart)
        } else {
            graph.links.iter().map(|link| Likely::new(link, link.posterior.into())).collect()
        };
        edges.sort_unstable_by_key(|likely| likely.edge);
        edges
    }

    fn inside(
        &self,
        graph: &Hypergraph,
        word: impl Fn(u32, SymbolId) -> Vector,
        inside: &mut Vec<Vector>,
    ) {
        inside.clear();
        inside.resize(graph.nodes as usize, Vector::default());
        for &Link { edge, parent, left, right, .. } in graph.links.iter().rev() {
            let left = &inside[left as usize];
            let right = &inside[right as usize];
            let more = match edge.step {
                Step::Word { tag } => word(edge.span.start, tag),
                Step::Binary { rule, .. } => combination(
                    left,
                    &four!(|y| combination(right, &self.blocks[rule as usize][y])),
                ),
                Step::Unary { rule } => combination(right, &self.blocks[rule as usize][0]),
                Step::Stay { symbol } => four!(|x| self.stays[symbol as usize][x] * right[x]),
            };
            add(&mut inside[parent as usize], &more);
        }
    }

    fn outside(
        &self,
        graph: &Hypergraph,
        total: f64,
        threshold: f64,
        chart: &mut NarrowChart,
    ) -> Vec<Likely> {
        let NarrowChart { inside, outside } = chart;
        let mut edges = Vec::new();
        outside.clear();
        outside.resize(inside.len(), Vector::default());
        outside[Hypergraph::ROOT as usize][0] = 1.0 / total;
        for link @ &Link { edge, parent, left, right, .. } in &graph.links {
            let [parent, left, right] = [parent, left, right].map(|node| node as usize);
            let above = outside[parent];
            if dot(&above, &inside[parent]) < threshold {
                continue;
            }
            let (to_left, to_right) = match edge.step {
                Step::Word { .. } => {
                    edges.push(Likely::new(link, dot(&above, &inside[parent])));
                    continue;
                }
                Step::Binary { rule, .. } => {
                    let pairs: Matrix = four!(|y| dots(&above, &self.blocks[rule as usize][y]));
                    (dots(&inside[right], &pairs), combination(&inside[left], &pairs))
                }
                Step::Unary { rule } => {
                    (Vector::default(), dots(&above, &self.blocks[rule as usize][0]))
                }
                Step::Stay { symbol } => {
                    (Vector::default(), four!(|x| self.stays[symbol as usize][x] * above[x]))
                }
            };
            let posterior = dot(&to_right, &inside[right]);
            if posterior >= threshold {
                add(&mut outside[left], &to_left);
                add(&mut outside[right], &to_right);
                edges.push(Likely::new(link, posterior));
            }
        }
        edges
    }
}
