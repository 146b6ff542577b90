//! One family of distributions, computed from embeddings (Kim, Dyer and Rush 2019).
//!
//! ```text
//! h₀           = the parent's embedding
//! hₗ₊₁         = hₗ + relu(hₗ · Aₗ) · Bₗ
//! P(o | parent) ∝ exp(h · embedding(o) + bias(o))
//! ```
//!
//! The gradient of the log likelihood at the logits is `count(parent, o) − count(parent) · P(o | parent)`,
//! and the rest is back-propagation.

use ndarray::{Array2, Axis};
use rand::{Rng, RngExt};
use serde::{Deserialize, Serialize};

pub(crate) type Matrix = Array2<f32>;

/// No outcome is less likely than the best by more than this in the logarithm, which keeps products of
/// rules within the range of `f32`.
const LEAST_LOGIT: f32 = -30.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Network {
    /// A row for each parent.
    parents: Matrix,
    /// `A` and `B` of each layer.
    layers: Vec<[Matrix; 2]>,
    /// A row for each outcome.
    outcomes: Matrix,
    /// One row.
    pub(crate) biases: Matrix,
}

/// What the backward pass needs of the forward one.
pub(crate) struct Forward {
    /// Each layer's input and its rectified product.
    layers: Vec<[Matrix; 2]>,
    last: Matrix,
    /// By parent and outcome.
    pub(crate) probabilities: Matrix,
}

/// Uniform, with this standard deviation.
fn random_matrix(rows: usize, columns: usize, deviation: f32, random: &mut impl Rng) -> Matrix {
    Matrix::from_shape_simple_fn((rows, columns), || {
        deviation * 3_f32.sqrt() * random.random_range(-1.0..1.0)
    })
}

impl Network {
    pub(crate) fn new(
        parents: usize,
        outcomes: usize,
        size: usize,
        layers: usize,
        random: &mut impl Rng,
    ) -> Self {
        let unit = 1.0 / (size as f32).sqrt();
        Self {
            parents: random_matrix(parents, size, unit.sqrt(), random),
            layers: (0..layers)
                .map(|_| [(); 2].map(|()| random_matrix(size, size, unit, random)))
                .collect(),
            outcomes: random_matrix(outcomes, size, 0.3 * unit.sqrt(), random),
            biases: Matrix::zeros((1, outcomes)),
        }
    }

    pub(crate) fn matrices(&self) -> impl Iterator<Item = &Matrix> {
        [&self.parents, &self.outcomes, &self.biases].into_iter().chain(self.layers.as_flattened())
    }

    pub(crate) fn matrices_mut(&mut self) -> impl Iterator<Item = &mut Matrix> {
        [&mut self.parents, &mut self.outcomes, &mut self.biases]
            .into_iter()
            .chain(self.layers.as_flattened_mut())
    }

    pub(crate) fn forward(&self) -> Forward {
        let mut last = self.parents.clone();
        let mut layers = Vec::new();
        for [first, second] in &self.layers {
            let rectified = last.dot(first).mapv_into(|activation| activation.max(0.0));
            let next = &last + rectified.dot(second);
            layers.push([std::mem::replace(&mut last, next), rectified]);
        }
        let mut probabilities = last.dot(&self.outcomes.t()) + &self.biases;
        for mut row in probabilities.rows_mut() {
            let largest =
                row.fold(
                    f32::NEG_INFINITY,
                    |largest, &logit| if logit > largest { logit } else { largest },
                );
            row.mapv_inplace(|logit| (logit - largest).max(LEAST_LOGIT).exp());
            row *= 1.0 / row.sum();
        }
        Forward { layers, last, probabilities }
    }

    /// The gradient of `Σ counts · log P`, in the shape of a network.
    pub(crate) fn backward(&self, forward: &Forward, mut counts: Matrix) -> Self {
        for (mut counts, probabilities) in
            counts.rows_mut().into_iter().zip(forward.probabilities.rows())
        {
            let total = counts.sum();
            counts.scaled_add(-total, &probabilities);
        }
        let at_logits = counts;
        let mut at_hidden = at_logits.dot(&self.outcomes);
        let mut layers = Vec::new();
        for ([first, second], [input, rectified]) in self.layers.iter().zip(&forward.layers).rev() {
            let mut at_product = at_hidden.dot(&second.t());
            at_product.zip_mut_with(rectified, |slope, &passed| {
                *slope = if passed > 0.0 { *slope } else { 0.0 }
            });
            layers.insert(0, [input.t().dot(&at_product), rectified.t().dot(&at_hidden)]);
            at_hidden += &at_product.dot(&first.t());
        }
        let biases = at_logits.sum_axis(Axis(0)).insert_axis(Axis(0));
        let outcomes = at_logits.t().dot(&forward.last);
        Self { parents: at_hidden, layers, outcomes, biases }
    }
}

#[test]
fn gradients_match_finite_differences() {
    use rand::SeedableRng;

    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    let network = Network::new(3, 5, 4, 2, &mut random);
    let counts = random_matrix(3, 5, 1.0, &mut random).abs();
    let gradient = network.backward(&network.forward(), counts.clone());
    for (matrix, slopes) in gradient.matrices().enumerate() {
        assert!(slopes.iter().any(|slope| slope.abs() > 0.02));
        for (at, &slope) in slopes.indexed_iter() {
            let moved = |by: f32| {
                let mut network = network.clone();
                network.matrices_mut().nth(matrix).unwrap()[at] += by;
                let terms = network.forward().probabilities.ln() * &counts;
                terms.iter().map(|&term| f64::from(term)).sum::<f64>()
            };
            let difference = (moved(2e-3) - moved(-2e-3)) / 4e-3;
            assert!(
                (difference - f64::from(slope)).abs() < 2e-3,
                "{matrix} {at:?}: {difference} {slope}"
            );
        }
    }
}
