//! The matrices of frequent words, kept from one sentence to the next.
//!
//! A word's matrix depends on its cell alone, and a few hundred words are half of any text. A copy
//! has the same bits as the product, so what is kept changes no result.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use spanwise_simd::Real;

/// What one side keeps at most. It should stay in the last level of the cache.
const MAX_BYTES: usize = 2 << 20;

/// With fewer symbols to a cell, the product is no slower than a copy from that far away.
const MIN_SYMBOLS: usize = 40;

/// A word takes a slot for good once it has come this much more often than all rivals together.
const LEAD: u32 = 3;

/// The bits of a vote that hold the lead; the rest are from the candidate's hash.
const LEAD_BITS: u32 = 0xff;

/// A table without collision chains, shared by all threads.
#[derive(Default)]
pub(super) struct WordMatrices<T>(Vec<Slot<T>>);

#[derive(Default)]
struct Slot<T> {
    /// A majority vote in the manner of Boyer and Moore. A vote lost in a race does no harm.
    vote: AtomicU32,
    kept: OnceLock<Kept<T>>,
}

struct Kept<T> {
    cell: Box<[T]>,
    matrix: Box<[T]>,
}

pub(super) enum Found<'a, T> {
    Matrix(&'a [T]),
    /// The matrix is to be computed and passed to [`WordMatrices::keep`].
    Wanted,
    Nothing,
}

fn hash<T: Real>(cell: &[T]) -> u64 {
    let bits = cell.iter().map(|value| value.to_f64().to_bits());
    let folded = bits.fold(0_u64, |hash, bits| hash.rotate_left(7) ^ bits);
    (folded ^ folded >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl<T: Real> WordMatrices<T> {
    /// For cells and matrices of so many values.
    pub(super) fn new(cell: usize, matrix: usize) -> Self {
        let slots = if cell < MIN_SYMBOLS { 0 } else { MAX_BYTES / (matrix * size_of::<T>()) };
        Self(std::iter::repeat_with(Slot::default).take(slots).collect())
    }

    pub(super) fn is_used(&self) -> bool {
        !self.0.is_empty()
    }

    fn slot(&self, hash: u64) -> Option<&Slot<T>> {
        self.0.get((((hash >> 32) * self.0.len() as u64) >> 32) as usize)
    }

    pub(super) fn find(&self, cell: &[T]) -> Found<'_, T> {
        let hash = hash(cell);
        let Some(slot) = self.slot(hash) else { return Found::Nothing };
        if let Some(kept) = slot.kept.get() {
            return if *kept.cell == *cell { Found::Matrix(&kept.matrix) } else { Found::Nothing };
        }
        let (vote, name) = (slot.vote.load(Relaxed), hash as u32 & !LEAD_BITS);
        let vote = match vote & LEAD_BITS {
            0 => name | 1,
            lead if vote == name | lead => name | (lead + 1).min(LEAD),
            _ => vote - 1,
        };
        slot.vote.store(vote, Relaxed);
        if vote == name | LEAD { Found::Wanted } else { Found::Nothing }
    }

    pub(super) fn keep(&self, cell: &[T], matrix: &[T]) {
        if let Some(slot) = self.slot(hash(cell)) {
            slot.kept.get_or_init(|| Kept { cell: cell.into(), matrix: matrix.into() });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slot_goes_to_the_word_in_the_lead_and_answers_for_no_other() {
        let matrices = WordMatrices::<f32>::new(MIN_SYMBOLS, MAX_BYTES / 4);
        let (rare, frequent) = ([1.0, 0.5], [1.0, 0.25]);
        for cell in [rare, frequent, frequent, rare, frequent, frequent] {
            assert!(matches!(matrices.find(&cell), Found::Nothing));
        }
        assert!(matches!(matrices.find(&frequent), Found::Wanted));
        matrices.keep(&frequent, &[7.0]);
        assert!(matches!(matrices.find(&frequent), Found::Matrix([7.0])));
        assert!((0..9).all(|_| matches!(matrices.find(&rare), Found::Nothing)));
    }
}
