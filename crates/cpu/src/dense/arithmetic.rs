//! A semiring's values as the dense kernels hold them.
//!
//! | Semiring | A value is | `⊕` | `⊗` |
//! |---|---|---|---|
//! | `Inside` | a probability, under its cell's exponent | `+` | `·` |
//! | `Viterbi` | a log probability | `max` | `+` |

use spanwise_engine::Semiring;
use spanwise_simd::{Lanes, Real};

/// The operations of a [`Semiring`] on those values. Each choice is made at compile time.
pub(super) trait Arithmetic: Semiring {
    /// The value of an absent rule.
    #[inline(always)]
    fn zero<T: Real>() -> T {
        if Self::SUMS { T::ZERO } else { T::NEG_INFINITY }
    }

    /// Where an accumulator starts. A sum that starts at the smallest normal number is never
    /// subnormal, which some processors handle a hundred times slower; and Rust forbids setting
    /// flush-to-zero.
    #[inline(always)]
    fn seed<T: Real>() -> T {
        if Self::SUMS { T::MIN_POSITIVE } else { T::NEG_INFINITY }
    }

    /// The value of `weight / largest`.
    #[inline(always)]
    fn ratio<T: Real>(weight: f64, largest: f64) -> T {
        let ratio = weight * largest.recip();
        T::from_f64(if Self::SUMS {
            if ratio < T::MIN_POSITIVE.to_f64() { 0.0 } else { ratio }
        } else if ratio.is_normal() {
            ratio.ln()
        } else {
            weight.ln() - largest.ln()
        })
    }

    /// The value of `2^exponent`, where the exponent is at most 0. Logarithms need no scaling:
    /// their cells all have exponent 0.
    #[inline(always)]
    fn scale<T: Real>(exponent: i32) -> T {
        if Self::SUMS { T::pow2(exponent) } else { T::ZERO }
    }

    #[inline(always)]
    fn scalar_plus<T: Real>(a: T, b: T) -> T {
        match Self::SUMS {
            true => a + b,
            false if b > a => b,
            false => a,
        }
    }

    #[inline(always)]
    fn scalar_times<T: Real>(a: T, b: T) -> T {
        if Self::SUMS { a * b } else { a + b }
    }

    #[inline(always)]
    fn lane_plus<T: Real, S: Lanes<T>>(simd: S, a: S::Vector, b: S::Vector) -> S::Vector {
        if Self::SUMS { simd.add(a, b) } else { simd.max(a, b) }
    }

    #[inline(always)]
    fn lane_times<T: Real, S: Lanes<T>>(simd: S, a: S::Vector, b: S::Vector) -> S::Vector {
        if Self::SUMS { simd.mul_add(a, b, simd.splat(Self::seed())) } else { simd.add(a, b) }
    }

    /// `sum ⊕ (a ⊗ b)`.
    #[inline(always)]
    fn accumulate<T: Real, S: Lanes<T>>(
        simd: S,
        sum: S::Vector,
        a: S::Vector,
        b: S::Vector,
    ) -> S::Vector {
        if Self::SUMS { simd.mul_add(a, b, sum) } else { simd.max_of_sum(sum, a, b) }
    }

    /// `⊕` over the lanes.
    #[inline(always)]
    fn reduce<T: Real, S: Lanes<T>>(simd: S, vector: S::Vector) -> T {
        if Self::SUMS { simd.reduce_add(vector) } else { simd.reduce_max(vector) }
    }
}

impl<R: Semiring> Arithmetic for R {}
