//! The seeds and table sizes that the training of the tagger, the lemmatiser and the parsers shares.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use spanwise_linear::combine;

use crate::MAX_HASH_SIZE;

pub(crate) fn random(seed: u64, epoch: usize) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(combine(seed, epoch as u64))
}

/// A prime number of weights for a treebank: `per_word` at 200,000 words, and growing as the root
/// of the words, as distinct features roughly do.
pub(crate) fn table_size(words: usize, per_word: usize) -> usize {
    let least = per_word * (200_000 * words.max(1) as u64).isqrt() as usize;
    let is_prime =
        |number: &usize| (2..=number.isqrt()).all(|divisor| !number.is_multiple_of(divisor));
    (least.min(MAX_HASH_SIZE / 2)..).find(is_prime).unwrap_or(least)
}
