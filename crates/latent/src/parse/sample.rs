//! Drawing trees from the inside vectors of a forest.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::edge::{Edge, Layer, Node, Span, Step};
use super::forest::Cell;
use super::inside::{Inside, Pass, Slot};
use crate::base::SymbolId;
use crate::row::flat;

/// An edge with the states of its children, and what it adds to one state of its parent.
struct Choice {
    step: Step,
    states: [usize; 2],
    weight: f64,
}

/// One state of a node, for which an edge is to be drawn.
struct Parent<'a> {
    cell: &'a Cell,
    symbol: SymbolId,
    state: usize,
    /// Of its inside vector.
    exponent: i32,
}

impl Parent<'_> {
    /// What brings numbers with this exponent to its scale.
    fn factor(&self, exponent: i32) -> f64 {
        f64::from(exponent - self.exponent).exp2()
    }
}

impl Pass<'_> {
    /// A tree over so many words, as its edges in preorder.
    pub(super) fn sample(
        &self,
        words: usize,
        inside: &Inside,
        random: &mut impl Rng,
    ) -> Option<Vec<Edge>> {
        let root =
            Node { span: Span::new(0, words as u32), symbol: self.base.root(), layer: Layer::Top };
        let mut edges = Vec::new();
        let mut pending = vec![(root, 0)];
        while let Some((node, state)) = pending.pop() {
            let choices = self.choices(node, state, inside)?;
            let choice = choices.choose_weighted(random, |choice| choice.weight).ok()?;
            let edge = Edge { span: node.span, step: choice.step };
            let first = pending.len();
            pending.extend(edge.children(self.base).zip(choice.states));
            pending[first..].reverse();
            edges.push(edge);
        }
        Some(edges)
    }

    /// The ways of making one state of a node. `None` if the forest does not derive the node.
    fn choices(&self, node: Node, state: usize, inside: &Inside) -> Option<Vec<Choice>> {
        let Node { span, symbol, layer } = node;
        let cells = &self.forest.cells;
        let parent = Parent {
            cell: &cells[cells.binary_search_by_key(&span, |cell| cell.span).ok()?],
            symbol,
            state,
            exponent: inside.slot(self.forest.item(span, symbol)?, layer).exponent?,
        };
        Some(if layer == Layer::Top {
            self.top_choices(&parent, inside)
        } else if span.width == 1 {
            vec![Choice { step: Step::Word { tag: symbol }, states: [0, 0], weight: 1.0 }]
        } else {
            self.binary_choices(&parent, inside)
        })
    }

    /// Staying, and each unary rule with each state of its child.
    fn top_choices(&self, parent: &Parent<'_>, inside: &Inside) -> Vec<Choice> {
        let Self { base, weights, forest, .. } = *self;
        let Parent { cell, symbol, state: x, .. } = *parent;
        // A bottom node's inside vector, and what brings it to the parent's scale.
        let bottom = |symbol| {
            let Slot { rows, exponent } =
                inside.slot(forest.item(cell.span, symbol)?, Layer::Bottom);
            Some((flat(&inside.rows[rows.clone()]), parent.factor((*exponent)?)))
        };
        let mut choices = Vec::new();
        if let Some((below, factor)) = bottom(symbol) {
            let weight = factor * f64::from(flat(&weights.stays[symbol as usize])[x] * below[x]);
            choices.push(Choice { step: Step::Stay { symbol }, states: [x, 0], weight });
        }
        let unaries = forest.unaries[cell.unaries.clone()].iter().copied();
        for rule in unaries.filter(|&rule| base.rule(rule).parent == symbol) {
            let Some((below, factor)) = bottom(base.rule(rule).right) else { continue };
            let shape = weights.states.shape(base.rule(rule));
            let block = flat(&weights.blocks[rule as usize]);
            for z in 0..shape.rights {
                let weight = factor * f64::from(block[shape.at(x, 0, z)] * below[z]);
                choices.push(Choice { step: Step::Unary { rule }, states: [z, 0], weight });
            }
        }
        choices
    }

    /// Each binary rule at each split, with each pair of its children's states.
    fn binary_choices(&self, parent: &Parent<'_>, inside: &Inside) -> Vec<Choice> {
        let Self { base, weights, forest, .. } = *self;
        let mut choices = Vec::new();
        let mut splits = Vec::new();
        let branches = forest.branches[parent.cell.branches.clone()].iter();
        for branch in branches.filter(|branch| base.rule(branch.rule).parent == parent.symbol) {
            let shape = weights.states.shape(base.rule(branch.rule));
            let block = flat(&weights.blocks[branch.rule as usize]);
            self.find_children(parent.cell.span, branch, inside, &mut splits);
            for children in &splits {
                let lefts = &flat(&inside.rows[children.left.clone()])[..shape.lefts];
                let rights = &flat(&inside.rows[children.right.clone()])[..shape.rights];
                let step = Step::Binary { rule: branch.rule, split: children.split };
                let factor = parent.factor(children.exponent);
                for (y, left) in lefts.iter().enumerate() {
                    choices.extend(rights.iter().enumerate().map(|(z, right)| {
                        let of_rule = f64::from(block[shape.at(parent.state, y, z)]);
                        Choice {
                            step,
                            states: [y, z],
                            weight: factor * of_rule * f64::from(left * right),
                        }
                    }));
                }
            }
        }
        choices
    }
}
