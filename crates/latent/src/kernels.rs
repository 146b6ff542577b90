//! The block kernels, which training and parsing share.
//!
//! A rule `A → B C` has a block `W[x][y][z]` over the states of its three symbols, with `z` padded to
//! whole rows. Each `W[x]` is thus one long vector, and with `l`, `r` for inside and `o` for outside:
//!
//! ```text
//! P[y][z]    = Σ_splits l[y] · r[z]       outer, add_outers
//! inside[x]  = ⟨W[x], P⟩                  dots
//! M[y][z]    = Σ_x o[x] · W[x][y][z]      add_combination
//! o_left[y]  = ⟨M[y], r⟩                  dots
//! o_right[z] = Σ_y l[y] · M[y][z]         add_combination
//! count[x]   = W[x] ⊙ Σ_nodes o[x] · P    add_outers
//! ```
//!
//! A unary rule is the same with one `y`. All back ends give the same bits.

use std::array::from_fn;

use spanwise_simd::{Backend, Octet, Real, Simd, Visitor};

use crate::row::{LANES, Row, flat, flat_mut, pow2};

/// Numbers this far below the largest of their vector become 0, so that no product is subnormal.
const FLUSHED: f32 = 1e-12;

/// One back end's kernels. A matrix is its vectors one after the other.
pub(crate) trait Kernels: Send + Sync {
    /// `out[i] = left[i] · right`.
    fn outer(&self, left: &[f32], right: &[Row], out: &mut [Row]);

    /// `out[i] += Σ_t lefts[t][i] · rights[t]`, over `terms` values of `t`.
    fn add_outers(&self, terms: usize, lefts: &[f32], rights: &[Row], out: &mut [Row]);

    /// `out[i] = ⟨matrix[i], vector⟩`.
    fn dots(&self, matrix: &[Row], vector: &[Row], out: &mut [f32]);

    /// `out += Σ_i weights[i] · matrix[i]`. A weight of 0 costs nothing.
    fn add_combination(&self, weights: &[f32], matrix: &[Row], out: &mut [Row]);

    /// Divides by the power of two that brings the largest number into `[½, 1)`, and returns its
    /// exponent. `None` if all are 0.
    fn rescale(&self, vector: &mut [Row]) -> Option<i32>;
}

pub(crate) fn for_backend(backend: Backend) -> Box<dyn Kernels> {
    struct Boxed;
    impl Visitor for Boxed {
        type Output = Box<dyn Kernels>;

        fn visit<S: Simd>(self, simd: S) -> Self::Output {
            Box::new(simd)
        }
    }
    backend.visit(Boxed)
}

impl<S: Simd> Kernels for S {
    fn outer(&self, left: &[f32], right: &[Row], out: &mut [Row]) {
        self.enter(
            #[inline(always)]
            || {
                let mut out = out.iter_mut();
                for &left in left {
                    let left = self.octet([left; LANES]);
                    for (right, out) in right.iter().zip(&mut out) {
                        out.0 = (left * self.octet(right.0)).to_array();
                    }
                }
            },
        );
    }

    fn add_outers(&self, terms: usize, lefts: &[f32], rights: &[Row], out: &mut [Row]) {
        let height = lefts.len() / terms;
        let width = rights.len() / terms;
        let product = Product { simd: *self, terms, lefts, rights, height, width };
        self.enter(
            #[inline(always)]
            || {
                let whole = height - height % 4;
                for top in (0..whole).step_by(4) {
                    product.add_strip::<4>(top, out);
                }
                match height - whole {
                    1 => product.add_strip::<1>(whole, out),
                    2 => product.add_strip::<2>(whole, out),
                    3 => product.add_strip::<3>(whole, out),
                    _ => {}
                }
            },
        );
    }

    fn dots(&self, matrix: &[Row], vector: &[Row], out: &mut [f32]) {
        self.enter(
            #[inline(always)]
            || {
                let length = vector.len();
                let last = out.len() - 1;
                // Four sums hide the latency of an addition. At the end, the last is repeated.
                for first in (0..=last).step_by(4) {
                    let places: [usize; 4] = from_fn(|offset| (first + offset).min(last));
                    let of = |at: usize| &matrix[places[at] * length..][..length];
                    let rows = [of(0), of(1), of(2), of(3)];
                    let mut sums = [self.octet([0.0; LANES]); 4];
                    for at in 0..length {
                        let shared = self.octet(vector[at].0);
                        for (sum, rows) in sums.iter_mut().zip(rows) {
                            *sum = *sum + shared * self.octet(rows[at].0);
                        }
                    }
                    for (place, sum) in places.into_iter().zip(Octet::sums(sums)) {
                        out[place] = sum;
                    }
                }
            },
        );
    }

    fn add_combination(&self, weights: &[f32], matrix: &[Row], out: &mut [Row]) {
        self.enter(
            #[inline(always)]
            || {
                let length = out.len();
                for (part, weights) in weights.chunks(64).enumerate() {
                    let bits = weights
                        .iter()
                        .enumerate()
                        .map(|(at, &weight)| u64::from(weight != 0.0) << at);
                    let used = bits.sum();
                    let matrix = &matrix[part * 64 * length..];
                    let sum = Combination { simd: *self, weights, used, matrix };
                    let done = sum.add_tiles::<8>(0, out);
                    let done = sum.add_tiles::<4>(done, out);
                    let done = sum.add_tiles::<2>(done, out);
                    sum.add_tiles::<1>(done, out);
                }
            },
        );
    }

    fn rescale(&self, vector: &mut [Row]) -> Option<i32> {
        self.enter(
            #[inline(always)]
            || {
                // Numbers that are not negative are ordered as their bits are.
                let largest = flat(vector).iter().map(|number| number.to_bits()).fold(0, u32::max);
                let largest = f32::from_bits(largest);
                let exponent = largest.exponent();
                let least = largest * FLUSHED;
                let factor = pow2(-exponent);
                for number in flat_mut(vector) {
                    *number = if *number < least { 0.0 } else { *number * factor };
                }
                (largest > 0.0).then_some(exponent)
            },
        )
    }
}

/// `leftsᵀ · rights`, of `height` vectors of `width` rows.
struct Product<'a, S> {
    simd: S,
    terms: usize,
    lefts: &'a [f32],
    rights: &'a [Row],
    height: usize,
    width: usize,
}

impl<S: Simd> Product<'_, S> {
    #[inline(always)]
    fn add_strip<const HEIGHT: usize>(&self, top: usize, out: &mut [Row]) {
        for column in (1..self.width).step_by(2) {
            self.add_tile::<HEIGHT, 2>(top, column - 1, out);
        }
        if self.width % 2 == 1 {
            self.add_tile::<HEIGHT, 1>(top, self.width - 1, out);
        }
    }

    /// The tile stays in registers through all the terms.
    #[inline(always)]
    fn add_tile<const HEIGHT: usize, const WIDTH: usize>(
        &self,
        top: usize,
        column: usize,
        out: &mut [Row],
    ) {
        let Self { simd, terms, lefts, rights, height, width } = *self;
        let mut sums = [[simd.octet([0.0; LANES]); WIDTH]; HEIGHT];
        for term in 0..terms {
            let left = &lefts[term * height + top..][..HEIGHT];
            let right = &rights[term * width + column..][..WIDTH];
            for (sums, &left) in sums.iter_mut().zip(left) {
                for (sum, right) in sums.iter_mut().zip(right) {
                    *sum = *sum + simd.octet([left; LANES]) * simd.octet(right.0);
                }
            }
        }
        for (down, sums) in sums.into_iter().enumerate() {
            for (out, sum) in out[(top + down) * width + column..][..WIDTH].iter_mut().zip(sums) {
                out.0 = (simd.octet(out.0) + sum).to_array();
            }
        }
    }
}

/// `Σ_i weights[i] · matrix[i]`.
struct Combination<'a, S> {
    simd: S,
    weights: &'a [f32],
    /// A bit for each weight that is not 0.
    used: u64,
    matrix: &'a [Row],
}

impl<S: Simd> Combination<'_, S> {
    /// Adds as many tiles as fit from row `done` on, and returns where they end.
    #[inline(always)]
    fn add_tiles<const ROWS: usize>(&self, mut done: usize, out: &mut [Row]) -> usize {
        let simd = self.simd;
        let length = out.len();
        while done + ROWS <= length {
            let mut sums = [simd.octet([0.0; LANES]); ROWS];
            let mut left = self.used;
            while left != 0 {
                let at = left.trailing_zeros() as usize;
                left &= left - 1;
                let weight = simd.octet([self.weights[at]; LANES]);
                for (sum, row) in sums.iter_mut().zip(&self.matrix[at * length + done..][..ROWS]) {
                    *sum = *sum + weight * simd.octet(row.0);
                }
            }
            for (out, sum) in out[done..][..ROWS].iter_mut().zip(sums) {
                out.0 = (simd.octet(out.0) + sum).to_array();
            }
            done += ROWS;
        }
        done
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::row::zeros;

    /// Whole numbers, a third of them 0, so that every sum is exact in any order.
    fn numbers(rows: usize, salt: usize) -> Vec<Row> {
        let number = |at: usize| ((at * at + salt * at) % 11).saturating_sub(3) as f32;
        (0..rows).map(|row| Row(from_fn(|lane| number(row * LANES + lane)))).collect()
    }

    #[test]
    fn kernels_match_their_sums_at_every_shape() {
        let shapes =
            (1..=9).chain([70]).flat_map(|height| (1..=17).map(move |width| (height, width)));
        for (height, width) in shapes {
            let length = width * LANES;
            let terms = 3;
            let matrix = numbers(height * width, 1);
            let rights = numbers(terms * width, 2);
            let lefts = numbers(terms * height, 3);
            let m = flat(&matrix);
            let r = flat(&rights);
            let l = &flat(&lefts)[..terms * height];
            let cells = |f: &dyn Fn(usize, usize) -> f32| -> Vec<f32> {
                (0..height * length).map(|at| f(at / length, at % length)).collect()
            };
            for kernels in Backend::available().into_iter().map(for_backend) {
                let mut out = matrix.clone();
                kernels.outer(&l[..height], &rights[..width], &mut out);
                assert_eq!(flat(&out), cells(&|i, z| l[i] * r[z]));

                let mut out = matrix.clone();
                kernels.add_outers(terms, l, &rights, &mut out);
                let sum =
                    |i, z| (0..terms).map(|t| l[t * height + i] * r[t * length + z]).sum::<f32>();
                assert_eq!(flat(&out), cells(&|i, z| m[i * length + z] + sum(i, z)));

                let mut out = vec![-1.0; height];
                kernels.dots(&matrix, &rights[..width], &mut out);
                let dot = |i| (0..length).map(|z| m[i * length + z] * r[z]).sum();
                assert_eq!(out, (0..height).map(dot).collect::<Vec<f32>>());

                let mut out = rights[..width].to_vec();
                kernels.add_combination(&l[..height], &matrix, &mut out);
                let sum = |z| r[z] + (0..height).map(|i| l[i] * m[i * length + z]).sum::<f32>();
                assert_eq!(flat(&out), (0..length).map(sum).collect::<Vec<f32>>());
            }
        }
    }

    #[test]
    fn rescaling_is_exact_but_for_what_is_flushed() {
        for kernels in Backend::available().into_iter().map(for_backend) {
            let mut vector = [Row([3.0, 1e-13, 0.0, 0.25, 0.0, 0.0, 0.0, 6.0])];
            assert_eq!(kernels.rescale(&mut vector), Some(3));
            assert_eq!(vector[0].0, [0.375, 0.0, 0.0, 0.03125, 0.0, 0.0, 0.0, 0.75]);
            assert_eq!(kernels.rescale(&mut zeros(2)), None);
        }
    }
}
