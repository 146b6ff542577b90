//! The splits: each cell's matrix times its siblings, added to their parents' sums.
//!
//! ```text
//! sum_parent[a] ⊕= 2^(e_child + e_sibling − e_sum) · ⊕_c cell_sibling[c] ⊗ M_child[c, a]
//! ```
//!
//! A sum's exponent `e_sum` is the largest of its terms' so far, and the sum is rescaled when that
//! rises. The siblings of one child are evenly spaced in the chart, along a row on the left side and
//! a column on the right, so several of them are the rows of one tile. So are their parents' sums.
//!
//! | Operand | Left side | Right side |
//! |---|---|---|
//! | child | `(outer, split)` | `(split, outer)` |
//! | sibling | `(split, far)` | `(far, split)` |
//! | parent | `(outer, far)` | `(far, outer)` |
//!
//! A tile's rows go by rising `far`, so a left strip's parents widen and a right strip's narrow.
//!
//! With few symbols a tile is 40 to 120 cycles, and finding its operands through the chart takes as
//! long again. So they are walked with pointers. The [schedule](super::schedule) checks that a run's
//! spans lie in the sentence, and `Splits::new` that the buffers are that sentence's.

#![allow(unsafe_code)]

use std::marker::PhantomData;

use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

use super::schedule::{Children, MAX_ROWS, Planner, Run};
use super::shape::{Shape, Side};
use super::strips::Strips;
use crate::dense::arithmetic::Arithmetic;
use crate::dense::inside_chart::InsideChart;
use crate::dense::tuned::kernel::{Kernel, Sums};
use crate::dense::tuned::micro::{Factors, Order, Tile};
use crate::dense::tuned::sizes::{self, TileJob};

/// Cells up to this size are one panel, and their matrices stay in cache: prefetching only costs.
const SMALL: usize = 16;

/// From `MAX_ROWS − rows` on, this caps the exponents of the lanes after `rows` so that they lose.
const CAPS: [[i32; MAX_ROWS]; 2] = [[i32::MAX; MAX_ROWS], [i32::MIN / 2; MAX_ROWS]];

impl<T: Real, S: Lanes<T>, R: Semiring> Kernel<'_, T, S, R> {
    /// Completes the strips' sums for one diagonal, and works ahead on wider ones.
    pub(in crate::dense::tuned) fn apply(
        &self,
        inside: &InsideChart<T>,
        strips: &mut Strips<T>,
        width: usize,
    ) {
        self.apply_to(Children::All, inside, strips, width);
    }

    /// A part of [`Self::apply`].
    pub(super) fn apply_to(
        &self,
        children: Children,
        inside: &InsideChart<T>,
        strips: &mut Strips<T>,
        width: usize,
    ) {
        let (layout, Strips { shape, matrices, offsets, schedules, sums }) = (self.layout, strips);
        let last_panel =
            sizes::panels(layout.stride / S::LANES).next_back().map_or(1, |panel| panel.len());
        let most = |vectors| sizes::max_rows(S::REGISTERS, vectors).min(MAX_ROWS);
        let most_rows = [most(1), most(2), most(3)][last_panel - 1];
        let splits = Splits::new(self, inside, *shape, matrices, sums, width);
        let runs =
            schedules.runs(Planner { layout, shape: *shape, offsets, most_rows }, width, children);
        for (index, run) in runs.iter().enumerate() {
            let job = Tiles { splits: &splits, run, next: runs.get(index + 1).unwrap_or(run) };
            sizes::with_size::<T, S, _>(run.rows.into(), last_panel, job);
        }
    }
}

/// What the tiles of one side and diagonal read and write.
struct Splits<'a, T, S, R> {
    simd: S,
    stride: usize,
    /// The chart's.
    exponents: &'a [i32],
    siblings: &'a [T],
    sibling_pitch: usize,
    /// The rows of a matrix that a sibling's values belong to: `depth` from `first_symbol` on.
    first_symbol: usize,
    depth: usize,
    matrices: &'a [T],
    sums: *mut [T],
    sum_exponents: *mut [i32],
    next_strip: Steps,
    next_width: Steps,
    borrowed: PhantomData<(&'a mut Sums<T>, R)>,
}

/// The first of each of a tile's operands.
#[derive(Clone, Copy)]
struct Places<T> {
    child_exponent: *const i32,
    sibling_exponents: *const i32,
    siblings: *const T,
    matrix: *const T,
    matrix_rows: usize,
    /// The one that the next strip or run needs, to be prefetched.
    next_matrix: *const T,
    sum_exponents: *mut i32,
    sums: *mut T,
}

/// How far operands move, in values.
#[derive(Clone, Copy)]
struct Steps {
    exponents: isize,
    siblings: isize,
    sum_exponents: isize,
    sums: isize,
}

impl<T> Places<T> {
    #[inline(always)]
    fn advance(&mut self, steps: &Steps, times: isize) {
        self.sibling_exponents = self.sibling_exponents.wrapping_offset(steps.exponents * times);
        self.siblings = self.siblings.wrapping_offset(steps.siblings * times);
        self.sum_exponents = self.sum_exponents.wrapping_offset(steps.sum_exponents * times);
        self.sums = self.sums.wrapping_offset(steps.sums * times);
    }
}

/// Whether so many values from `first` on lie in a slice.
fn holds<V>(slice: *const [V], first: *const V, length: usize) -> bool {
    slice.cast() <= first
        && first.wrapping_add(length) <= slice.cast::<V>().wrapping_add(slice.len())
}

impl<'a, T: Real, S: Lanes<T>, R: Semiring> Splits<'a, T, S, R> {
    /// For parents of `width` words and more.
    #[inline(always)]
    fn new(
        &Kernel { simd, layout, .. }: &Kernel<'_, T, S, R>,
        inside: &'a InsideChart<T>,
        shape: Shape,
        matrices: &'a [T],
        sums: &'a mut Sums<T>,
        width: usize,
    ) -> Self {
        let (chart, stride, words) = (&inside.chart, layout.stride, shape.words);
        let sum_rows = shape.with_matrix(1) * (words - 1);
        assert!(inside.words() == words && inside.leaves.len() == words * layout.padded);
        assert!(chart.stride() == stride && layout.lanes == S::LANES);
        assert!(
            sums.values.len() == sum_rows * stride && sums.exponents.len() == sum_rows + MAX_ROWS
        );
        let (inwards, per_far) = match shape.side {
            Side::Left => (1, stride),
            Side::Right => (-1, chart.column_stride()),
        };
        let (siblings, per_strip, symbols) = match layout.words_apart && width == 2 {
            true => (&inside.leaves[layout.lexical.start..], layout.padded, layout.lexical.clone()),
            false => (chart.values(), stride + chart.column_stride(), 0..layout.symbols),
        };
        let step = inwards * shape.step as isize;
        Self {
            simd,
            stride,
            exponents: chart.exponents_from(0, 0),
            siblings,
            sibling_pitch: per_far,
            first_symbol: symbols.start,
            depth: symbols.len(),
            matrices,
            sums: &raw mut *sums.values,
            sum_exponents: &raw mut *sums.exponents,
            next_strip: Steps {
                exponents: step * (chart.side() + 1) as isize,
                siblings: step * per_strip as isize,
                sum_exponents: (words - 1) as isize,
                sums: ((words - 1) * stride) as isize,
            },
            next_width: Steps {
                exponents: inwards,
                siblings: inwards * per_far as isize,
                sum_exponents: inwards,
                sums: inwards * stride as isize,
            },
            borrowed: PhantomData,
        }
    }

    #[inline(always)]
    fn first_tile(&self, run: &Run) -> Places<T> {
        let matrices = run.strips as usize * run.matrix_pitch as usize;
        Places {
            child_exponent: self.exponents.as_ptr().wrapping_add(run.child_exponent),
            sibling_exponents: self.exponents.as_ptr().wrapping_add(run.sibling_exponents),
            siblings: self.siblings.as_ptr().wrapping_add(run.siblings),
            matrix: self.matrices[run.matrix..run.matrix + matrices].as_ptr(),
            matrix_rows: run.matrix_rows as usize,
            next_matrix: std::ptr::null(),
            sum_exponents: self.sum_exponents.cast::<i32>().wrapping_add(run.sum_row),
            sums: self.sums.cast::<T>().wrapping_add(run.sum_row * self.stride),
        }
    }

    /// # Safety
    ///
    /// `run` must be one of this diagonal's, with tiles of `ROWS` rows. `next` is only prefetched.
    /// `IS_SMALL` needs cells of one panel.
    #[inline(always)]
    unsafe fn run<const ROWS: usize, const LAST_PANEL: usize, const IS_SMALL: bool>(
        &self,
        run: &Run,
        next: &Run,
    ) {
        let mut first = self.first_tile(run);
        for later in (0..run.strips).rev() {
            first.next_matrix = match later {
                0 => self.matrices.as_ptr().wrapping_add(next.matrix),
                _ => first.matrix.wrapping_add(run.matrix_pitch as usize),
            };
            let mut at = first;
            // Only the tallest tiles come several to a matrix.
            for _ in 0..if ROWS < 4 { 1 } else { run.tiles } {
                // SAFETY: the schedule has checked the last strip's widest parent.
                unsafe { self.tile::<ROWS, LAST_PANEL, IS_SMALL>(at) };
                at.advance(&self.next_width, ROWS as isize);
            }
            first.advance(&self.next_strip, 1);
            first.child_exponent = first.child_exponent.wrapping_offset(self.next_strip.exponents);
            first.matrix = first.next_matrix;
        }
    }

    /// # Safety
    ///
    /// `at` must be a tile of one of this diagonal's runs.
    #[inline(always)]
    unsafe fn tile<const ROWS: usize, const LAST_PANEL: usize, const IS_SMALL: bool>(
        &self,
        at: Places<T>,
    ) {
        let (mut column, double) = (0, 2 * S::LANES);
        let end = self.stride - if LAST_PANEL == 2 { 0 } else { LAST_PANEL * S::LANES };
        // SAFETY: the caller's promise, and the panels end with the cell.
        unsafe {
            let scales = self.rescale::<ROWS>(at);
            if IS_SMALL {
                return self.panel::<ROWS, LAST_PANEL, true>(at, 0, &scales);
            }
            while column < end {
                self.panel::<ROWS, 2, false>(at, column, &scales);
                column += double;
            }
            if LAST_PANEL != 2 {
                self.panel::<ROWS, LAST_PANEL, false>(at, column, &scales);
            }
        }
    }

    /// Raises each sum's exponent to its new term's if that is larger. Safe as [`Self::tile`] is.
    #[inline(always)]
    unsafe fn rescale<const ROWS: usize>(&self, at: Places<T>) -> Scales<T> {
        let mut scales = Scales { of_sums: [T::ZERO; MAX_ROWS], of_terms: [T::ZERO; MAX_ROWS] };
        if !R::SUMS {
            return scales;
        }
        // A whole vector, for which both arrays of exponents have room at their ends.
        let lanes = if ROWS == 1 { 1 } else { ROWS.next_multiple_of(4) };
        debug_assert!(holds(self.exponents, at.child_exponent, 1));
        debug_assert!(holds(self.exponents, at.sibling_exponents, lanes));
        debug_assert!(holds(self.sum_exponents, at.sum_exponents, lanes));
        let (mut of_sums, mut of_siblings) = ([0; MAX_ROWS], [0; MAX_ROWS]);
        // SAFETY: the spans lie in the sentence.
        let child = unsafe {
            at.sum_exponents.copy_to_nonoverlapping(of_sums.as_mut_ptr(), lanes);
            at.sibling_exponents.copy_to_nonoverlapping(of_siblings.as_mut_ptr(), lanes);
            *at.child_exponent
        };
        // Constant caps would tempt the compiler to work lane by lane.
        let caps = if lanes == ROWS { &CAPS } else { std::hint::black_box(&CAPS) };
        let caps = &caps.as_flattened()[MAX_ROWS - ROWS..];
        for r in 0..lanes {
            let term = child.wrapping_add(of_siblings[r]).min(caps[r]);
            let top = of_sums[r].max(term);
            scales.of_sums[r] = R::scale(of_sums[r] - top);
            scales.of_terms[r] = R::scale(term.wrapping_sub(top));
            of_sums[r] = top;
        }
        // SAFETY: as above.
        unsafe { at.sum_exponents.copy_from_nonoverlapping(of_sums.as_ptr(), lanes) };
        scales
    }

    /// Adds one panel of a tile, which must lie within a cell. Safe as [`Self::tile`] is.
    #[inline(always)]
    unsafe fn panel<const ROWS: usize, const VECTORS: usize, const IS_SMALL: bool>(
        &self,
        at: Places<T>,
        column: usize,
        scales: &Scales<T>,
    ) {
        let (simd, step) = (self.simd, VECTORS * S::LANES);
        let stride = if IS_SMALL { step } else { self.stride };
        let matrix = at.matrix.wrapping_add(column * at.matrix_rows + self.first_symbol * step);
        debug_assert!(holds(self.matrices, matrix, self.depth * step));
        debug_assert!(holds(
            self.siblings,
            at.siblings,
            (ROWS - 1) * self.sibling_pitch + self.depth
        ));
        // A pass over the matrices has pushed all else out of the nearest cache.
        let ahead = at.next_matrix.wrapping_add(column * at.matrix_rows);
        for r in 0..if IS_SMALL { 0 } else { ROWS } {
            let siblings = at.siblings.wrapping_offset(self.next_strip.siblings);
            simd.prefetch_near(siblings.wrapping_add(r * self.sibling_pitch + column));
            simd.prefetch_near(at.sums.wrapping_add(r * stride + column));
        }
        let factors = Factors {
            scalars: at.siblings,
            pitch: self.sibling_pitch,
            scalar_step: 1,
            vectors: matrix,
            vector_step: step,
        };
        // SAFETY: the siblings' spans lie in the sentence, and the matrix is whole.
        let tile = unsafe {
            Tile::<T, S, ROWS, VECTORS>::product_unchecked::<R>(
                simd,
                Order::Interleaved,
                self.depth,
                factors,
                #[inline(always)]
                |k, _| {
                    for line in (0..if IS_SMALL { 0 } else { step }).step_by(64 / size_of::<T>()) {
                        simd.prefetch_near(ahead.wrapping_add(k * step + line))
                    }
                },
            )
        };
        // Left to itself the compiler holds the scales in registers, which the tile needs.
        let scales = if R::SUMS && ROWS > 1 { std::hint::black_box(scales) } else { scales };
        for r in 0..ROWS {
            let (of_sum, of_term) = (simd.splat(scales.of_sums[r]), simd.splat(scales.of_terms[r]));
            let first = at.sums.wrapping_add(r * stride + column);
            debug_assert!(holds(self.sums, first, step));
            // SAFETY: each parent in the sentence has a row of sums, which nothing else refers to.
            let sums = unsafe { std::slice::from_raw_parts_mut(first, step) };
            for (v, &term) in tile.row(r).iter().enumerate() {
                let sum = &mut sums[v * S::LANES..];
                let merged = match R::SUMS {
                    true => {
                        simd.mul_add(term, of_term, R::lane_times(simd, simd.load(sum), of_sum))
                    }
                    false => simd.max(simd.load(sum), term),
                };
                simd.store(merged, sum);
            }
        }
    }
}

/// By row, the powers of two that bring the old sum and the new term to one exponent.
struct Scales<T> {
    of_sums: [T; MAX_ROWS],
    of_terms: [T; MAX_ROWS],
}

/// The tiles of one run.
struct Tiles<'r, 'a, T, S, R> {
    splits: &'r Splits<'a, T, S, R>,
    run: &'r Run,
    next: &'r Run,
}

impl<T: Real, S: Lanes<T>, R: Semiring> TileJob for Tiles<'_, '_, T, S, R> {
    const HEIGHTS: u32 = (2 << MAX_ROWS) - 1;

    /// `VECTORS` is the width of the last panel.
    #[inline(always)]
    fn run<const ROWS: usize, const VECTORS: usize>(self) {
        let Self { splits, run, next } = self;
        if const { size_of::<T>() == 4 && S::LANES >= 8 && VECTORS * S::LANES <= SMALL }
            && splits.stride == VECTORS * S::LANES
        {
            return splits.simd.enter(
                #[inline(always)]
                // SAFETY: as below, and a cell is one panel.
                move || unsafe { splits.run::<ROWS, VECTORS, true>(run, next) },
            );
        }
        splits.simd.enter(
            #[inline(always)]
            // SAFETY: the run is one of this diagonal's, and its height chose `ROWS`.
            move || unsafe { splits.run::<ROWS, VECTORS, false>(run, next) },
        );
    }
}
