//! Averaged passive-aggressive learning: the paper's Algorithm 2.

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use spanwise_simd::Backend;

use crate::{Batch, Hasher, IndexTable, Row, Table, WIDTH, Weights, in_block};

/// The features of the right answer less those of a wrong one, as [`PassiveAggressive::count`] gathers them.
#[derive(Default)]
pub struct Update {
    /// Places and counts, in the order of their first mention.
    counts: Vec<(usize, f32)>,
    seen: HashMap<u32, u32>,
}

/// Weights that are learnt online, an example at a time (Crammer et al. 2006).
///
/// With `φ` the features of the right answer less those of the best wrong one, an example does
/// `w += φ · (margin − w·φ) / |φ|²` if that is positive. The result is the mean of `w` over time.
#[derive(Serialize, Deserialize)]
pub struct PassiveAggressive {
    weights: Table<f32>,
    /// The sum of each weight's changes, each multiplied by the time at which it was made.
    delayed: Table<f32>,
    examples: u64,
    #[serde(skip)]
    index: Option<IndexTable>,
}

impl PassiveAggressive {
    /// All weights 0, in a hashed table.
    pub fn new(hasher: Hasher) -> Self {
        Self { weights: Table::new(hasher), delayed: Table::new(hasher), examples: 0, index: None }
    }

    /// All weights 0, and only for the features and slots of this index.
    pub fn with_index(mut index: IndexTable) -> Self {
        let hasher = Hasher::mix(index.number());
        Self { index: Some(index), ..Self::new(hasher) }
    }

    /// Counts each of the features for each of the slots, with `sign` 1 for the right answer
    /// and −1 for a wrong one.
    pub fn count(&self, update: &mut Update, keys: &[u64], slots: &[u16], sign: f32) {
        for (&key, &slot) in keys.iter().flat_map(|key| slots.iter().map(move |slot| (key, slot))) {
            let key = in_block(key, usize::from(slot) / WIDTH);
            let lane = usize::from(slot) % WIDTH;
            let place = match &self.index {
                None => self.weights.hasher.place(key) + lane,
                Some(index) => match index.place(key, lane) {
                    Some(place) => place,
                    None => continue,
                },
            };
            let Update { counts, seen } = update;
            let at = *seen.entry(place as u32).or_insert_with(|| {
                counts.push((place, 0.0));
                counts.len() as u32 - 1
            });
            counts[at as usize].1 += sign;
        }
    }

    /// Makes the least change that has the right answer win by `margin`, and ends the example.
    pub fn learn(&mut self, update: &mut Update, margin: f32) {
        update.counts.retain(|&(_, count)| count != 0.0);
        let time = self.time();
        let weights = &mut self.weights.cells[..];
        let delayed = &mut self.delayed.cells[..];
        let mut lead = 0.0;
        let mut norm = 0.0;
        for &(place, count) in &update.counts {
            lead += weights[place] * count;
            norm += count * count;
        }
        if norm > 0.0 && lead < margin {
            let step = (margin - lead) / norm;
            for &(place, count) in &update.counts {
                weights[place] += step * count;
                delayed[place] += step * count * time;
            }
        }
        self.examples += 1;
        if !update.seen.is_empty() {
            update.counts.clear();
            update.seen.clear();
        }
    }

    /// Grows as the square of the examples, so that later weights count for more in the mean.
    fn time(&self) -> f32 {
        (self.examples as f32 / 1_048_576.0).powi(2)
    }

    /// Each weight's mean over the time so far.
    pub fn means(&self) -> impl Iterator<Item = f32> + Clone {
        let rate = 1.0 / self.time().max(1e-20);
        let pairs = self.weights.cells.iter().zip(self.delayed.cells.iter());
        pairs.map(move |(weight, delayed)| weight - delayed * rate)
    }

    /// The [means](Self::means) as a compact table, for a learner without an index.
    pub fn averaged(&self) -> Table<i16> {
        Table::rounded(self.weights.hasher, self.means())
    }

    /// Whether a learner that was read from a file can go on.
    pub fn is_sound(&self) -> bool {
        self.weights.cells.len() == self.delayed.cells.len()
            && self.weights.unit == 1.0
            && self.examples < 1 << 60
    }

    /// The index that it was made with, if any.
    pub fn index(&self) -> Option<&IndexTable> {
        self.index.as_ref()
    }
}

impl Weights for PassiveAggressive {
    fn sum(&self, backend: Backend, batch: &mut Batch, rows: &mut Vec<Row>) {
        match &self.index {
            None => self.weights.sum(backend, batch, rows),
            Some(index) => index.sum(&self.weights.cells, batch, rows),
        }
    }
}
