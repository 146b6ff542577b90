//! Processes that train one grammar together, and how they divide a corpus.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap};
use std::fmt::Debug;
use std::ops::Range;

/// The processes that train one grammar together, as under MPI.
///
/// All ranks make the same calls in the same order, on the thread that holds the trainer.
pub trait Ranks: Debug + Send + Sync {
    /// How many there are.
    fn count(&self) -> usize;

    /// Replaces each value by its sum over the ranks, the same to the bit on all.
    fn sum(&self, values: &mut [f64]);

    /// Replaces the bytes by those of rank 0.
    fn broadcast(&self, bytes: &mut Vec<u8>);
}

#[derive(Debug)]
pub(super) struct Alone;

impl Ranks for Alone {
    fn count(&self) -> usize {
        1
    }

    fn sum(&self, _: &mut [f64]) {}

    fn broadcast(&self, _: &mut Vec<u8>) {}
}

/// One rank's part of a corpus. It takes memory only for each distinct length.
#[derive(Debug)]
pub struct Share {
    lengths: BTreeMap<usize, OfLength>,
}

/// The sentences of one length.
#[derive(Debug)]
struct OfLength {
    /// How many have gone by.
    seen: u64,
    /// Which of them are this rank's.
    own: Range<u64>,
}

impl Share {
    /// The relative cost of parsing: a term for split points, and one for cells. The second is that
    /// of the dense engine, and stops growing where grammars are no longer dense.
    pub fn cost(words: usize, symbols: usize) -> u128 {
        let words = words as u128;
        let symbols = symbols.min(256) as u128;
        1 + words * words * (2 * words + 3 * symbols)
    }

    /// Given how many sentences have each length, deals the costliest first to the idlest rank.
    pub fn new(
        lengths: &BTreeMap<usize, u64>,
        cost: impl Fn(usize) -> u128,
        rank: usize,
        ranks: usize,
    ) -> Self {
        let mut order: Vec<(&usize, &u64)> = lengths.iter().collect();
        order.sort_by_key(|(length, _)| Reverse(cost(**length)));
        let mut loads: BinaryHeap<_> = (0..ranks).map(|rank| Reverse((0, rank))).collect();
        let deal = |(&length, &count): (&usize, &u64)| {
            let cost = cost(length);
            let mut before = 0;
            let mut own = 0;
            for _ in 0..count {
                let Some(mut idlest) = loads.peek_mut() else { break };
                let Reverse((load, taker)) = &mut *idlest;
                *load += cost;
                before += u64::from(*taker < rank);
                own += u64::from(*taker == rank);
            }
            (length, OfLength { seen: 0, own: before..before + own })
        };
        Self { lengths: order.into_iter().map(deal).collect() }
    }

    /// Whether the corpus's next sentence, of this length, is this rank's.
    pub fn takes(&mut self, words: usize) -> bool {
        self.lengths.get_mut(&words).is_some_and(|OfLength { seen, own }| {
            *seen += 1;
            own.contains(&(*seen - 1))
        })
    }
}
