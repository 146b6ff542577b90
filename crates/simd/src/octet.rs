//! Vectors of one width on every back end.

use std::ops::{Add, Mul};

use crate::sealed;

/// Eight `f32`, made by [`Token::octet`](crate::Token::octet).
///
/// Nothing is fused and sums have one order, so results have the same bits on every back end. That
/// is for work which amplifies rounding, such as EM from a random start.
pub trait Octet: sealed::Sealed + Copy + Add<Output = Self> + Mul<Output = Self> {
    /// The lanes.
    fn to_array(self) -> [f32; 8];

    /// For each vector, `((v₀ + v₁) + (v₂ + v₃)) + ((v₄ + v₅) + (v₆ + v₇))`.
    #[inline(always)]
    fn sums(vectors: [Self; 4]) -> [f32; 4] {
        vectors.map(|vector| {
            let [a, b, c, d, e, f, g, h] = vector.to_array();
            ((a + b) + (c + d)) + ((e + f) + (g + h))
        })
    }
}
