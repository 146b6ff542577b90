//! The tables and the memory of the outside pass.

use spanwise_chart::{AlignedBuffer, Chart};
use spanwise_engine::Inside;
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

/// The gradients that pass through one side's matrices. Each side sums its own, so that the result
/// is the same whether the two run on one thread or on two.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct SideGradients<T> {
    /// With respect to the cells, and to the words' cells in full.
    pub(super) of_cells: Chart<T>,
    pub(super) of_words: AlignedBuffer<T>,
    pub(super) scratch: Scratch<T>,
    pub(super) scales: Vec<T>,
}

/// The reusable memory of one sentence.
#[derive(Default)]
pub(in crate::dense::tuned) struct OutsideSpace<T> {
    pub(super) inside: InsideChart<T>,
    /// Each matrix is transposed when it is first needed, and replaced by its gradient at last.
    pub(super) sides: [Strips<T>; 2],
    pub(super) gradients: [SideGradients<T>; 2],
    /// With respect to the cells' sums, under the exponents that those were relative to. A second
    /// thread has a copy of its own.
    pub(super) of_sums: [Chart<T>; 2],
}

/// What one side's steps work on.
pub(super) struct SidePass<'a, T, S> {
    pub(super) kernel: &'a Kernel<'a, T, S, Inside>,
    pub(super) tables: &'a OutsideTables<T>,
    pub(super) inside: &'a InsideChart<T>,
    pub(super) strips: &'a mut Strips<T>,
    pub(super) own: &'a mut SideGradients<T>,
}
