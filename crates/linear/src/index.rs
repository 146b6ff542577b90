//! The paper's baseline, kept for its experiment: a map from features to the places of their weights.

use hashbrown::HashMap;

use crate::{Batch, Row, WIDTH};

/// Only the features of the right trees have weights, each for the labels that it was seen with.
#[derive(Clone, Default)]
pub struct IndexTable {
    entries: HashMap<u64, Entry>,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// A bit for each slot that has a weight.
    slots: u32,
    /// The place of the first of those weights.
    first: u32,
}

impl IndexTable {
    /// Gives a key a weight for one of its [`WIDTH`] slots.
    pub fn insert(&mut self, key: u64, slot: usize) {
        self.entries.entry(key).or_default().slots |= 1 << slot;
    }

    /// Gives the weights their places, and returns how many there are.
    pub(crate) fn number(&mut self) -> usize {
        self.entries.values_mut().fold(0, |next, Entry { slots, first }| {
            *first = next as u32;
            next + slots.count_ones() as usize
        })
    }

    pub(crate) fn place(&self, key: u64, slot: usize) -> Option<usize> {
        let &Entry { slots, first } =
            self.entries.get(&key).filter(|entry| entry.slots >> slot & 1 == 1)?;
        Some((first + (slots & ((1 << slot) - 1)).count_ones()) as usize)
    }

    /// As [`Weights::sum`](crate::Weights::sum), over weights in the places of this table.
    pub fn sum(&self, weights: &[f32], batch: &mut Batch, rows: &mut Vec<Row>) {
        let mut start = 0;
        for &end in &batch.ends {
            let mut sum = [0.0; WIDTH];
            for key in &batch.keys[std::mem::replace(&mut start, end)..end] {
                let Entry { mut slots, first: mut place } =
                    self.entries.get(key).copied().unwrap_or_default();
                while slots != 0 {
                    sum[slots.trailing_zeros() as usize] += weights[place as usize];
                    slots = slots & (slots - 1);
                    place += 1;
                }
            }
            rows.push(sum);
        }
        batch.clear();
    }
}
