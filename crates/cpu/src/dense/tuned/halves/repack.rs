//! Replacing all of an engine's binary rules in place, and reading their counts, at memory speed.
//!
//! Rules come in two orders. By parent, each parent has its `m²` pairs of children; by children,
//! each pair has a row of `stride` parents.

use spanwise_engine::Inside;
use spanwise_simd::{Lanes, Real};

use super::Tables;
use super::gradient::{RuleGradient, Table};
use super::outside_state::OutsideTables;
use super::product::transpose_block;
use super::shape::Side;
use crate::dense::tuned::Tuned;

/// Writes the columns of a matrix as rows. Each slice comes with the distance between its rows.
fn transpose<T: Real, S: Lanes<T>>(
    simd: S,
    [rows, columns]: [usize; 2],
    (from, from_pitch): (&[T], usize),
    (to, to_pitch): (&mut [T], usize),
) {
    if rows.min(columns) < S::LANES {
        for row in 0..rows {
            (0..columns)
                .for_each(|column| to[column * to_pitch + row] = from[row * from_pitch + column]);
        }
        return;
    }
    // The last block of each direction overlaps the one before.
    let starts =
        |size: usize| (0..size).step_by(S::LANES).map(move |start| start.min(size - S::LANES));
    simd.enter(
        #[inline(always)]
        || {
            for column in starts(columns) {
                for row in starts(rows) {
                    let mut block = [simd.splat(T::ZERO); 16];
                    for (at, vector) in block.iter_mut().enumerate().take(S::LANES) {
                        *vector = simd.load(&from[(row + at) * from_pitch + column..]);
                    }
                    transpose_block(simd, &mut block);
                    for (at, &vector) in block.iter().enumerate().take(S::LANES) {
                        simd.store(vector, &mut to[(column + at) * to_pitch + row..]);
                    }
                }
            }
        },
    );
}

impl<T: Real, S: Lanes<T>> Tuned<T, S> {
    /// The length of the rules by children.
    pub(in crate::dense) fn length_by_children(&self) -> usize {
        self.weights.symbols().pow(2) * self.layout.stride
    }

    pub(in crate::dense) fn rules_mut(&mut self) -> &mut spanwise_grammar::DenseRules {
        std::sync::Arc::make_mut(&mut self.weights.rules)
    }

    /// Makes these, none above 1, the rules of the inside and outside passes, and of nothing else.
    /// `by_children` gets them too; its padding must be zero.
    pub(in crate::dense) fn repack(&mut self, by_parent: &[T], by_children: &mut [T]) {
        self.weights.largest_rule = 1.0;
        let (simd, m, parents, stride) = (
            self.simd,
            self.weights.symbols(),
            self.weights.rules.phrasal().len(),
            self.layout.stride,
        );
        transpose(simd, [parents, m * m], (by_parent, m * m), (by_children, stride));
        let kernel = self.kernel::<Inside>();
        self.halves_tables.get_or_init::<Inside>(|| Tables::new(&kernel));
        self.outside_tables.get_or_init(|| OutsideTables::new(&kernel));
        let (Some(forward), Some(backward)) =
            (self.halves_tables.get_mut::<Inside>(), self.outside_tables.get_mut())
        else {
            unreachable!("they have just been made");
        };
        forward.fill::<S>(&self.layout, m, by_children, T::ZERO);
        for (table, values) in Table::all(&self.layout).zip(&mut backward.0) {
            let (columns, children) =
                (values.len() / (table.siblings * stride), table.children.clone());
            for (sibling, rows) in values.chunks_mut(stride * columns).enumerate() {
                if table.side == Side::Left {
                    let from = &by_children[(children.start * m + sibling) * stride..];
                    transpose(
                        simd,
                        [children.len(), parents],
                        (from, m * stride),
                        (&mut rows[children.start..], columns),
                    );
                } else {
                    for (row, rules) in rows.chunks_mut(columns).zip(by_parent.chunks(m * m)) {
                        row[children.clone()]
                            .copy_from_slice(&rules[sibling * m..][children.clone()]);
                    }
                }
            }
        }
    }

    /// Writes the rules' counts by parent. `gradient` is left zero, and so is `sums`, which is
    /// scratch memory like `by_children`.
    pub(in crate::dense) fn take_counts(
        &self,
        gradient: &mut RuleGradient<T>,
        by_children: &[T],
        sums: &mut [T],
        counts: &mut [T],
    ) {
        let (simd, m, stride) = (self.simd, self.weights.symbols(), self.layout.stride);
        for (table, values) in Table::all(&self.layout).zip(&mut gradient.tables) {
            let (child_step, sibling_step) = table.steps(m);
            simd.enter(
                #[inline(always)]
                || {
                    for (child, rows) in
                        table.children.clone().zip(values.chunks_mut(table.siblings * stride))
                    {
                        for (sibling, row) in rows.chunks_exact_mut(stride).enumerate() {
                            let first = (child * child_step + sibling * sibling_step) * stride;
                            for (vector, at) in
                                row.chunks_exact_mut(S::LANES).zip((first..).step_by(S::LANES))
                            {
                                let sum = simd.mul_add(
                                    simd.load(vector),
                                    simd.load(&by_children[at..]),
                                    simd.load(&sums[at..]),
                                );
                                simd.store(sum, &mut sums[at..]);
                                simd.store(simd.splat(T::ZERO), vector);
                            }
                        }
                    }
                },
            );
        }
        transpose(
            simd,
            [m * m, self.weights.rules.phrasal().len()],
            (sums, stride),
            (counts, m * m),
        );
        sums.fill(T::ZERO);
    }
}
