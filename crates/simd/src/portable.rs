//! The back end that runs everywhere: `wide`'s 128-bit vectors (SSE2, NEON or scalar code).

use wide::{f32x4, f32x8, f64x2};

use crate::{Lanes, Octet, Token};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Portable;

impl Token for Portable {
    const REGISTERS: usize = if cfg!(target_arch = "aarch64") { 32 } else { 16 };

    type Octet = f32x8;

    #[inline(always)]
    fn octet(self, lanes: [f32; 8]) -> f32x8 {
        f32x8::new(lanes)
    }

    #[inline(never)]
    fn enter<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }
}

impl Octet for f32x8 {
    #[inline(always)]
    fn to_array(self) -> [f32; 8] {
        f32x8::to_array(self)
    }
}

macro_rules! lanes {
    ($float:ident, $vector:ident, $lanes:literal, $shift:literal) => {
        impl Lanes<$float> for Portable {
            type Vector = $vector;
            const LANES: usize = $lanes;

            bit_methods!(
                $float,
                $vector,
                |a, b| up: $vector::from_bits(a.to_bits() << $shift),
                down: $vector::from_bits(a.to_bits() >> $shift),
                and: a & b,
                or: a | b
            );

            #[inline(always)]
            fn splat(self, value: $float) -> $vector {
                $vector::splat(value)
            }

            #[inline(always)]
            fn load(self, from: &[$float]) -> $vector {
                $vector::new(*from.first_chunk().expect("a whole vector"))
            }

            #[inline(always)]
            fn store(self, vector: $vector, to: &mut [$float]) {
                to[..$lanes].copy_from_slice(&vector.to_array());
            }

            #[inline(always)]
            fn add(self, a: $vector, b: $vector) -> $vector {
                a + b
            }

            #[inline(always)]
            fn mul(self, a: $vector, b: $vector) -> $vector {
                a * b
            }

            #[inline(always)]
            fn mul_add(self, a: $vector, b: $vector, c: $vector) -> $vector {
                a.mul_add(b, c)
            }

            #[inline(always)]
            fn max(self, a: $vector, b: $vector) -> $vector {
                a.fast_max(b)
            }

            #[inline(always)]
            fn min(self, a: $vector, b: $vector) -> $vector {
                a.fast_min(b)
            }

            #[inline(always)]
            fn interleave(self, a: $vector, b: $vector) -> [$vector; 2] {
                let both = [a.to_array(), b.to_array()];
                [0, $lanes / 2].map(|from| $vector::new(std::array::from_fn(|lane| both[lane % 2][from + lane / 2])))
            }

            #[inline(always)]
            fn reduce_add(self, vector: $vector) -> $float {
                vector.reduce_add()
            }

            #[inline(always)]
            fn reduce_max(self, vector: $vector) -> $float {
                vector.to_array().into_iter().fold($float::NEG_INFINITY, $float::max)
            }

            #[inline(always)]
            fn any_less(self, a: $vector, b: $vector) -> bool {
                a.simd_lt(b).any()
            }
        }
    };
}

lanes!(f32, f32x4, 4, 23);
lanes!(f64, f64x2, 2, 52);
