//! Figure 2: `BC[b,c] += C[i,j,b] * C[j,k,c]`, then `C[i,k,a] += R[a,b,c] * BC[b,c]`.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use rayon::prelude::*;
use spanwise_chart::AlignedBuffer;
use spanwise_engine::Semiring;
use spanwise_simd::Lanes;

use super::Cell;
use crate::dense::arithmetic::Arithmetic;

/// Independent sums, so that the loop waits for no single addition.
const CHAINS: usize = 4;

/// The array `BC`, private to whoever fills a cell.
#[derive(Default)]
pub(super) struct Pairs {
    plain: AlignedBuffer<f32>,
    atomic: Vec<AtomicU32>,
}

pub(super) fn fill<S: Lanes<f32>, R: Semiring>(
    cell: Cell<'_, S>,
    inner: bool,
    pairs: &mut Pairs,
    sums: &mut [f32],
) {
    pairs.plain.reset(cell.weights.symbols() * cell.weights.padded);
    if inner {
        pair_up_atomically::<S, R>(cell, pairs);
    } else {
        pair_up::<S, R>(cell, &mut pairs.plain);
    }
    let fill_entry = |(a, sum): (usize, &mut f32)| {
        *sum = dot::<S, R>(cell.simd, cell.weights.rules_of::<R>(a), &pairs.plain);
    };
    if inner {
        sums.par_iter_mut().enumerate().for_each(fill_entry);
    } else {
        sums.iter_mut().enumerate().for_each(fill_entry);
    }
}

fn pair_up<S: Lanes<f32>, R: Semiring>(cell: Cell<'_, S>, pairs: &mut [f32]) {
    let simd = cell.simd;
    simd.enter(
        #[inline(always)]
        || {
            pairs.fill(R::seed());
            for j in cell.i + 1..cell.k {
                let (left, right, scale) = cell.split::<R>(j);
                for (row, &left) in pairs.chunks_exact_mut(right.len()).zip(left) {
                    let left = simd.splat(R::scalar_times(left, scale));
                    for (pair, right) in
                        row.chunks_exact_mut(S::LANES).zip(right.chunks_exact(S::LANES))
                    {
                        simd.store(
                            R::accumulate(simd, simd.load(pair), left, simd.load(right)),
                            pair,
                        );
                    }
                }
            }
        },
    );
}

/// The mid-points in parallel, with the paper's atomic update of each entry of `BC`.
fn pair_up_atomically<S: Lanes<f32>, R: Semiring>(cell: Cell<'_, S>, pairs: &mut Pairs) {
    let Pairs { plain, atomic } = pairs;
    atomic.clear();
    atomic.resize_with(plain.len(), || AtomicU32::new(R::seed::<f32>().to_bits()));
    (cell.i + 1..cell.k).into_par_iter().for_each(|j| {
        let (left, right, scale) = cell.split::<R>(j);
        for (row, &left_value) in atomic.chunks_exact(right.len()).zip(left) {
            let left_value = R::scalar_times(left_value, scale);
            for (pair, &right_value) in row.iter().zip(&right[..left.len()]) {
                let term = R::scalar_times(left_value, right_value);
                let add = |bits| Some(R::scalar_plus(f32::from_bits(bits), term).to_bits());
                // `add` never declines, so the update cannot fail.
                let _ = pair.fetch_update(Relaxed, Relaxed, add);
            }
        }
    });
    for (plain, atomic) in plain.iter_mut().zip(atomic) {
        *plain = f32::from_bits(*atomic.get_mut());
    }
}

fn dot<S: Lanes<f32>, R: Semiring>(simd: S, rules: &[f32], pairs: &[f32]) -> f32 {
    simd.enter(
        #[inline(always)]
        || {
            let mut chains = [simd.splat(R::seed()); CHAINS];
            let (rules, pairs) =
                (rules.chunks_exact(CHAINS * S::LANES), pairs.chunks_exact(CHAINS * S::LANES));
            let rest = rules.remainder().chunks(S::LANES).zip(pairs.remainder().chunks(S::LANES));
            for (rules, pairs) in rules.zip(pairs) {
                for (index, chain) in chains.iter_mut().enumerate() {
                    let at = index * S::LANES;
                    *chain = R::accumulate(
                        simd,
                        *chain,
                        simd.load(&rules[at..]),
                        simd.load(&pairs[at..]),
                    );
                }
            }
            let [mut w, x, y, z] = chains;
            for (rules, pairs) in rest {
                w = R::accumulate(simd, w, simd.load(rules), simd.load(pairs));
            }
            R::reduce(simd, R::lane_plus(simd, R::lane_plus(simd, w, x), R::lane_plus(simd, y, z)))
        },
    )
}
