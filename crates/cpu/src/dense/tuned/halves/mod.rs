//! CKY with half the rule products.
//!
//! A split `(i, j, k)` needs the rules multiplied into one of its three cells, at `m³` each.
//! Johnson's factoring does that at the parent, so every cell pays. But a child will do: the rules
//! times a left child `(i, j)` are an `m × m` matrix that takes any right sibling to its parent,
//! and likewise for a right child. Take the left child's matrix when `j` is in the first half of
//! the sentence and the right child's otherwise. Then only cells that lie within one half need a
//! matrix, and the cells that cross the middle, half of all, need no rule product.
//!
//! A matrix of a cell `u` words wide can serve its next `u` siblings at once, since they are
//! narrower than the diagonal being filled. So both steps are matrix products.

mod apply;
mod engine;
mod expand;
mod gradient;
mod matrices;
mod outside;
mod outside_state;
mod product;
mod repack;
mod siblings;
mod strips;
mod tables;

use std::sync::{Mutex, PoisonError};

use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

use super::division::Division;
use super::kernel::{Kernel, Scratch, Sums};
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::{InsideChart, Span};
pub(in crate::dense) use engine::Threads;
pub(super) use tables::Tables;
pub(in crate::dense) use gradient::RuleGradient;
pub(in crate::dense) use outside::Outside;
pub(super) use outside_state::{OutsideSpace, OutsideTables};
use strips::PartialSum;
pub(super) use strips::{Side, Strips};

impl<T: Real, S: Lanes<T>, R: Semiring> Kernel<'_, T, S, R> {
    /// Fills a diagonal from `part(side, strip)`, which is `None` for a strip that does not exist.
    #[inline(always)]
    pub(super) fn join<'p>(
        &self,
        inside: &mut InsideChart<T>,
        width: usize,
        part: impl Fn(Side, usize) -> Option<PartialSum<'p, T>>,
    ) {
        let Self { simd, weights, .. } = *self;
        let cells = inside.chart.triangle().diagonal(width);
        simd.enter(
            #[inline(always)]
            || {
                for start in 0..cells {
                    let span = Span::new(start, start + width);
                    match (part(Side::Left, start), part(Side::Right, cells - 1 - start)) {
                        (Some(left), Some(right)) => {
                            let top = left.exponent.max(right.exponent);
                            let left_scale = simd.splat(R::scale(left.exponent - top));
                            let right_scale = simd.splat(R::scale(right.exponent - top));
                            inside.store::<S, R>(
                                simd,
                                weights,
                                span,
                                top,
                                #[inline(always)]
                                |lane| {
                                    let left = R::lane_times(
                                        simd,
                                        simd.load(&left.values[lane..]),
                                        left_scale,
                                    );
                                    R::accumulate(
                                        simd,
                                        left,
                                        simd.load(&right.values[lane..]),
                                        right_scale,
                                    )
                                },
                            );
                        }
                        (Some(only), None) | (None, Some(only)) => {
                            let PartialSum { values, exponent: top } = only;
                            inside.store::<S, R>(
                                simd,
                                weights,
                                span,
                                top,
                                #[inline(always)]
                                |lane| simd.load(&values[lane..]),
                            );
                        }
                        (None, None) => unreachable!("every split is on one side or the other"),
                    }
                }
            },
        );
    }
}

/// One worker's strips, on cache lines of their own.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Share<T>(Mutex<Strips<T>>);

/// Gives each worker some strips of one side. The number of workers is even.
pub(super) struct Halves<'a, T, S, R> {
    pub(super) kernel: &'a Kernel<'a, T, S, R>,
    pub(super) tables: &'a Tables<T>,
    pub(super) shares: &'a [Share<T>],
}

impl<T: Real, S: Lanes<T>, R: Semiring> Division<T> for Halves<'_, T, S, R> {
    /// A cell that has a matrix lies within one half, so its strip alone has all its splits,
    /// unless those beside a word are apart.
    fn prepare(
        &self,
        inside: &mut InsideChart<T>,
        width: usize,
        share: usize,
        scratch: &mut Scratch<T>,
    ) {
        let strips = &mut *self.shares[share].0.lock().unwrap_or_else(PoisonError::into_inner);
        let Kernel { simd, weights, layout, .. } = *self.kernel;
        let side = Side::BOTH[share % 2];
        if width == 2 {
            strips.begin::<R>(layout, inside.words(), side, share / 2, self.shares.len() / 2);
        }
        if layout.words_apart {
            return;
        }
        let unstored = if width == 2 { 0 } else { strips.with_matrix(width - 1) };
        simd.enter(
            #[inline(always)]
            || {
                for (index, PartialSum { values, exponent: top }) in
                    (0..unstored).filter_map(|index| strips.part(index, width - 1)).enumerate()
                {
                    let span = strips.shape.span(index, width - 1);
                    inside.store::<S, R>(
                        simd,
                        weights,
                        span,
                        top,
                        #[inline(always)]
                        |lane| simd.load(&values[lane..]),
                    );
                }
            },
        );
        self.kernel.expand(self.tables, side, [(&*inside, &mut *strips, width - 1)], scratch);
        self.kernel.apply_wide(inside, strips, width);
    }

    fn compute(
        &self,
        inside: &InsideChart<T>,
        width: usize,
        share: usize,
        scratch: &mut Scratch<T>,
        sums: &mut Sums<T>,
    ) {
        let strips = &mut *self.shares[share].0.lock().unwrap_or_else(PoisonError::into_inner);
        let layout = self.kernel.layout;
        if layout.words_apart {
            self.kernel.expand(
                self.tables,
                Side::BOTH[share % 2],
                [(inside, &mut *strips, width - 1)],
                scratch,
            );
        }
        self.kernel.apply(inside, strips, width);
        let count = strips.with_parent(width);
        sums.exponents.clear();
        sums.values.reset(count * layout.stride);
        let parts = (0..count).filter_map(|index| strips.part(index, width));
        for (row, PartialSum { values, exponent }) in
            sums.values.chunks_mut(layout.stride).zip(parts)
        {
            row.copy_from_slice(values);
            sums.exponents.push(exponent);
        }
    }

    fn store(&self, inside: &mut InsideChart<T>, width: usize, shares: &[&Sums<T>]) {
        let (per_side, stride) = (shares.len() / 2, self.kernel.layout.stride);
        self.kernel.join(
            inside,
            width,
            #[inline(always)]
            |side, strip| {
                let (sums, index) =
                    (shares[strip % per_side * 2 + side as usize], strip / per_side);
                let exponent = *sums.exponents.get(index)?;
                Some(PartialSum { values: &sums.values[index * stride..][..stride], exponent })
            },
        );
    }
}
