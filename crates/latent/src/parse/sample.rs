//! Drawing trees from the inside vectors of a forest.

use rand::Rng;
use rand::seq::IndexedRandom;

use super::edge::{Edge, Layer, Node, Span, Step};
use super::inside::{Inside, Pass, Slot};
use crate::row::flat;

/// An edge with the states of its children, and what it adds to one state of its parent.
struct Choice {
    step: Step,
    states: [usize; 2],
    weight: f64,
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

    fn choices(
        &self,
        Node { span, symbol, layer }: Node,
        x: usize,
        inside: &Inside,
    ) -> Option<Vec<Choice>> {
        let Self { base, weights, forest, .. } = *self;
        let cell =
            &forest.cells[forest.cells.binary_search_by_key(&span, |cell| cell.span).ok()?];
        let own = inside.slot(forest.item(span, symbol)?, layer).exponent?;
        let scaled = |exponent: i32| f64::from(exponent - own).exp2();
        let bottom = |symbol| {
            let Slot { rows, exponent } = inside.slot(forest.item(span, symbol)?, Layer::Bottom);
            Some((flat(&inside.rows[rows.clone()]), scaled((*exponent)?)))
        };
        let mut choices = Vec::new();
        if layer == Layer::Top {
            choices.extend(bottom(symbol).map(|(below, factor)| {
                let weight =
                    factor * f64::from(flat(&weights.stays[symbol as usize])[x] * below[x]);
                Choice { step: Step::Stay { symbol }, states: [x, 0], weight }
            }));
            for &rule in forest.unaries[cell.unaries.clone()]
                .iter()
                .filter(|&&rule| base.rule(rule).parent == symbol)
            {
                let Some((below, factor)) = bottom(base.rule(rule).right) else { continue };
                let shape = weights.states.shape(base.rule(rule));
                let block = flat(&weights.blocks[rule as usize]);
                choices.extend((0..shape.rights).map(|z| {
                    let weight = factor * f64::from(block[shape.at(x, 0, z)] * below[z]);
                    Choice { step: Step::Unary { rule }, states: [z, 0], weight }
                }));
            }
        } else if span.width == 1 {
            choices.push(Choice { step: Step::Word { tag: symbol }, states: [0, 0], weight: 1.0 });
        } else {
            let mut found = Vec::new();
            for branch in forest.branches[cell.branches.clone()]
                .iter()
                .filter(|branch| base.rule(branch.rule).parent == symbol)
            {
                let shape = weights.states.shape(base.rule(branch.rule));
                let block = flat(&weights.blocks[branch.rule as usize]);
                self.find_children(span, branch, inside, &mut found);
                for children in &found {
                    let [left, right] = [&children.left, &children.right]
                        .map(|rows| flat(&inside.rows[rows.clone()]));
                    let step = Step::Binary { rule: branch.rule, split: children.split };
                    let factor = scaled(children.exponent);
                    let pairs =
                        (0..shape.lefts).flat_map(|y| (0..shape.rights).map(move |z| [y, z]));
                    choices.extend(pairs.map(|[y, z]| {
                        let weight = factor
                            * f64::from(block[shape.at(x, y, z)])
                            * f64::from(left[y] * right[z]);
                        Choice { step, states: [y, z], weight }
                    }));
                }
            }
        }
        Some(choices)
    }
}
