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

#[cfg(test)]
mod tests {
    use spanwise_engine::{Inside, Viterbi};
    use spanwise_simd::{Backend, Simd, Visitor};

    use super::*;

    fn check<R: Semiring, S: Lanes<f64>>(simd: S, weights: [f64; 3]) {
        let [a, b, c] = weights.map(|weight| R::ratio::<f64>(weight, 1.0));
        let [x, y, z] = [a, b, c].map(|value| simd.splat(value));
        let [log_a, log_b, log_c] = weights.map(f64::ln);
        let (sum, product) = (R::plus(log_a, log_b), R::times(log_a, log_b));
        for (value, want) in [
            (R::zero(), R::ZERO),
            (R::scalar_plus(a, b), sum),
            (R::scalar_times(a, b), product),
            (simd.reduce_max(R::lane_plus(simd, x, y)), sum),
            (simd.reduce_max(R::lane_times(simd, x, y)), product),
            (simd.reduce_max(R::accumulate(simd, z, x, y)), R::plus(log_c, product)),
            (R::reduce(simd, x), R::sum(&vec![log_a; S::LANES])),
        ] {
            // As probabilities, since a product starts from the seed and is never quite 0.
            let got = if R::SUMS { value } else { value.exp() };
            assert!((got - want.exp()).abs() < 1e-13, "{got} against {want} for {weights:?}");
        }
    }

    #[test]
    fn it_agrees_with_the_semiring() {
        struct Check([f64; 3]);

        impl Visitor for Check {
            type Output = ();

            fn visit<S: Simd>(self, simd: S) {
                check::<Inside, S>(simd, self.0);
                check::<Viterbi, S>(simd, self.0);
            }
        }

        for backend in Backend::available() {
            for weights in [[0.5, 0.25, 0.75], [0.0, 0.3, 0.1], [0.2, 1.0, 0.0], [0.0; 3]] {
                backend.visit(Check(weights));
            }
        }
    }
}
