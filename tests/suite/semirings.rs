//! The laws of a semiring, and each semiring's meaning in plain probabilities.

use proptest::prelude::*;
use spanwise_engine::{Inside, Semiring, Viterbi};

use crate::common::cases;

/// Log weights, both near one another and further apart than `f64` could hold as probabilities.
fn weight() -> impl Strategy<Value = f64> {
    prop_oneof![Just(f64::NEG_INFINITY), Just(0.0), -3.0..3.0, -2000.0..2000.0]
}

#[track_caller]
fn assert_same(a: f64, b: f64) {
    assert!(a == b || (a - b).abs() <= 1e-11, "{a} against {b}");
}

fn check_laws<R: Semiring>([a, b, c]: [f64; 3]) {
    let (plus, times) = (R::plus, R::times);
    assert_same(plus(plus(a, b), c), plus(a, plus(b, c)));
    assert_same(times(times(a, b), c), times(a, times(b, c)));
    assert_eq!(plus(a, b), plus(b, a));
    assert_eq!(times(a, b), times(b, a));
    assert_same(times(a, plus(b, c)), plus(times(a, b), times(a, c)));
    assert_eq!(plus(a, R::ZERO), a);
    assert_eq!(times(a, R::ONE), a);
    assert_eq!(times(a, R::ZERO), R::ZERO);
    assert_same(R::sum(&[a, b, c]), plus(a, plus(b, c)));
    assert_eq!(R::sum(&[]), R::ZERO);
    assert_eq!(plus(R::ONE, R::ONE) == R::ONE, !R::SUMS);
    let cycle = -a.abs() - 1e-3;
    assert_same(R::star(cycle), plus(R::ONE, times(cycle, R::star(cycle))));
}

proptest! {
    #![proptest_config(cases(2000))]

    #[test]
    fn the_laws_hold(weights in [weight(), weight(), weight()]) {
        check_laws::<Inside>(weights);
        check_laws::<Viterbi>(weights);
    }

    #[test]
    fn they_are_the_sum_and_the_maximum_of_probabilities(p in 0.0..0.99_f64, q in 0.0..5.0_f64) {
        assert_same(Inside::plus(p.ln(), q.ln()).exp(), p + q);
        assert_same(Viterbi::plus(p.ln(), q.ln()).exp(), p.max(q));
        assert_same(Inside::times(p.ln(), q.ln()).exp(), p * q);
        assert_same(Inside::star(p.ln()).exp(), 1.0 / (1.0 - p));
    }
}
