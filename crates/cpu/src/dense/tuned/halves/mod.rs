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
mod schedule;
mod shape;
mod siblings;
mod strips;
mod tables;
mod word_matrices;

use std::sync::{Mutex, PoisonError};

use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

use super::division::Division;
use super::kernel::{Kernel, Scratch, Sums};
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::{CellWriter, InsideChart, Span};
pub(in crate::dense) use engine::Threads;
pub(in crate::dense) use gradient::RuleGradient;
pub(in crate::dense) use outside::Outside;
pub(super) use outside_state::{OutsideSpace, OutsideTables};
use schedule::Children;
pub(super) use shape::Side;
pub(super) use strips::Strips;
use strips::{EMPTY, PartialSum};
pub(super) use tables::Tables;

impl<T: Real, S: Lanes<T>, R: Semiring> Kernel<'_, T, S, R> {
    /// Fills a diagonal from both sides of a sentence.
    pub(super) fn join_sides(
        &self,
        inside: &mut InsideChart<T>,
        width: usize,
        sides: &[Strips<T>; 2],
    ) {
        let sums = [sides[0].diagonal(width), sides[1].diagonal(width)];
        self.join(
            inside,
            width,
            #[inline(always)]
            move |side, strip| sums[side as usize].get(strip),
        );
    }

    /// Fills a diagonal from `part(side, strip)`, which is `None` for a strip that does not exist.
    #[inline(always)]
    fn join<'p>(
        &self,
        inside: &mut InsideChart<T>,
        width: usize,
        part: impl Fn(Side, usize) -> Option<PartialSum<'p, T>>,
    ) {
        let Self { simd, weights, .. } = *self;
        let cells = inside.chart.triangle().diagonal(width);
        simd.enter(
            #[inline(always)]
            move || {
                let mut writer = inside.writer(simd, weights);
                for start in 0..cells {
                    let (first, second) =
                        match (part(Side::Left, start), part(Side::Right, cells - 1 - start)) {
                            (Some(left), right) => (left, right),
                            (None, Some(right)) => (right, None),
                            (None, None) => unreachable!("every split is on one side or the other"),
                        };
                    write::<T, S, R>(
                        simd,
                        &mut writer,
                        Span::new(start, start + width),
                        first,
                        second,
                    );
                }
                for start in 0..cells {
                    writer.normalise::<R>(Span::new(start, start + width));
                }
                writer.finish();
            },
        );
    }
}

/// Writes a cell from one side's sum or from both.
#[inline(always)]
fn write<T: Real, S: Lanes<T>, R: Semiring>(
    simd: S,
    writer: &mut CellWriter<'_, T, S>,
    span: Span,
    first: PartialSum<'_, T>,
    second: Option<PartialSum<'_, T>>,
) {
    // The first once more changes no maximum, and under this exponent no sum.
    let second = second.unwrap_or(PartialSum { exponent: EMPTY, ..first });
    let (first_values, second_values) =
        (&first.values[..writer.stride], &second.values[..writer.stride]);
    let top = first.exponent.max(second.exponent);
    let first_scale = simd.splat(R::scale(first.exponent - top));
    let second_scale = simd.splat(R::scale(second.exponent - top));
    writer.write::<R>(
        span,
        top,
        #[inline(always)]
        |lane| {
            let first =
                R::lane_times(simd, simd.load(&first_values[lane..lane + S::LANES]), first_scale);
            R::accumulate(
                simd,
                first,
                simd.load(&second_values[lane..lane + S::LANES]),
                second_scale,
            )
        },
    );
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
                let mut writer = inside.writer(simd, weights);
                for index in 0..unstored {
                    if let Some(part) = strips.diagonal(width - 1).get(index) {
                        let span = strips.shape.span(index, width - 1);
                        write::<T, S, R>(simd, &mut writer, span, part, None);
                        writer.normalise::<R>(span);
                    }
                }
                writer.finish();
            },
        );
        self.kernel.expand(self.tables, side, inside, strips, width - 1, scratch);
        self.kernel.apply_to(Children::Wide, inside, strips, width);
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
                inside,
                strips,
                width - 1,
                scratch,
            );
        }
        let children = if layout.words_apart { Children::All } else { Children::Narrow };
        self.kernel.apply_to(children, inside, strips, width);
        let count = strips.with_parent(width);
        sums.exponents.clear();
        sums.values.reset(count * layout.stride);
        let parts = (0..count).filter_map(|index| strips.diagonal(width).get(index));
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
