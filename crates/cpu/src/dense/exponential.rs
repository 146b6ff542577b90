//! From log potentials to weights.

use std::f64::consts::{LN_2, LOG2_E};

use spanwise_simd::{Backend, Lanes, Real, Simd, Visitor};

/// Numbers are converted this many at a time.
const CHUNK: usize = 64;

/// Adding this and taking it away again rounds to a whole number.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// `1 / k!`
const SERIES: [f64; 11] = {
    let (mut series, mut k) = ([1.0; 11], 1);
    while k < series.len() {
        series[k] = series[k - 1] / k as f64;
        k += 1;
    }
    series
};

/// Writes `exp(log − largest)` for each, or 0 where that is no normal number. Returns the largest,
/// or 0 if all are −∞, and `None` if one is NaN or +∞.
pub(super) fn exponentiate<T: Real, U: Real>(
    backend: Backend,
    logs: &[T],
    weights: &mut [U],
) -> Option<f64> {
    backend.visit(Job(logs, weights))
}

struct Job<'a, T, U>(&'a [T], &'a mut [U]);

impl<T: Real, U: Real> Visitor for Job<'_, T, U> {
    type Output = Option<f64>;

    fn visit<S: Simd>(self, simd: S) -> Option<f64> {
        let Self(logs, weights) = self;
        simd.enter(
            #[inline(always)]
            || {
                let largest = largest(logs)?;
                let (chunks, rest) = logs.as_chunks::<CHUNK>();
                let (outputs, last_outputs) = weights[..logs.len()].as_chunks_mut::<CHUNK>();
                for (logs, weights) in chunks.iter().zip(outputs) {
                    *weights = exp_of_chunk(simd, logs, largest);
                }
                let mut last = [T::NEG_INFINITY; CHUNK];
                last[..rest.len()].copy_from_slice(rest);
                last_outputs.copy_from_slice(&exp_of_chunk(simd, &last, largest)[..rest.len()]);
                Some(largest)
            },
        )
    }
}

#[inline(always)]
fn largest<T: Real>(logs: &[T]) -> Option<f64> {
    let (mut highest, mut is_valid) = ([T::NEG_INFINITY; CHUNK], true);
    for chunk in logs.chunks(CHUNK) {
        for (highest, &log) in highest.iter_mut().zip(chunk) {
            *highest = if log > *highest { log } else { *highest };
        }
    }
    for &log in logs {
        is_valid &= log < T::INFINITY;
    }
    let largest = highest.iter().map(|log| log.to_f64()).fold(f64::NEG_INFINITY, f64::max);
    is_valid.then_some(if largest.is_finite() { largest } else { 0.0 })
}

/// Within 10⁻¹² of the true value before it is rounded to `U`.
#[inline(always)]
fn exp_of_chunk<T: Real, U: Real, S: Lanes<f64>>(
    simd: S,
    logs: &[T; CHUNK],
    largest: f64,
) -> [U; CHUNK] {
    let mut values = [0.0; CHUNK];
    for at in 0..CHUNK {
        values[at] = logs[at].to_f64() - largest;
    }
    for vector in values.chunks_exact_mut(S::LANES) {
        let x = simd.max(simd.load(vector), simd.splat(-1000.0));
        let whole = simd
            .add(simd.mul_add(x, simd.splat(LOG2_E), simd.splat(ROUNDER)), simd.splat(-ROUNDER));
        let (rest, mut series) =
            (simd.mul_add(whole, simd.splat(-LN_2), x), simd.splat(SERIES[10]));
        for &term in SERIES[..10].iter().rev() {
            series = simd.mul_add(series, rest, simd.splat(term));
        }
        simd.store(simd.mul(series, simd.pow2_of_sum(whole, simd.splat(0.0))), vector);
    }
    let mut weights = [U::ZERO; CHUNK];
    for at in 0..CHUNK {
        weights[at] =
            U::from_f64(if values[at] < U::MIN_POSITIVE.to_f64() { 0.0 } else { values[at] });
    }
    weights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_library() {
        let logs: Vec<f64> = (0..5001)
            .map(|step| 3.0 - 0.1413 * f64::from(step))
            .chain([-1e9, f64::NEG_INFINITY])
            .collect();
        for backend in Backend::available() {
            let mut weights = vec![1.0_f64; logs.len()];
            assert_eq!(exponentiate(backend, &logs, &mut weights), Some(3.0));
            for (weight, want) in weights.iter().zip(logs.iter().map(|log| (log - 3.0).exp())) {
                assert!((weight - want).abs() <= 1e-12 * want, "{weight} against {want}");
            }
            for bad in [f32::NAN, f32::INFINITY] {
                assert_eq!(exponentiate(backend, &[0.0, bad], &mut [0.0_f32; 2]), None);
            }
        }
    }
}
