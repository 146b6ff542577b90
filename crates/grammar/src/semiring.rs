//! The two ways of combining derivations. Every parser and every closure is generic over them.

mod sealed {
    pub trait Sealed {}
    impl Sealed for super::Inside {}
    impl Sealed for super::Viterbi {}
}

/// An algebra of weights, given as natural logs (Goodman 1999).
///
/// `plus` combines alternatives, and `times` the parts of one derivation. These operations on `f64`
/// are the definition. A kernel may hold its numbers in a faster form, whose operations must then
/// agree with them.
pub trait Semiring: sealed::Sealed + Send + Sync + 'static {
    /// Whether `plus` adds up probabilities. If not, it chooses one of its operands.
    const SUMS: bool;
    /// The weight of no derivation: the identity of `plus`.
    const ZERO: f64 = f64::NEG_INFINITY;
    /// The identity of `times`.
    const ONE: f64 = 0.0;

    /// `a ⊕ b`.
    fn plus(a: f64, b: f64) -> f64;

    /// `a ⊗ b`.
    #[inline]
    fn times(a: f64, b: f64) -> f64 {
        a + b
    }

    /// `⊕` over all the terms.
    fn sum(terms: &[f64]) -> f64;

    /// `1 ⊕ w ⊕ w² ⊕ …`: any number of turns round a cycle that weighs less than
    /// [`ONE`](Self::ONE).
    fn star(cycle: f64) -> f64;
}

/// The total probability of all derivations.
#[derive(Debug, Clone, Copy)]
pub struct Inside;

/// The probability of the best derivation.
#[derive(Debug, Clone, Copy)]
pub struct Viterbi;

impl Semiring for Inside {
    const SUMS: bool = true;

    #[inline]
    fn plus(a: f64, b: f64) -> f64 {
        let low = a.min(b);
        let high = a.max(b);
        if low == Self::ZERO { high } else { high + (low - high).exp().ln_1p() }
    }

    fn sum(terms: &[f64]) -> f64 {
        match Viterbi::sum(terms) {
            f64::NEG_INFINITY => Self::ZERO,
            top => top + terms.iter().map(|term| (term - top).exp()).sum::<f64>().ln(),
        }
    }

    fn star(cycle: f64) -> f64 {
        -(-cycle.exp_m1()).ln()
    }
}

impl Semiring for Viterbi {
    const SUMS: bool = false;

    #[inline]
    fn plus(a: f64, b: f64) -> f64 {
        a.max(b)
    }

    fn sum(terms: &[f64]) -> f64 {
        terms.iter().copied().fold(Self::ZERO, Self::plus)
    }

    fn star(_: f64) -> f64 {
        Self::ONE
    }
}
