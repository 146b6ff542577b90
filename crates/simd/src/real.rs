//! The two floating-point types, as kernels need them.

use std::fmt::Debug;
use std::ops::{Add, Mul};

use crate::sealed;

/// `f32` or `f64`.
pub trait Real:
    sealed::Sealed
    + Copy
    + Debug
    + Default
    + PartialOrd
    + Add<Output = Self>
    + Mul<Output = Self>
    + Send
    + Sync
    + 'static
{
    /// The type's name.
    const NAME: &'static str;
    /// 0.
    const ZERO: Self;
    /// +∞.
    const INFINITY: Self;
    /// −∞.
    const NEG_INFINITY: Self;
    /// The smallest normal number.
    const MIN_POSITIVE: Self;
    /// The largest relative error of one rounding.
    const ROUNDOFF: f64;

    /// Sums of a few whole numbers up to this size are exact.
    const WHOLE: f64;

    /// Rounds to nearest.
    fn from_f64(value: f64) -> Self;
    /// Exact.
    fn to_f64(self) -> f64;
    /// `2^exponent`; 0 below the normal range. The exponent must not be above it.
    fn pow2(exponent: i32) -> Self;
    /// The `e` that puts a positive normal number in `[2^(e−1), 2^e)`.
    fn exponent(self) -> i32;
}

macro_rules! real {
    ($float:ident, $bits:ty) => {
        impl sealed::Sealed for $float {}

        impl Real for $float {
            const NAME: &'static str = stringify!($float);
            const ZERO: Self = 0.0;
            const INFINITY: Self = $float::INFINITY;
            const NEG_INFINITY: Self = $float::NEG_INFINITY;
            const MIN_POSITIVE: Self = $float::MIN_POSITIVE;
            const ROUNDOFF: f64 = $float::EPSILON as f64 / 2.0;
            const WHOLE: f64 = 0.5 / $float::EPSILON as f64;

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn pow2(exponent: i32) -> Self {
                let biased = (exponent + (Self::MAX_EXP - 1)).max(0);
                Self::from_bits((biased as $bits) << (Self::MANTISSA_DIGITS - 1))
            }

            #[inline(always)]
            fn exponent(self) -> i32 {
                (self.to_bits() >> (Self::MANTISSA_DIGITS - 1)) as i32 - (Self::MAX_EXP - 2)
            }
        }
    };
}

real!(f32, u32);
real!(f64, u64);
