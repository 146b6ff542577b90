//! Logistic regression by AdaGrad (Duchi et al. 2011), for features with one weight each.

use crate::{Hasher, Table};

/// Keeps a feature's first steps from being as large as the rate, whatever its gradient.
const FIRST_SQUARE: f32 = 0.1;

/// Weights whose sums are log odds. A feature with gradient `g` does `w += rate · g / √(0.1 + Σ g²)`.
pub struct Logistic {
    weights: Table<f32>,
    squares: Table<f32>,
    rate: f32,
}

impl Logistic {
    /// All weights 0.
    pub fn new(hasher: Hasher, rate: f32) -> Self {
        Self { weights: Table::new(hasher), squares: Table::new(hasher), rate }
    }

    /// The weights so far.
    pub fn weights(&self) -> &Table<f32> {
        &self.weights
    }

    /// One step for the features at these places. `gradient` is 1 if they describe the right answer
    /// and 0 if not, less the probability that they were given.
    pub fn learn(&mut self, places: impl Iterator<Item = usize>, gradient: f32) {
        /// Smaller errors teach nothing worth the time.
        const NEGLIGIBLE: f32 = 1e-2;
        let weights = self.weights.cells_mut();
        let squares = self.squares.cells_mut();
        for place in places.take_while(|_| gradient.abs() > NEGLIGIBLE) {
            squares[place] += gradient * gradient;
            weights[place] += self.rate * gradient / (FIRST_SQUARE + squares[place]).sqrt();
        }
    }

    /// The weights as a compact table.
    pub fn rounded(&self) -> Table<i16> {
        Table::rounded(self.weights.hasher(), self.weights.cells().iter().copied())
    }
}
