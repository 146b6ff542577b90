//! The AVX2+FMA and AVX-512 back ends.

use std::arch::x86_64::*;
use std::ops::{Add, Mul};

use crate::{Lanes, Octet, Token};

macro_rules! token {
    ($name:ident, $registers:literal, $($feature:tt),+) => {
        /// The private field keeps `detect` the only way to make one.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub(crate) struct $name {
            /// A 1 that the compiler cannot see through, for `max_of_sum`.
            one: u8,
        }

        impl $name {
            pub(crate) fn detect() -> Option<Self> {
                ($(is_x86_feature_detected!($feature))&&+).then_some(Self { one: std::hint::black_box(1) })
            }
        }

        impl Token for $name {
            const REGISTERS: usize = $registers;

            type Octet = AvxOctet;

            #[inline(always)]
            fn octet(self, lanes: [f32; 8]) -> AvxOctet {
                // SAFETY: `self` proves that the processor has AVX, and the array is a whole vector.
                AvxOctet(unsafe { _mm256_loadu_ps(lanes.as_ptr()) })
            }

            #[inline(always)]
            fn enter<R>(self, body: impl FnOnce() -> R) -> R {
                $(#[target_feature(enable = $feature)])+
                #[inline(never)]
                fn with_features<R>(body: impl FnOnce() -> R) -> R {
                    body()
                }
                // SAFETY: `self` exists only if `detect` found these features.
                unsafe { with_features(body) }
            }

            #[inline(always)]
            fn prefetch<T>(self, address: *const T) {
                // SAFETY: every x86-64 processor has the instruction, and it never faults.
                unsafe { _mm_prefetch::<_MM_HINT_T1>(address.cast()) }
            }

            #[inline(always)]
            fn prefetch_near<T>(self, address: *const T) {
                // SAFETY: as for `prefetch`.
                unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
            }
        }
    };
}

token!(Avx2, 16, "avx2", "fma");
token!(Avx512, 32, "avx512f", "avx2", "fma");

/// Only a token makes one, so a value proves that the processor has AVX.
#[derive(Clone, Copy)]
pub(crate) struct AvxOctet(__m256);

impl Add for AvxOctet {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        // SAFETY: `self` proves that the processor has the instruction.
        Self(unsafe { _mm256_add_ps(self.0, other.0) })
    }
}

impl Mul for AvxOctet {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        // SAFETY: as for `add`.
        Self(unsafe { _mm256_mul_ps(self.0, other.0) })
    }
}

impl Octet for AvxOctet {
    #[inline(always)]
    fn to_array(self) -> [f32; 8] {
        let mut lanes = [0.0; 8];
        // SAFETY: `self` proves that the processor has AVX, and the array is a whole vector.
        unsafe { _mm256_storeu_ps(lanes.as_mut_ptr(), self.0) };
        lanes
    }

    #[inline(always)]
    fn sums([a, b, c, d]: [Self; 4]) -> [f32; 4] {
        let mut sums = [0.0; 4];
        // SAFETY: the vectors prove that the processor has AVX, and the array holds the four lanes.
        unsafe {
            let halves = _mm256_hadd_ps(_mm256_hadd_ps(a.0, b.0), _mm256_hadd_ps(c.0, d.0));
            let (low, high) = (_mm256_castps256_ps128(halves), _mm256_extractf128_ps::<1>(halves));
            _mm_storeu_ps(sums.as_mut_ptr(), _mm_add_ps(low, high));
        }
        sums
    }
}

/// Methods whose bodies are calls of the token's own intrinsics.
macro_rules! methods {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $output:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name(self, $($argument: $type),*) -> $output {
            // SAFETY: `self` proves that the processor has the instructions. Only `load` and
            // `store` touch memory, unaligned, through a slice that they cut to a whole vector.
            unsafe { $body }
        }
    )*};
}

macro_rules! on_bits {
    ($to_bits:ident, $from_bits:ident, $operation:expr, $($argument:expr),+) => {
        // SAFETY: used only in a token's methods, where `self` proves that the processor has the
        // instructions; none of them touches memory.
        unsafe { $from_bits($operation($($to_bits($argument)),+)) }
    };
}

macro_rules! lanes {
    (
        $token:ident, $float:ident, $vector:ident, $lanes:literal,
        [$splat:ident, $load:ident, $store:ident, $add:ident, $mul:ident, $fma:ident, $max:ident,
         $min:ident],
        [$to_bits:ident, $from_bits:ident, $left:expr, $right:expr, $and:ident, $or:ident],
        $($rest:tt)*
    ) => {
        impl Lanes<$float> for $token {
            type Vector = $vector;
            const LANES: usize = $lanes;

            methods! {
                fn splat(value: $float) -> $vector { $splat(value) }
                fn load(from: &[$float]) -> $vector { $load(from[..$lanes].as_ptr()) }
                fn store(vector: $vector, to: &mut [$float]) -> () {
                    $store(to[..$lanes].as_mut_ptr(), vector)
                }
                fn add(a: $vector, b: $vector) -> $vector { $add(a, b) }
                fn mul(a: $vector, b: $vector) -> $vector { $mul(a, b) }
                fn mul_add(a: $vector, b: $vector, c: $vector) -> $vector { $fma(a, b, c) }
                fn max(a: $vector, b: $vector) -> $vector { $max(a, b) }
                fn min(a: $vector, b: $vector) -> $vector { $min(a, b) }
                $($rest)*
            }

            bit_methods!(
                $float,
                $vector,
                |a, b| up: on_bits!($to_bits, $from_bits, $left, a),
                down: on_bits!($to_bits, $from_bits, $right, a),
                and: on_bits!($to_bits, $from_bits, $and, a, b),
                or: on_bits!($to_bits, $from_bits, $or, a, b)
            );

            /// Zen runs `add` and `max` on the same pipes, and FMA on others. Adding by `a · 1 + b`
            /// gives the same bits and keeps both busy.
            #[inline(always)]
            fn max_of_sum(self, best: $vector, a: $vector, b: $vector) -> $vector {
                let one = self.splat($float::from(self.one));
                Lanes::<$float>::max(self, best, Lanes::<$float>::mul_add(self, a, one, b))
            }
        }
    };
}

macro_rules! fold_ps {
    ($operation:ident, $vector:ident) => {{
        let four = $operation(_mm256_castps256_ps128($vector), _mm256_extractf128_ps::<1>($vector));
        let two = $operation(four, _mm_movehl_ps(four, four));
        _mm_cvtss_f32($operation(two, _mm_movehdup_ps(two)))
    }};
}

macro_rules! fold_pd {
    ($operation:ident, $vector:ident) => {{
        let two = $operation(_mm256_castpd256_pd128($vector), _mm256_extractf128_pd::<1>($vector));
        _mm_cvtsd_f64($operation(two, _mm_unpackhi_pd(two, two)))
    }};
}

lanes! {
    Avx2, f32, __m256, 8,
    [_mm256_set1_ps, _mm256_loadu_ps, _mm256_storeu_ps, _mm256_add_ps, _mm256_mul_ps,
     _mm256_fmadd_ps, _mm256_max_ps, _mm256_min_ps],
    [_mm256_castps_si256, _mm256_castsi256_ps, _mm256_slli_epi32::<23>, _mm256_srli_epi32::<23>,
     _mm256_and_si256, _mm256_or_si256],
    fn interleave(a: __m256, b: __m256) -> [__m256; 2] {
        let (low, high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
        [_mm256_permute2f128_ps::<0x20>(low, high), _mm256_permute2f128_ps::<0x31>(low, high)]
    }
    fn reduce_add(vector: __m256) -> f32 { fold_ps!(_mm_add_ps, vector) }
    fn reduce_max(vector: __m256) -> f32 { fold_ps!(_mm_max_ps, vector) }
    fn any_less(a: __m256, b: __m256) -> bool {
        _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(a, b)) != 0
    }
}

lanes! {
    Avx2, f64, __m256d, 4,
    [_mm256_set1_pd, _mm256_loadu_pd, _mm256_storeu_pd, _mm256_add_pd, _mm256_mul_pd,
     _mm256_fmadd_pd, _mm256_max_pd, _mm256_min_pd],
    [_mm256_castpd_si256, _mm256_castsi256_pd, _mm256_slli_epi64::<52>, _mm256_srli_epi64::<52>,
     _mm256_and_si256, _mm256_or_si256],
    fn interleave(a: __m256d, b: __m256d) -> [__m256d; 2] {
        let (low, high) = (_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b));
        [_mm256_permute2f128_pd::<0x20>(low, high), _mm256_permute2f128_pd::<0x31>(low, high)]
    }
    fn reduce_add(vector: __m256d) -> f64 { fold_pd!(_mm_add_pd, vector) }
    fn reduce_max(vector: __m256d) -> f64 { fold_pd!(_mm_max_pd, vector) }
    fn any_less(a: __m256d, b: __m256d) -> bool {
        _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_LT_OQ>(a, b)) != 0
    }
}

lanes! {
    Avx512, f32, __m512, 16,
    [_mm512_set1_ps, _mm512_loadu_ps, _mm512_storeu_ps, _mm512_add_ps, _mm512_mul_ps,
     _mm512_fmadd_ps, _mm512_max_ps, _mm512_min_ps],
    [_mm512_castps_si512, _mm512_castsi512_ps, _mm512_slli_epi32::<23>, _mm512_srli_epi32::<23>,
     _mm512_and_si512, _mm512_or_si512],
    fn interleave(a: __m512, b: __m512) -> [__m512; 2] {
        let low = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
        let high = _mm512_add_epi32(low, _mm512_set1_epi32(8));
        [_mm512_permutex2var_ps(a, low, b), _mm512_permutex2var_ps(a, high, b)]
    }
    fn reduce_add(vector: __m512) -> f32 { _mm512_reduce_add_ps(vector) }
    fn reduce_max(vector: __m512) -> f32 { _mm512_reduce_max_ps(vector) }
    fn any_less(a: __m512, b: __m512) -> bool { _mm512_cmplt_ps_mask(a, b) != 0 }
}

lanes! {
    Avx512, f64, __m512d, 8,
    [_mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd, _mm512_add_pd, _mm512_mul_pd,
     _mm512_fmadd_pd, _mm512_max_pd, _mm512_min_pd],
    [_mm512_castpd_si512, _mm512_castsi512_pd, _mm512_slli_epi64::<52>, _mm512_srli_epi64::<52>,
     _mm512_and_si512, _mm512_or_si512],
    fn interleave(a: __m512d, b: __m512d) -> [__m512d; 2] {
        let low = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
        let high = _mm512_add_epi64(low, _mm512_set1_epi64(4));
        [_mm512_permutex2var_pd(a, low, b), _mm512_permutex2var_pd(a, high, b)]
    }
    fn reduce_add(vector: __m512d) -> f64 { _mm512_reduce_add_pd(vector) }
    fn reduce_max(vector: __m512d) -> f64 { _mm512_reduce_max_pd(vector) }
    fn any_less(a: __m512d, b: __m512d) -> bool { _mm512_cmplt_pd_mask(a, b) != 0 }
}
