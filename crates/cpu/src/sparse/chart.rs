//! The tuned engine's chart: for each state that occurs, a row per width with a lane per start.

use std::ops::Range;

use spanwise_engine::{Semiring, Viterbi};
use spanwise_grammar::sparse::State;
use spanwise_simd::{Lanes, Real};

use super::forest::Scores;
use super::number::{Number, Planes};

/// Where a state's rows are. It is zero at all other widths.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Extent {
    /// Add a width's offset for its row; the sum may wrap.
    pub(super) base: usize,
    pub(super) narrowest: u32,
    /// One more than the widest; 0 if the state has not occurred.
    pub(super) beyond: u32,
}

#[derive(Default)]
pub(super) struct SparseChart<T> {
    pub(super) values: Planes<T>,
    pub(super) extents: Vec<Extent>,
    /// By width, from 0 to one more than the sentence's length. Rows are whole vectors.
    pub(super) offsets: Vec<usize>,
    used: usize,
}

/// The most numbers that a sentence can need.
pub(super) fn capacity(words: usize, lanes: usize, is_phrasal: &[bool]) -> usize {
    let triangle: usize = (1..=words).map(|cells| cells.next_multiple_of(lanes)).sum();
    let phrasal = is_phrasal.iter().filter(|&&is_phrasal| is_phrasal).count();
    // A right child is read at an offset, so its last vector may run past the last row.
    phrasal * triangle + (is_phrasal.len() - phrasal) * words.next_multiple_of(lanes) + lanes
}

impl<T: Real> SparseChart<T> {
    pub(super) fn reset<R: Semiring>(&mut self, words: usize, lanes: usize, is_phrasal: &[bool]) {
        self.values.reset::<R>(capacity(words, lanes, is_phrasal));
        self.extents.clear();
        self.extents.resize(is_phrasal.len(), Extent::default());
        self.offsets.clear();
        self.offsets.extend([0, 0]);
        for width in 1..=words {
            self.offsets.push(self.offsets[width] + (words + 1 - width).next_multiple_of(lanes));
        }
        self.used = 0;
    }

    /// How many numbers are in use.
    pub(super) fn used(&self) -> usize {
        self.used
    }

    /// Where a state's row for this width begins, if it has one.
    #[inline(always)]
    pub(super) fn row(&self, state: State, width: usize) -> Option<usize> {
        self.widths(state)
            .contains(&width)
            .then(|| self.extents[state as usize].base.wrapping_add(self.offsets[width]))
    }

    pub(super) fn row_length(&self, width: usize) -> usize {
        self.offsets[width + 1] - self.offsets[width]
    }

    /// Up to `count` widths from `first` on.
    pub(super) fn ahead(&self, first: usize, count: usize) -> Range<usize> {
        first..(first + count).min(self.offsets.len() - 1)
    }

    /// Fetches a state's rows for some widths, if it has occurred just below them.
    #[inline(always)]
    pub(super) fn prefetch<R: Semiring>(
        &self,
        simd: impl Lanes<T>,
        (values, state): (Number<&[T]>, State),
        widths: Range<usize>,
    ) {
        let (extent, first) = (self.extents[state as usize], self.offsets[widths.start]);
        if extent.beyond as usize >= widths.start {
            values.prefetch::<R>(
                simd,
                extent.base.wrapping_add(first),
                self.offsets[widths.end] - first,
            );
        }
    }

    /// Adds a state's row for the current width, unless it is all zero. Lanes past the end of the
    /// diagonal hold junk, which `limits` turns to zero: it is +∞ for a cell and −∞ otherwise.
    #[inline(always)]
    pub(super) fn push<S: Lanes<T>, R: Semiring>(
        &mut self,
        simd: S,
        (state, is_phrasal): (usize, bool),
        width: usize,
        (source, at): (Number<&[T]>, usize),
        limits: &[T],
    ) {
        let exponents =
            source.exponent[at..].chunks_exact(S::LANES).zip(limits.chunks_exact(S::LANES));
        let zero = simd.splat(T::NEG_INFINITY);
        let mut largest = zero;
        for (exponents, limits) in exponents.clone() {
            largest = simd.max(largest, simd.min(simd.load(exponents), simd.load(limits)));
        }
        if !simd.any_less(zero, largest) {
            return;
        }
        let (extent, offsets, mut values) =
            (&mut self.extents[state], &self.offsets, self.values.view_mut());
        if extent.beyond == 0 {
            *extent = Extent {
                base: self.used.wrapping_sub(offsets[width]),
                narrowest: width as u32,
                beyond: width as u32,
            };
            self.used += offsets[if is_phrasal { offsets.len() - 1 } else { 2 }] - offsets[width];
        }
        let row = extent.base.wrapping_add(offsets[width]);
        if (extent.beyond as usize) < width {
            values.clear::<R>(extent.base.wrapping_add(offsets[extent.beyond as usize])..row);
        }
        extent.beyond = width as u32 + 1;
        for (index, (exponents, limits)) in exponents.enumerate() {
            let lane = index * S::LANES;
            simd.store(
                simd.min(simd.load(exponents), simd.load(limits)),
                &mut values.exponent[row + lane..],
            );
            if R::SUMS {
                simd.store(
                    simd.load(&source.mantissa[at + lane..]),
                    &mut values.mantissa[row + lane..],
                );
            }
        }
    }

    #[inline]
    pub(super) fn log<R: Semiring>(&self, state: State, start: usize, end: usize) -> f64 {
        let log = |row| self.values.view().get::<R>(row + start).log::<R>();
        self.row(state, end - start).map_or(f64::NEG_INFINITY, log)
    }
}

impl<T: Real> Scores for SparseChart<T> {
    type Semiring = Viterbi;

    #[inline]
    fn widths(&self, state: State) -> Range<usize> {
        let Extent { narrowest, beyond, .. } = self.extents[state as usize];
        narrowest as usize..beyond as usize
    }

    #[inline]
    fn score(&self, state: State, start: usize, end: usize) -> f64 {
        self.log::<Viterbi>(state, start, end)
    }
}
