//! The numbers of the sparse engine.
//!
//! Viterbi's are logarithms. For sums, each number has an exponent of its own, as a whole-valued
//! float, beside a mantissa: sparse cells span any range, and this way nothing underflows and zero
//! stays exact. A sum's exponent is the largest among its terms', which is Viterbi's own step, so
//! one routine serves both.

use std::f64::consts::{LN_2, LOG2_E};
use std::ops::Range;

use spanwise_chart::AlignedBuffer;
use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

/// Sums restart after this many terms, which bounds their rounding error.
pub(super) const CHAIN: usize = 64;

/// `mantissa · 2^exponent` under `Inside`, and `e^exponent` under `Viterbi`. Zero has exponent −∞.
#[derive(Debug, Clone, Copy)]
pub(super) struct Number<V> {
    pub(super) exponent: V,
    pub(super) mantissa: V,
}

impl<T: Real> Number<T> {
    pub(super) fn from_log<R: Semiring>(log: f64) -> Self {
        let exponent = if R::SUMS { (log * LOG2_E).floor() } else { log };
        let mantissa = if R::SUMS { (log * LOG2_E - exponent).exp2() } else { 1.0 };
        Self { exponent: T::from_f64(exponent), mantissa: T::from_f64(mantissa) }
    }

    pub(super) fn log<R: Semiring>(self) -> f64 {
        match self.exponent.to_f64() {
            exponent if R::SUMS && exponent > f64::NEG_INFINITY => {
                exponent * LN_2 + self.mantissa.to_f64().ln()
            }
            exponent => exponent,
        }
    }
}

/// Many numbers, as a plane of exponents and, for sums, one of mantissas.
#[derive(Default)]
pub(super) struct Planes<T> {
    exponents: AlignedBuffer<T>,
    mantissas: AlignedBuffer<T>,
}

impl<T: Real> Planes<T> {
    pub(super) fn reset<R: Semiring>(&mut self, length: usize) {
        self.exponents.reset(length);
        self.mantissas.reset(if R::SUMS { length } else { 0 });
    }

    #[inline(always)]
    pub(super) fn view(&self) -> Number<&[T]> {
        Number { exponent: &self.exponents, mantissa: &self.mantissas }
    }

    #[inline(always)]
    pub(super) fn view_mut(&mut self) -> Number<&mut [T]> {
        Number { exponent: &mut self.exponents, mantissa: &mut self.mantissas }
    }
}

impl<T: Real> Number<&[T]> {
    /// The range need not exist.
    #[inline(always)]
    pub(super) fn prefetch<R: Semiring>(&self, simd: impl Lanes<T>, at: usize, length: usize) {
        let mut line = 0;
        while line < length {
            simd.prefetch(self.exponent.as_ptr().wrapping_add(at).wrapping_add(line));
            if R::SUMS {
                simd.prefetch(self.mantissa.as_ptr().wrapping_add(at).wrapping_add(line));
            }
            line += 64 / size_of::<T>();
        }
    }

    pub(super) fn get<R: Semiring>(&self, at: usize) -> Number<T> {
        Number {
            exponent: self.exponent[at],
            mantissa: if R::SUMS { self.mantissa[at] } else { T::ZERO },
        }
    }
}

impl<'a, T: Real> Number<&'a mut [T]> {
    #[inline(always)]
    pub(super) fn shared(&self) -> Number<&[T]> {
        Number { exponent: self.exponent, mantissa: self.mantissa }
    }

    pub(super) fn chunks(self, size: usize) -> impl Iterator<Item = Self> + Send + use<'a, T> {
        let mut mantissas = self.mantissa.chunks_mut(size);
        self.exponent.chunks_mut(size).map(move |exponent| Number {
            exponent,
            mantissa: mantissas.next().unwrap_or_default(),
        })
    }

    #[inline(always)]
    pub(super) fn clear<R: Semiring>(&mut self, range: Range<usize>) {
        self.exponent[range.clone()].fill(T::NEG_INFINITY);
        if R::SUMS {
            self.mantissa[range].fill(T::from_f64(1.0));
        }
    }

    #[inline(always)]
    pub(super) fn set<R: Semiring>(&mut self, at: usize, number: Number<T>) {
        self.exponent[at] = number.exponent;
        if R::SUMS {
            self.mantissa[at] = number.mantissa;
        }
    }
}

/// One factor of a product: a row of numbers from some offset, or one number for every lane.
#[derive(Clone, Copy)]
pub(super) enum Factor<'a, T> {
    Row(Number<&'a [T]>, usize),
    Weight(Number<T>),
}

impl<T: Real> Factor<'_, T> {
    /// `N` vectors of one plane, from lane `first`.
    #[inline(always)]
    fn load<S: Lanes<T>, const N: usize>(
        self,
        simd: S,
        mantissas: bool,
        first: usize,
    ) -> [S::Vector; N] {
        match self {
            Self::Weight(weight) => {
                [simd.splat(if mantissas { weight.mantissa } else { weight.exponent }); N]
            }
            Self::Row(planes, offset) => {
                let plane = if mantissas { planes.mantissa } else { planes.exponent };
                let values = &plane[offset + first..offset + first + N * S::LANES];
                let mut vectors = [simd.load(values); N];
                for (index, vector) in vectors.iter_mut().enumerate() {
                    *vector = simd.load(&values[index * S::LANES..]);
                }
                vectors
            }
        }
    }
}

/// Writes `initial + Σ factors(term)` over the terms, lane by lane, to `out[at..at + length]`.
#[inline(always)]
pub(super) fn sum_of_products<'a, T: Real, S: Lanes<T>, R: Semiring, Term>(
    simd: S,
    initial: Option<Factor<'_, T>>,
    terms: &[Term],
    factors: impl Fn(&Term) -> [Factor<'a, T>; 2] + Copy,
    out: &mut Number<&mut [T]>,
    (at, length): (usize, usize),
) {
    let mut first = 0;
    while first + 2 * S::LANES <= length {
        vectors::<T, S, R, Term, 2>(simd, initial, terms, factors, first, out, at + first);
        first += 2 * S::LANES;
    }
    if first < length {
        vectors::<T, S, R, Term, 1>(simd, initial, terms, factors, first, out, at + first);
    }
}

#[inline(always)]
fn vectors<'a, T: Real, S: Lanes<T>, R: Semiring, Term, const N: usize>(
    simd: S,
    initial: Option<Factor<'_, T>>,
    terms: &[Term],
    factors: impl Fn(&Term) -> [Factor<'a, T>; 2],
    first: usize,
    out: &mut Number<&mut [T]>,
    at: usize,
) {
    let mut largest = [simd.splat(T::NEG_INFINITY); N];
    if let Some(initial) = initial {
        largest = initial.load::<S, N>(simd, false, first);
    }
    let initial_exponents = largest;
    for term in terms {
        let [a, b] = factors(term);
        let (a, b) = (a.load::<S, N>(simd, false, first), b.load::<S, N>(simd, false, first));
        for v in 0..N {
            largest[v] = simd.max(largest[v], simd.add(a[v], b[v]));
        }
    }
    if R::SUMS {
        // Where every term is zero any finite offset does, and an infinite one would make NaN.
        let (mut offsets, zero) = (largest, simd.splat(T::ZERO));
        for offset in &mut offsets {
            *offset = simd.min(
                simd.mul(*offset, simd.splat(T::from_f64(-1.0))),
                simd.splat(T::from_f64(T::WHOLE)),
            );
        }
        let mut totals = [zero; N];
        if let Some(initial) = initial {
            let mantissas = initial.load::<S, N>(simd, true, first);
            for v in 0..N {
                totals[v] =
                    simd.mul(mantissas[v], simd.pow2_of_sum(initial_exponents[v], offsets[v]));
            }
        }
        for chain in terms.chunks(CHAIN) {
            let mut sums = [zero; N];
            for term in chain {
                let [a, b] = factors(term);
                let exponents =
                    (a.load::<S, N>(simd, false, first), b.load::<S, N>(simd, false, first));
                let mantissas =
                    (a.load::<S, N>(simd, true, first), b.load::<S, N>(simd, true, first));
                for v in 0..N {
                    let scale =
                        simd.pow2_of_sum(simd.add(exponents.0[v], exponents.1[v]), offsets[v]);
                    sums[v] =
                        simd.mul_add(simd.mul(mantissas.0[v], mantissas.1[v]), scale, sums[v]);
                }
            }
            for v in 0..N {
                totals[v] = simd.add(totals[v], sums[v]);
            }
        }
        for v in 0..N {
            let (mantissa, exponent) = simd.split(totals[v]);
            largest[v] = simd.add(largest[v], exponent);
            simd.store(mantissa, &mut out.mantissa[at + v * S::LANES..]);
        }
    }
    for (v, top) in largest.into_iter().enumerate() {
        simd.store(top, &mut out.exponent[at + v * S::LANES..]);
    }
}
