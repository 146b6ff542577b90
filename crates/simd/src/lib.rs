#![doc = include_str!("../README.md")]

#[macro_use]
mod bits;
mod backend;
mod octet;
mod portable;
mod real;
#[cfg(target_arch = "x86_64")]
#[allow(unsafe_code)]
mod x86;

pub use backend::{Backend, BackendError, Visitor};
pub use octet::Octet;
pub use real::Real;

/// Only this crate adds back ends and number types, so its traits can gain methods.
mod sealed {
    pub trait Sealed {}

    impl Sealed for crate::portable::Portable {}
    #[cfg(target_arch = "x86_64")]
    impl Sealed for crate::x86::Avx2 {}
    #[cfg(target_arch = "x86_64")]
    impl Sealed for crate::x86::Avx512 {}
    impl Sealed for wide::f32x8 {}
    #[cfg(target_arch = "x86_64")]
    impl Sealed for crate::x86::AvxOctet {}
}

/// Proof that the processor has one instruction set.
pub trait Token: sealed::Sealed + Copy + Send + Sync + 'static {
    /// The number of vector registers, which bounds a register tile.
    const REGISTERS: usize;

    /// Its vector of eight `f32`.
    type Octet: Octet;

    /// These lanes as a vector.
    fn octet(self, lanes: [f32; 8]) -> Self::Octet;

    /// Runs `body` in a function of its own, compiled for this instruction set.
    ///
    /// Only code inlined into that function gets the instructions: mark the closure, and
    /// everything between it and the vector operations, `#[inline(always)]`.
    fn enter<R>(self, body: impl FnOnce() -> R) -> R;

    /// Hints that this address will be read before long. It need not be valid.
    #[inline(always)]
    fn prefetch<T>(self, _address: *const T) {}

    /// As [`prefetch`](Self::prefetch), for an address that is wanted in the nearest cache.
    #[inline(always)]
    fn prefetch_near<T>(self, _address: *const T) {}
}

/// Vectors of `T`. Operands are never NaN, so `max` and `min` leave that case unspecified.
pub trait Lanes<T: Real>: Token {
    /// One register.
    type Vector: Copy + Send + Sync;
    /// The number of `T` in a vector.
    const LANES: usize;

    /// `value` in every lane.
    fn splat(self, value: T) -> Self::Vector;
    /// Reads the first `LANES` elements; panics if there are fewer.
    fn load(self, from: &[T]) -> Self::Vector;
    /// Writes the first `LANES` elements; panics if there are fewer.
    fn store(self, vector: Self::Vector, to: &mut [T]);
    /// `a + b`.
    fn add(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a · b`.
    fn mul(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a · b + c`, fused where the back end can.
    fn mul_add(self, a: Self::Vector, b: Self::Vector, c: Self::Vector) -> Self::Vector;
    /// The larger of each pair of lanes.
    fn max(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// The larger of `best` and `a + b`.
    #[inline(always)]
    fn max_of_sum(self, best: Self::Vector, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        self.max(best, self.add(a, b))
    }
    /// The smaller of each pair of lanes.
    fn min(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `2^(a + b)`, for whole numbers (or −∞ in `a`) whose sum is at most 0; 0 below the normal
    /// range. `b` must be smaller in size than [`Real::WHOLE`].
    fn pow2_of_sum(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Splits positive normal numbers into mantissas in `[1, 2)` and exponents. Zero gives
    /// mantissa 1 and the exponent just below the normal range.
    fn split(self, vector: Self::Vector) -> (Self::Vector, Self::Vector);
    /// `a₀ b₀ a₁ b₁ …`, as two vectors.
    fn interleave(self, a: Self::Vector, b: Self::Vector) -> [Self::Vector; 2];
    /// The sum of the lanes.
    fn reduce_add(self, vector: Self::Vector) -> T;
    /// The largest lane.
    fn reduce_max(self, vector: Self::Vector) -> T;
    /// Whether any lane of `a` is less than that of `b`.
    fn any_less(self, a: Self::Vector, b: Self::Vector) -> bool;
}

/// A back end: vectors of both precisions.
pub trait Simd: Lanes<f32> + Lanes<f64> {}

impl<S: Lanes<f32> + Lanes<f64>> Simd for S {}
