//! The tuned engine's ways into the outside pass and out of its gradients.

use spanwise_chart::AlignedBuffer;
use spanwise_engine::{Example, Inside};
use spanwise_simd::{Lanes, Real};

use super::gradient::{RuleGradient, Table};
use super::outside_state::{Outside, OutsideSpace, OutsideTables};
use super::strips::Side;
use crate::dense::inside_chart::Pass;
use crate::dense::tuned::Tuned;

impl<T: Real, S: Lanes<T>> Tuned<T, S> {
    /// Fills the inside chart on this thread. `None` for one word, or too many to keep matrices.
    pub(in crate::dense) fn with_inside<Out>(
        &self,
        example: Example<'_>,
        read: impl FnOnce(&mut Outside<'_, T, S>) -> Option<Out>,
    ) -> Option<Out> {
        let (kernel, n) = (self.kernel::<Inside>(), example.words().len());
        self.strip_bytes(n).filter(|_| n > 1)?;
        let forward = self.halves_tables.get_or_init::<Inside>(|| super::Tables::new(&kernel));
        let tables = self.outside_tables.get_or_init(|| OutsideTables::new(&kernel));
        self.outside_spaces.with(|space| {
            let OutsideSpace { inside, sides, scratch, .. } = space;
            inside.begin::<Inside>(
                self.simd,
                &self.weights,
                example.words(),
                self.layout.stride,
                Pass::Plain,
            );
            inside.brackets.extend_from_slice(example.brackets());
            Side::BOTH
                .into_iter()
                .for_each(|side| sides[side as usize].begin::<Inside>(&self.layout, n, side, 0, 1));
            for width in 2..=n {
                for (side, strips) in Side::BOTH.into_iter().zip(&mut *sides) {
                    kernel.expand(forward, side, [(&*inside, &mut *strips, width - 1)], scratch);
                    kernel.apply(inside, strips, width);
                }
                kernel.join(
                    inside,
                    width,
                    #[inline(always)]
                    |side, strip| sides[side as usize].part(strip, width),
                );
            }
            read(&mut Outside { kernel, words: example.words(), tables, space })
        })
    }

    pub(in crate::dense) fn new_gradient(&self) -> RuleGradient<T> {
        let zeros = |table: Table| {
            AlignedBuffer::filled(
                T::ZERO,
                table.children.len() * table.siblings * self.layout.stride,
            )
        };
        RuleGradient { tables: Table::all(&self.layout).map(zeros).collect() }
    }

    /// A count is the gradient times the weight, here in `f64`: a rule too small for the kernel
    /// still gets its count, and can grow again.
    pub(in crate::dense) fn add_binary_counts(
        &self,
        gradient: &RuleGradient<f64>,
        by_slot: &mut [f64],
    ) {
        let (rules, m) = (&self.weights.rules, self.weights.symbols());
        let (stride, scale) = (self.layout.stride, self.weights.largest_rule.recip());
        for (table, values) in Table::all(&self.layout).zip(&gradient.tables) {
            let (child_step, sibling_step) = table.steps(m);
            // One child's rows stay in the nearest cache while they are read.
            for (child, rows) in table.children.clone().zip(values.chunks(table.siblings * stride))
            {
                for parent in rules.phrasal() {
                    let (weights, counts) =
                        (rules.binary(parent), &mut by_slot[parent * m * m..][..m * m]);
                    for (sibling, row) in rows.chunks_exact(stride).enumerate() {
                        let rule = child * child_step + sibling * sibling_step;
                        counts[rule] += weights[rule] * scale * row[parent];
                    }
                }
            }
        }
    }
}
