//! The optimiser (Kingma and Ba 2015), which here climbs.

use ndarray::Zip;
use serde::{Deserialize, Serialize};

use crate::network::{Matrix, Network};

/// How much of the running mean and mean square a step keeps, as Kim, Dyer and Rush (2019) have it.
const KEPT_MEAN: f32 = 0.75;
const KEPT_SQUARE: f32 = 0.999;

const TINY: f32 = 1e-8;

/// A network with the running moments of its gradient.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Adam {
    pub(crate) network: Network,
    means: Network,
    squares: Network,
    steps: i32,
}

impl Adam {
    pub(crate) fn new(network: Network) -> Self {
        let mut zeros = network.clone();
        zeros.matrices_mut().for_each(|matrix| matrix.fill(0.0));
        Self { network, means: zeros.clone(), squares: zeros, steps: 0 }
    }

    pub(crate) fn step(&mut self, gradient: &Network, rate: f32) {
        self.steps = self.steps.saturating_add(1);
        let rate =
            rate * (1.0 - KEPT_SQUARE.powi(self.steps)).sqrt() / (1.0 - KEPT_MEAN.powi(self.steps));
        let moments = self.means.matrices_mut().zip(self.squares.matrices_mut());
        for ((weights, gradient), (means, squares)) in
            self.network.matrices_mut().zip(gradient.matrices()).zip(moments)
        {
            Zip::from(weights).and(gradient).and(means).and(squares).for_each(
                |weight, &slope, mean, square| {
                    // Less would make subnormal numbers, which are slow.
                    let slope = if slope.abs() < 1e-15 { 1e-15 } else { slope };
                    *mean = KEPT_MEAN * *mean + (1.0 - KEPT_MEAN) * slope;
                    *square = KEPT_SQUARE * *square + (1.0 - KEPT_SQUARE) * slope * slope;
                    *weight += rate * *mean / (square.sqrt() + TINY);
                },
            );
        }
    }

    /// Whether it has the shapes of another, and only finite numbers.
    pub(crate) fn fits(&self, other: &Network) -> bool {
        let fits = |own: &Network| {
            own.matrices().map(Matrix::dim).eq(other.matrices().map(Matrix::dim))
                && own.matrices().flatten().all(|number| number.abs() < 1e12)
        };
        [&self.network, &self.means, &self.squares].into_iter().all(fits)
            && self.squares.matrices().flatten().all(|&square| square >= 0.0)
            && self.steps >= 0
    }
}
