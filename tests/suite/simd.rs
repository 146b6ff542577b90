//! Every back end's operations against scalar arithmetic.

use proptest::prelude::*;
use spanwise_simd::{Backend, Lanes, Octet, Real, Simd, Visitor};

use crate::common::cases;

struct Check<'a>(&'a [[i16; 16]; 3]);

impl Visitor for Check<'_> {
    type Output = ();

    fn visit<S: Simd>(self, simd: S) {
        check::<f32, S>(simd, self.0);
        check::<f64, S>(simd, self.0);
        check_octets(simd, self.0);
    }
}

/// Sevenths are rounded, so the order of operations shows.
fn check_octets<S: Simd>(simd: S, inputs: &[[i16; 16]; 3]) {
    let [a, b, c] = inputs.map(|row| std::array::from_fn(|lane| f32::from(row[lane]) / 7.0));
    let d: [f32; 8] = std::array::from_fn(|lane| a[lane] * b[lane] + c[lane]);
    let [x, y, z] = [a, b, c].map(|lanes| simd.octet(lanes));
    assert_eq!((x * y + z).to_array(), d);
    let sum = |v: [f32; 8]| ((v[0] + v[1]) + (v[2] + v[3])) + ((v[4] + v[5]) + (v[6] + v[7]));
    assert_eq!(Octet::sums([x, y, z, x * y + z]), [a, b, c, d].map(sum));
}

/// Small integers, so that every result is exact.
fn check<T: Real, S: Lanes<T>>(simd: S, inputs: &[[i16; 16]; 3]) {
    let [a, b, c] = inputs.map(|row| row.map(f64::from));
    let [x, y, z] = [a, b, c].map(|row| simd.load(&row.map(T::from_f64)));
    let assert_lanes = |vector, want: &dyn Fn(usize) -> f64| {
        let mut lanes = [T::ZERO; 16];
        simd.store(vector, &mut lanes);
        (0..S::LANES).for_each(|i| assert_eq!(lanes[i].to_f64(), want(i)));
    };
    assert_lanes(simd.splat(T::from_f64(a[0])), &|_| a[0]);
    assert_lanes(simd.add(x, y), &|i| a[i] + b[i]);
    assert_lanes(simd.mul(x, y), &|i| a[i] * b[i]);
    assert_lanes(simd.mul_add(x, y, z), &|i| a[i] * b[i] + c[i]);
    assert_lanes(simd.max(x, y), &|i| a[i].max(b[i]));
    assert_lanes(simd.min(x, y), &|i| a[i].min(b[i]));
    assert_lanes(simd.max_of_sum(x, y, z), &|i| a[i].max(b[i] + c[i]));
    assert_lanes(simd.max_of_sum(x, simd.splat(T::NEG_INFINITY), z), &|i| a[i]);
    for (half, vector) in simd.interleave(x, y).into_iter().enumerate() {
        assert_lanes(vector, &|i| [a, b][i % 2][(half * S::LANES + i) / 2]);
    }
    let small = simd.load(&a.map(|a| T::from_f64(a.abs() % 50.0)));
    assert_lanes(simd.pow2_of_sum(small, simd.splat(T::from_f64(-60.0))), &|i| {
        (a[i].abs() % 50.0 - 60.0).exp2()
    });
    assert_lanes(simd.pow2_of_sum(small, simd.splat(T::from_f64(-5000.0))), &|_| 0.0);
    assert_lanes(simd.pow2_of_sum(simd.splat(T::NEG_INFINITY), x), &|_| 0.0);
    let positive = a.map(|a| (a.abs() + 1.0) / 64.0);
    let (mantissas, exponents) = simd.split(simd.load(&positive.map(T::from_f64)));
    assert_lanes(exponents, &|i| positive[i].log2().floor());
    assert_lanes(mantissas, &|i| positive[i] / positive[i].log2().floor().exp2());
    let a = &a[..S::LANES];
    let largest = a.iter().copied().fold(f64::MIN, f64::max);
    assert_eq!(
        (simd.reduce_add(x).to_f64(), simd.reduce_max(x).to_f64()),
        (a.iter().sum(), largest)
    );
    assert!(!simd.any_less(simd.splat(T::from_f64(largest)), x));
    assert!(simd.any_less(simd.splat(T::from_f64(largest - 0.5)), x));
}

proptest! {
    #![proptest_config(cases(100))]

    #[test]
    fn operations_match_scalars(inputs in prop::array::uniform3(prop::array::uniform16(-999..999_i16))) {
        Backend::available().into_iter().for_each(|backend| backend.visit(Check(&inputs)));
    }
}

#[test]
fn powers_of_two() {
    assert_eq!([3, -126, -127, -9999].map(f32::pow2), [8.0, f32::MIN_POSITIVE, 0.0, 0.0]);
    assert_eq!([3, -1022, -1023].map(f64::pow2), [8.0, f64::MIN_POSITIVE, 0.0]);
    assert_eq!(([0.5_f32, 0.99, 1.0].map(Real::exponent), 1024_f64.exponent()), ([0, 0, 1], 11));
}
