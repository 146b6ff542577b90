//! The paper's baseline, kept for its experiment: a map from features to the places of their weights.

use hashbrown::HashMap;
use spanwise_simd::Backend;

use crate::{Batch, Row, WIDTH, Weights};

/// Only the features of the right trees have weights, each for the labels that it was seen with.
#[derive(Clone, Default)]
pub struct IndexTable {
    /// A bit for each slot that has a weight, and the place of the first.
    entries: HashMap<u64, (u32, u32)>,
}

impl IndexTable {
    pub fn insert(&mut self, key: u64, slot: usize) {
        self.entries.entry(key).or_default().0 |= 1 << slot;
    }

    /// Gives the weights their places, and returns how many there are.
    pub fn number(&mut self) -> usize {
        self.entries.values_mut().fold(0, |next, (slots, first)| {
            *first = next as u32;
            next + slots.count_ones() as usize
        })
    }

    pub fn place(&self, key: u64, slot: usize) -> Option<usize> {
        let &(slots, first) = self.entries.get(&key).filter(|entry| entry.0 >> slot & 1 == 1)?;
        Some((first + (slots & ((1 << slot) - 1)).count_ones()) as usize)
    }
}

impl Weights for (&IndexTable, &[f32]) {
    fn sum(&self, _: Backend, batch: &mut Batch, rows: &mut Vec<Row>) {
        let mut start = 0;
        for &end in &batch.ends {
            let mut sum = [0.0; WIDTH];
            for key in &batch.keys[std::mem::replace(&mut start, end)..end] {
                let (mut slots, mut place) = self.0.entries.get(key).copied().unwrap_or_default();
                while slots != 0 {
                    sum[slots.trailing_zeros() as usize] += self.1[place as usize];
                    (slots, place) = (slots & (slots - 1), place + 1);
                }
            }
            rows.push(sum);
        }
        batch.clear();
    }
}
