//! The inside pass over a forest, with a vector of states for each node.
//!
//! ```text
//! bottom(A, i, k) = Σ_{A → B C} W · Σ_j top(B, i, j) ⊗ top(C, j, k)
//! top(A, i, k)    = stay(A) ⊙ bottom(A, i, k) + Σ_{A → B} W · bottom(B, i, k)
//! ```
//!
//! Each vector has an exponent of its own, and its largest number is in `[½, 1)`.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::edge::{Layer, Span};
use super::forest::{Branch, Cell, Forest, Item};
use crate::base::{Base, Rule, SymbolId};
use crate::kernels::Kernels;
use crate::row::{Row, add_scaled, cleared, flat, flat_mut, pow2, scale, sized, update};
use crate::states::Shape;
use crate::tables::Tables;

/// Given a position and a tag, puts the token's weights in a vector of zeros.
pub(super) type WordWeights<'a> = &'a dyn Fn(u32, SymbolId, &mut [Row]);

/// One grammar over one forest.
#[derive(Clone, Copy)]
pub(super) struct Pass<'a> {
    pub(super) base: &'a Base,
    pub(super) weights: &'a Tables,
    pub(super) forest: &'a Forest,
    pub(super) kernels: &'a dyn Kernels,
}

/// Where a node's vector is, and its scale.
#[derive(Debug, Clone)]
pub(super) struct Slot {
    pub(super) rows: Range<usize>,
    /// `None` while nothing derives the node.
    pub(super) exponent: Option<i32>,
}

#[derive(Debug, Default)]
pub(super) struct Inside {
    /// By item, then layer.
    slots: Vec<Slot>,
    pub(super) rows: Vec<Row>,
}

/// The children of a binary rule at one split.
#[derive(Debug, Clone)]
pub(super) struct Children {
    pub(super) split: u32,
    /// The rows of their vectors.
    pub(super) left: Range<usize>,
    pub(super) right: Range<usize>,
    /// The sum of their exponents.
    pub(super) exponent: i32,
}

#[derive(Debug, Default)]
pub(super) struct Buffers {
    pub(super) vector: Vec<Row>,
    pub(super) matrix: Vec<Row>,
    pub(super) children: Vec<Children>,
    pub(super) lefts: Vec<f32>,
    rights: Vec<Row>,
}

impl Inside {
    #[inline]
    pub(super) fn slot(&self, item: Item, layer: Layer) -> &Slot {
        &self.slots[2 * item + layer as usize]
    }

    /// Adds `vector · 2^exponent` to a node.
    fn add(
        &mut self,
        item: Item,
        layer: Layer,
        vector: &mut [Row],
        exponent: i32,
        kernels: &dyn Kernels,
    ) {
        let Some(exponent) = kernels.rescale(vector).map(|own| own + exponent) else { return };
        let slot = &mut self.slots[2 * item + layer as usize];
        let sum = &mut self.rows[slot.rows.clone()];
        let before = slot.exponent.unwrap_or(exponent);
        if exponent > before {
            scale(sum, pow2(before - exponent));
        }
        let common = exponent.max(before);
        add_scaled(sum, pow2(exponent - common), vector);
        slot.exponent = Some(common);
    }

    /// For a node that is complete.
    fn rescale(&mut self, item: Item, layer: Layer, kernels: &dyn Kernels) {
        let slot = &mut self.slots[2 * item + layer as usize];
        if let Some(exponent) = &mut slot.exponent {
            *exponent += kernels.rescale(&mut self.rows[slot.rows.clone()]).unwrap_or(0);
        }
    }
}

impl Pass<'_> {
    /// Fills `inside`.
    pub(super) fn inside(&self, word: WordWeights<'_>, inside: &mut Inside, buffers: &mut Buffers) {
        let Self { base, weights, forest, kernels } = *self;
        let mut end = 0;
        inside.slots.clear();
        for &symbol in forest.symbols.iter().flat_map(|symbol| [symbol, symbol]) {
            let start = end;
            end += weights.states.rows(symbol);
            inside.slots.push(Slot { rows: start..end, exponent: None });
        }
        cleared(&mut inside.rows, end);
        let tags = base.tags() as u32;
        for cell in &forest.cells {
            for item in cell.items.clone().filter(|&item| forest.symbols[item] < tags) {
                let vector =
                    cleared(&mut buffers.vector, weights.states.rows(forest.symbols[item]));
                word(cell.span.start, forest.symbols[item], vector);
                inside.add(item, Layer::Bottom, vector, 0, kernels);
            }
            self.add_branches(cell, inside, buffers);
            cell.items.clone().for_each(|item| inside.rescale(item, Layer::Bottom, kernels));
            self.add_tops(cell, inside, buffers);
            cell.items.clone().for_each(|item| inside.rescale(item, Layer::Top, kernels));
        }
    }

    /// The root over all `words`, if the forest derives it.
    pub(super) fn root<'i>(&self, words: usize, inside: &'i Inside) -> Option<&'i Slot> {
        let root = self.forest.item(Span::new(0, words as u32), self.base.root())?;
        Some(inside.slot(root, Layer::Top)).filter(|slot| slot.exponent.is_some())
    }

    /// The natural-log weight of the forest's trees.
    pub(super) fn log_probability(&self, words: usize, inside: &Inside) -> Option<f64> {
        let Slot { rows, exponent } = self.root(words, inside)?;
        Some(f64::from(inside.rows[rows.start].0[0]).ln() + f64::from((*exponent)?) * LN_2)
    }

    /// Lists the splits of a branch at which both children are derived.
    pub(super) fn find_children(
        &self,
        span: Span,
        branch: &Branch,
        inside: &Inside,
        found: &mut Vec<Children>,
    ) {
        let Rule { left, right, .. } = *self.base.rule(branch.rule);
        found.clear();
        found.extend(self.forest.splits(branch).iter().filter_map(|&split| {
            let [first, second] = span.halves(split);
            let left = inside.slot(self.forest.item(first, left?)?, Layer::Top);
            let right = inside.slot(self.forest.item(second, right)?, Layer::Top);
            let exponent = left.exponent? + right.exponent?;
            Some(Children { split, left: left.rows.clone(), right: right.rows.clone(), exponent })
        }));
    }

    fn add_branches(&self, cell: &Cell, inside: &mut Inside, buffers: &mut Buffers) {
        let Self { base, weights, forest, kernels } = *self;
        let have_same_children = |a: &Branch, b: &Branch| {
            let first = base.rule(a.rule);
            let second = base.rule(b.rule);
            (first.left, first.right) == (second.left, second.right)
                && forest.splits(a) == forest.splits(b)
        };
        for branches in forest.branches[cell.branches.clone()].chunk_by(have_same_children) {
            self.find_children(cell.span, &branches[0], inside, &mut buffers.children);
            let shape = weights.states.shape(base.rule(branches[0].rule));
            let Some(exponent) = self.sum_pairs(shape, inside, buffers) else { continue };
            for &Branch { rule, .. } in branches {
                let parent = base.rule(rule).parent;
                let Some(item) = forest.item(cell.span, parent) else { continue };
                let vector = cleared(&mut buffers.vector, weights.states.rows(parent));
                let block = &weights.blocks[rule as usize];
                let pairs = &buffers.matrix[..shape.matrix()];
                kernels.dots(block, pairs, &mut flat_mut(vector)[..weights.states.count(parent)]);
                inside.add(item, Layer::Bottom, vector, exponent, kernels);
            }
        }
    }

    /// Leaves `Σ left ⊗ right` over the buffers' children in their matrix, and returns its exponent.
    fn sum_pairs(&self, shape: Shape, inside: &Inside, buffers: &mut Buffers) -> Option<i32> {
        let Buffers { matrix, children, lefts, rights, .. } = buffers;
        let left_of =
            |children: &Children| &flat(&inside.rows[children.left.clone()])[..shape.lefts];
        let largest = children.iter().map(|children| children.exponent).max()?;
        if let [only] = &children[..] {
            self.kernels.outer(
                left_of(only),
                &inside.rows[only.right.clone()],
                sized(matrix, shape.matrix()),
            );
            return Some(largest);
        }
        lefts.clear();
        rights.clear();
        // The others are lost in rounding, and would only make subnormal numbers.
        for children in children.iter().filter(|children| children.exponent > largest - 60) {
            let factor = pow2(children.exponent - largest);
            lefts.extend(left_of(children).iter().map(|left| left * factor));
            rights.extend_from_slice(&inside.rows[children.right.clone()]);
        }
        self.kernels.add_outers(
            lefts.len() / shape.lefts,
            lefts,
            rights,
            cleared(matrix, shape.matrix()),
        );
        Some(largest)
    }

    fn add_tops(&self, cell: &Cell, inside: &mut Inside, buffers: &mut Buffers) {
        let Self { base, weights, forest, kernels } = *self;
        for item in cell.items.clone() {
            let Slot { rows, exponent: Some(exponent) } = inside.slot(item, Layer::Bottom).clone()
            else {
                continue;
            };
            let vector = sized(&mut buffers.vector, rows.len());
            vector.copy_from_slice(&inside.rows[rows]);
            update(vector, &weights.stays[forest.symbols[item] as usize], |bottom, stay| {
                bottom * stay
            });
            inside.add(item, Layer::Top, vector, exponent, kernels);
        }
        for &rule in &forest.unaries[cell.unaries.clone()] {
            let Rule { parent, right, .. } = *base.rule(rule);
            let (Some(item), Some(child)) =
                (forest.item(cell.span, parent), forest.item(cell.span, right))
            else {
                continue;
            };
            let Slot { rows, exponent: Some(exponent) } = inside.slot(child, Layer::Bottom).clone()
            else {
                continue;
            };
            let vector = cleared(&mut buffers.vector, weights.states.rows(parent));
            let own = &mut flat_mut(vector)[..weights.states.count(parent)];
            kernels.dots(&weights.blocks[rule as usize], &inside.rows[rows], own);
            inside.add(item, Layer::Top, vector, exponent, kernels);
        }
    }
}
