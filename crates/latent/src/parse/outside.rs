//! The outside pass over a forest, which gives each edge's posterior.
//!
//! An outside vector has the layout of its inside one, and is scaled so that their dot product is the
//! node's posterior. It thus needs no exponent: what underflows is too unlikely to matter.

use std::ops::Range;

use super::edge::{Edge, Layer, Step, Weighted};
use super::forest::{Cell, Item};
use super::inside::{Buffers, Inside, Pass, Slot};
use crate::base::Rule;
use crate::row::{Row, add_scaled, cleared, dot, flat, flat_mut, pow2, rows_for, sized, update};

/// One outside pass while it runs.
pub(super) struct Outside<'a> {
    pub(super) pass: Pass<'a>,
    pub(super) inside: &'a Inside,
    /// States and edges with a lower posterior pass nothing on.
    pub(super) floor: f32,
    pub(super) rows: &'a mut Vec<Row>,
    pub(super) buffers: &'a mut Buffers,
    pub(super) edges: Vec<Weighted>,
}

impl Outside<'_> {
    /// The edges above the floor with their posteriors, in order. It stops soon after there are more
    /// than `max_edges`, and they are then incomplete.
    pub(super) fn run(mut self, root: &Slot, max_edges: usize) -> Vec<Weighted> {
        let root = root.rows.start;
        cleared(self.rows, self.inside.rows.len())[root].0[0] = 1.0 / self.inside.rows[root].0[0];
        for cell in self.pass.forest.cells.iter().rev() {
            let first = self.edges.len();
            cell.items.clone().for_each(|item| self.drop_unlikely_states(item, Layer::Top));
            self.pass_tops(cell);
            cell.items.clone().for_each(|item| self.drop_unlikely_states(item, Layer::Bottom));
            self.pass_words(cell);
            self.pass_branches(cell);
            self.edges[first..]
                .sort_unstable_by_key(|weighted| std::cmp::Reverse(weighted.edge.step));
            if self.edges.len() > max_edges {
                break;
            }
        }
        self.edges.reverse();
        self.edges
    }

    fn drop_unlikely_states(&mut self, item: Item, layer: Layer) {
        let rows = self.inside.slot(item, layer).rows.clone();
        let floor = self.floor;
        update(&mut self.rows[rows.clone()], &self.inside.rows[rows], |outside, inside| {
            if outside * inside < floor { 0.0 } else { outside }
        });
    }

    /// A node's rows and exponent, if it has a posterior.
    fn live(&self, item: Option<Item>, layer: Layer) -> Option<(Range<usize>, i32)> {
        let Slot { rows, exponent } = self.inside.slot(item?, layer);
        let is_live = flat(&self.rows[rows.clone()])
            .iter()
            .fold(false, |any, &outside| any | (outside > 0.0));
        Some((rows.clone(), exponent.filter(|_| is_live)?))
    }

    fn pass_tops(&mut self, cell: &Cell) {
        let Pass { base, weights, forest, kernels } = self.pass;
        for item in cell.items.clone() {
            let Some((rows, exponent)) = self.live(Some(item), Layer::Top) else { continue };
            let symbol = forest.symbols[item];
            let vector = sized(&mut self.buffers.vector, rows.len());
            vector.copy_from_slice(&self.rows[rows]);
            update(vector, &weights.stays[symbol as usize], |outside, stay| outside * stay);
            self.pass_to_bottom(
                Edge { span: cell.span, step: Step::Stay { symbol } },
                item,
                exponent,
            );
        }
        for &rule in &forest.unaries[cell.unaries.clone()] {
            let Rule { parent, right, .. } = *base.rule(rule);
            let Some((rows, exponent)) = self.live(forest.item(cell.span, parent), Layer::Top)
            else {
                continue;
            };
            let Some(child) = forest.item(cell.span, right) else { continue };
            let parents = &flat(&self.rows[rows])[..weights.states.count(parent)];
            let vector = cleared(&mut self.buffers.vector, weights.states.rows(right));
            kernels.add_combination(parents, &weights.blocks[rule as usize], vector);
            self.pass_to_bottom(
                Edge { span: cell.span, step: Step::Unary { rule } },
                child,
                exponent,
            );
        }
    }

    /// Adds the buffers' vector to the child of an edge whose parent has this exponent.
    fn pass_to_bottom(&mut self, edge: Edge, child: Item, of_parent: i32) {
        let Slot { rows, exponent: Some(exponent) } =
            self.inside.slot(child, Layer::Bottom).clone()
        else {
            return;
        };
        let vector = &self.buffers.vector[..rows.len()];
        let factor = pow2(exponent - of_parent);
        let weight = factor * dot(vector, &self.inside.rows[rows.clone()]);
        if weight >= self.floor {
            add_scaled(&mut self.rows[rows], factor, vector);
            self.edges.push(Weighted { edge, weight });
        }
    }

    fn pass_words(&mut self, cell: &Cell) {
        let tags = self.pass.base.tags() as u32;
        for item in cell.items.clone().filter(|&item| self.pass.forest.symbols[item] < tags) {
            let Some((rows, _)) = self.live(Some(item), Layer::Bottom) else { continue };
            let posterior = dot(&self.rows[rows.clone()], &self.inside.rows[rows]);
            self.edges.push(Edge::weighing(
                cell.span,
                Step::Word { tag: self.pass.forest.symbols[item] },
                posterior,
            ));
        }
    }

    fn pass_branches(&mut self, cell: &Cell) {
        let Pass { base, weights, forest, kernels } = self.pass;
        let inside = self.inside;
        for branch in &forest.branches[cell.branches.clone()] {
            let rule = base.rule(branch.rule);
            let Some((rows, of_parent)) =
                self.live(forest.item(cell.span, rule.parent), Layer::Bottom)
            else {
                continue;
            };
            let Buffers { vector, matrix, children, lefts, .. } = &mut *self.buffers;
            self.pass.find_children(cell.span, branch, inside, children);
            if children.is_empty() {
                continue;
            }
            let shape = weights.states.shape(rule);
            let pairs = cleared(matrix, shape.matrix());
            kernels.add_combination(
                &flat(&self.rows[rows])[..shape.parents],
                &weights.blocks[branch.rule as usize],
                pairs,
            );
            let to_left = cleared(vector, rows_for(shape.lefts));
            for children in &*children {
                let left = &inside.rows[children.left.clone()];
                let factor = pow2(children.exponent - of_parent);
                kernels.dots(
                    pairs,
                    &inside.rows[children.right.clone()],
                    &mut flat_mut(to_left)[..shape.lefts],
                );
                let posterior = factor * dot(to_left, left);
                if posterior < self.floor {
                    continue;
                }
                add_scaled(&mut self.rows[children.left.clone()], factor, to_left);
                lefts.clear();
                lefts.extend(flat(left)[..shape.lefts].iter().map(|left| left * factor));
                kernels.add_combination(lefts, pairs, &mut self.rows[children.right.clone()]);
                let step = Step::Binary { rule: branch.rule, split: children.split };
                self.edges.push(Edge::weighing(cell.span, step, posterior));
            }
        }
    }
}
