//! The tables and the memory of the outside pass.

use spanwise_chart::{AlignedBuffer, Chart};
use spanwise_engine::Inside;
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};

use super::gradient::Table;
use super::strips::Strips;
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::InsideChart;
use crate::dense::tuned::kernel::{Kernel, Scratch};

/// For each [`Table`], the rules by sibling and parent, with a row of children for each.
pub(in crate::dense::tuned) struct OutsideTables<T>(pub(super) Vec<AlignedBuffer<T>>);

impl<T: Real> OutsideTables<T> {
    pub(super) fn new<S: Lanes<T>>(
        Kernel { weights, layout, .. }: &Kernel<'_, T, S, Inside>,
    ) -> Self {
        let pack = |table: Table| {
            let columns = if table.is_word { weights.padded } else { layout.stride };
            let mut values =
                AlignedBuffer::filled(T::ZERO, table.siblings * layout.stride * columns);
            let (m, largest) = (weights.symbols(), weights.largest_rule);
            let children = table.children.start..table.children.end.min(m);
            let (child_step, sibling_step) = table.steps(m);
            for parent in weights.rules.phrasal() {
                let rules = weights.rules.binary(parent);
                for sibling in 0..table.siblings.min(m) {
                    let row =
                        &mut values[(sibling * layout.stride + parent) * columns..][..columns];
                    for child in children.clone() {
                        row[child] = Inside::ratio(
                            rules[child * child_step + sibling * sibling_step],
                            largest,
                        );
                    }
                }
            }
            values
        };
        Self(Table::all(layout).map(pack).collect())
    }
}

/// One thread's reusable memory.
#[derive(Default)]
pub(in crate::dense::tuned) struct OutsideSpace<T> {
    pub(super) inside: InsideChart<T>,
    /// Each matrix is transposed when it is first needed, and replaced by its gradient at last.
    pub(super) sides: [Strips<T>; 2],
    pub(super) scratch: Scratch<T>,
    /// With respect to the cells, and to the words' cells in full.
    pub(super) of_cells: Chart<T>,
    pub(super) of_words: AlignedBuffer<T>,
    /// With respect to the cells' sums, under the exponents that those were relative to.
    pub(super) of_sums: Chart<T>,
    pub(super) scales: Vec<T>,
}

/// A sentence whose inside chart is filled.
pub(in crate::dense) struct Outside<'a, T, S> {
    pub(super) kernel: Kernel<'a, T, S, Inside>,
    pub(super) words: &'a [Word],
    pub(super) tables: &'a OutsideTables<T>,
    pub(super) space: &'a mut OutsideSpace<T>,
}
