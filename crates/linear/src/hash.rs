//! From keys to places in a table. Saved models depend on every function here.

use serde::{Deserialize, Serialize};

const ODD: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd6e8_feb8_6659_fd93];

/// A prime above every table's size, so multiplying by it permutes the places.
const STRIDE: u64 = 2_654_435_761;

/// How a feature's key becomes a place in the table of weights.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum HashFunction {
    /// Two multiplications and no division.
    #[default]
    Mix,
    /// Bohnet's h1: the key's halves, exclusive-ored, modulo the size.
    H1,
    /// Bohnet's h2, which keeps the template's bits apart from the rest.
    H2,
}

/// A hash function, and the size of the table that it maps into.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Hasher {
    function: HashFunction,
    pub(crate) size: u32,
}

impl Hasher {
    /// For a table of `size` places, which must be below 2³¹.
    pub fn new(function: HashFunction, size: usize) -> Self {
        assert!(size < 1 << 31, "a table has fewer than 2^31 places");
        Self { function, size: size as u32 }
    }

    /// The same with the default function.
    pub fn mix(size: usize) -> Self {
        Self::new(HashFunction::Mix, size)
    }

    /// Where a key's row begins.
    #[inline(always)]
    pub fn place(self, key: u64) -> usize {
        let size = u64::from(self.size);
        // The paper's keys are Java's signed longs.
        let long = key as i64;
        let part = |shift: u32, zeros: u32| (long >> shift) >> zeros << zeros;
        let folded = match self.function {
            HashFunction::Mix => return (((mix(key) >> 32) * size) >> 32) as usize,
            HashFunction::H1 => long ^ (long >> 32),
            HashFunction::H2 => long ^ part(13, 13) ^ part(24, 16) ^ part(33, 18) ^ part(40, 20),
        };
        // Similar keys have near remainders, whose rows would overlap.
        (folded.unsigned_abs() % size * STRIDE % size) as usize
    }

    /// Replaces each key by its place.
    #[inline(always)]
    pub fn place_all(self, keys: &mut [u64]) {
        // A loop of its own for the usual function, without the choice inside.
        if self.function == HashFunction::Mix {
            let hasher = Self { function: HashFunction::Mix, ..self };
            keys.iter_mut().for_each(|key| *key = hasher.place(*key) as u64);
        } else {
            keys.iter_mut().for_each(|key| *key = self.place(*key) as u64);
        }
    }
}

#[inline(always)]
fn mix(key: u64) -> u64 {
    let product = key.wrapping_mul(ODD[0]);
    (product ^ (product >> 32)).wrapping_mul(ODD[1])
}

/// One hash of two values, in order.
#[inline]
pub fn combine(first: u64, second: u64) -> u64 {
    mix(first.rotate_left(29) ^ ODD[1]).wrapping_add(second)
}

/// A key for each feature, which is a list of values, and is told from the others by its place.
#[inline]
pub fn feature_keys<const N: usize>(features: [&[u64]; N]) -> [u64; N] {
    std::array::from_fn(|number| features[number].iter().copied().fold(number as u64, combine))
}

/// A hash that is the same on every machine and in every release.
#[inline]
pub fn hash_text(text: &str) -> u64 {
    let little_endian =
        |bytes: &[u8]| bytes.iter().rev().fold(0, |word, &byte| word << 8 | u64::from(byte));
    mix(text.as_bytes().chunks(8).map(little_endian).fold(text.len() as u64, combine))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The formulas of the paper's section 4, with its masks written out.
    #[test]
    fn the_papers_functions_are_its_formulas() {
        let size = 10_503_061_i64;
        for l in (0..1000).map(|seed| mix(seed) as i64) {
            let h1 = ((l ^ ((l & 0xffff_ffff_0000_0000_u64 as i64) >> 32)) % size).abs();
            let masked = |shift: u32, mask: u64| (l >> shift) & mask as i64;
            let h2 = l
                ^ masked(13, 0xffff_ffff_ffff_e000)
                ^ masked(24, 0xffff_ffff_ffff_0000)
                ^ masked(33, 0xffff_ffff_fffc_0000)
                ^ masked(40, 0xffff_ffff_fff0_0000);
            for (function, hash) in [(HashFunction::H1, h1), (HashFunction::H2, (h2 % size).abs())]
            {
                let place = Hasher { function, size: size as u32 }.place(l as u64);
                assert_eq!(place as u64, hash as u64 * STRIDE % size as u64);
            }
        }
    }
}
