//! Figure 1: `C[i,k,a] += R[a,b,c] * C[i,j,b] * C[j,k,c]`.

use rayon::prelude::*;
use spanwise_engine::Semiring;
use spanwise_simd::Lanes;

use super::Cell;
use crate::dense::arithmetic::Arithmetic;

/// Independent sums, so that the loop waits for no single addition.
const CHAINS: usize = 4;

/// The outer loops are over `i` (the caller's) and `a`; the inner ones are a parallel reduction.
pub(super) fn fill<S: Lanes<f32>, R: Semiring>(
    cell: Cell<'_, S>,
    outer: bool,
    inner: bool,
    sums: &mut [f32],
) {
    let fill_entry = |(a, sum): (usize, &mut f32)| {
        let rules = cell.weights.rules_of::<R>(a);
        let mid_points = cell.i + 1..cell.k;
        *sum = if inner {
            // Added in a fixed order afterwards, so that the thread count changes no digit.
            let parts = mid_points.into_par_iter().map(|j| splits::<S, R>(cell, rules, j..j + 1));
            parts.collect::<Vec<_>>().into_iter().fold(R::zero(), R::scalar_plus)
        } else {
            splits::<S, R>(cell, rules, mid_points)
        };
    };
    if outer {
        sums.par_iter_mut().enumerate().for_each(fill_entry);
    } else {
        sums.iter_mut().enumerate().for_each(fill_entry);
    }
}

/// The loops over `j`, `b` and `c`.
fn splits<S: Lanes<f32>, R: Semiring>(
    cell: Cell<'_, S>,
    rules: &[f32],
    mid_points: std::ops::Range<usize>,
) -> f32 {
    let (simd, padded) = (cell.simd, cell.weights.padded);
    simd.enter(
        #[inline(always)]
        || {
            let mut total = R::zero();
            for j in mid_points {
                let (left, right, scale) = cell.split::<R>(j);
                let mut chains = [simd.splat(R::seed()); CHAINS];
                let (whole, rest) = left.as_chunks::<CHAINS>();
                for (left, rules) in whole.iter().zip(rules.chunks_exact(CHAINS * padded)) {
                    rows::<S, R, CHAINS>(simd, &mut chains, rules, left, right);
                }
                let rest_rules = rules[whole.len() * CHAINS * padded..].chunks_exact(padded);
                for (&left, rules) in rest.iter().zip(rest_rules) {
                    rows::<S, R, 1>(simd, &mut chains, rules, &[left], right);
                }
                let [w, x, y, z] = chains;
                let sum = R::lane_plus(simd, R::lane_plus(simd, w, x), R::lane_plus(simd, y, z));
                total = R::scalar_plus(total, R::scalar_times(R::reduce(simd, sum), scale));
            }
            total
        },
    )
}

/// The loop over `c`, for `ROWS` values of `b`.
#[inline(always)]
fn rows<S: Lanes<f32>, R: Semiring, const ROWS: usize>(
    simd: S,
    chains: &mut [S::Vector; CHAINS],
    rules: &[f32],
    left: &[f32; ROWS],
    right: &[f32],
) {
    let padded = right.len();
    let rules: [&[f32]; ROWS] = std::array::from_fn(|b| &rules[b * padded..][..padded]);
    let mut c = 0;
    while c + S::LANES <= padded {
        let right = simd.load(&right[c..]);
        for b in 0..ROWS {
            let rule_and_left = R::lane_times(simd, simd.load(&rules[b][c..]), simd.splat(left[b]));
            chains[b] = R::accumulate(simd, chains[b], rule_and_left, right);
        }
        c += S::LANES;
    }
}
