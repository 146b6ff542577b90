//! Ruling out most unifications with a few bitwise operations.

use spanwise_grammar::features::{Heap, Place};
use spanwise_grammar::{Child, FeatureGrammar};

/// The low bits of a category's atomic values, each feature in a lane of its own.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Check {
    pub(crate) values: [u64; 2],
    /// The lanes that hold a value.
    pub(crate) known: [u64; 2],
}

impl Check {
    /// If true, the categories do not unify. If false, they still may not.
    #[inline]
    pub(crate) fn clashes(&self, other: &Self) -> bool {
        let half = |i: usize| (self.values[i] ^ other.values[i]) & self.known[i] & other.known[i];
        half(0) | half(1) != 0
    }
}

#[derive(Debug, Clone, Copy, Default)]
struct Lane {
    shift: u8,
    mask: u8,
}

/// For each symbol, the lanes of its features. The most used get one, until the bits run out.
#[derive(Debug)]
pub(crate) struct Lanes(Vec<Vec<Lane>>);

impl Lanes {
    const WIDE: u8 = 6;

    pub(super) fn new(symbols: usize, grammar: &FeatureGrammar) -> Self {
        let mut uses = vec![hashbrown::HashMap::<usize, usize>::new(); symbols];
        let mut is_wide = vec![false; grammar.vocabulary().feature_count()];
        let mut heap = Heap::default();
        for rule in grammar.rules().iter().filter(|rule| !rule.graph.is_empty()) {
            heap.clear();
            let roots = heap.load(rule.graph.iter().copied())..;
            for (root, side) in roots.zip([Child::Symbol(rule.parent)].iter().chain(&rule.children))
            {
                let Child::Symbol(symbol) = side else { continue };
                // The first feature is the symbol itself.
                for (feature, value) in heap.features(root).skip(1) {
                    *uses[symbol.index()].entry(feature.index()).or_default() += 1;
                    is_wide[feature.index()] |=
                        heap.fingerprint(value).is_some_and(|print| print > 1);
                }
            }
        }
        let lanes_for = |uses: hashbrown::HashMap<usize, usize>| {
            let mut lanes = vec![Lane::default(); uses.keys().max().map_or(0, |last| last + 1)];
            let mut ranked: Vec<(usize, usize)> = uses.into_iter().collect();
            ranked.sort_unstable_by_key(|&(feature, uses)| (std::cmp::Reverse(uses), feature));
            let mut shift = 0;
            for (feature, _) in ranked {
                let width = if is_wide[feature] { Self::WIDE } else { 1 };
                if shift + width <= 128 {
                    lanes[feature] = Lane { shift, mask: (1 << width) - 1 };
                    shift += width;
                }
            }
            lanes
        };
        Self(uses.into_iter().map(lanes_for).collect())
    }

    pub(crate) fn check(&self, symbol: u32, heap: &Heap, category: Place) -> Check {
        let lanes = &self.0[symbol as usize];
        let mut values = 0_u128;
        let mut known = 0_u128;
        for (feature, value) in heap.features(category) {
            if let (Some(lane), Some(print)) = (lanes.get(feature.index()), heap.fingerprint(value))
            {
                values |= u128::from(print as u8 & lane.mask) << lane.shift;
                known |= u128::from(lane.mask) << lane.shift;
            }
        }
        let halves = |bits: u128| [bits as u64, (bits >> 64) as u64];
        Check { values: halves(values), known: halves(known) }
    }
}
