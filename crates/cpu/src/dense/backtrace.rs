//! Reads the best tree off a Viterbi chart. No back-pointers are kept: only the tree's own nodes
//! need theirs, and finding those again costs `O(n²·m²)`.

use std::ops::Range;

use spanwise_engine::{Derivation, Split, Viterbi};
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};

use super::inside_chart::InsideChart;
use super::weights::Weights;

/// The best tree, and the largest magnitude among the chart values that could have been on top.
pub(super) fn best<T: Real, S: Lanes<T>>(
    simd: S,
    weights: &Weights<T>,
    words: &[Word],
    inside: &InsideChart<T>,
) -> Option<(Derivation, f64)> {
    let rules = &*weights.rules;
    let finder = Finder { simd, weights, inside };
    let (cell, symbols) = finder.cell(0, words.len());
    let roots = symbols.map(|a| (a, rules.roots_of(words)[a].ln()));
    let (top, score) = first_max(roots.clone().map(|(a, root)| (a, root + cell[a].to_f64())))?;
    // A rival with a larger root weight can have a chart value lower by as much.
    let magnitude = first_max(roots)?.1 - score;

    Some((
        Derivation::from_splits(rules, words, top, |start, end, a| finder.children(start, end, a))?,
        magnitude,
    ))
}

/// The first of the highest candidates; `None` if all are impossible.
#[inline(always)]
fn first_max<K, T: Real>(candidates: impl Iterator<Item = (K, T)>) -> Option<(K, T)> {
    let (mut best, mut highest) = (None, T::NEG_INFINITY);
    for (key, score) in candidates {
        if score > highest {
            (best, highest) = (Some(key), score);
        }
    }
    best.map(|key| (key, highest))
}

struct Finder<'a, T, S> {
    simd: S,
    weights: &'a Weights<T>,
    inside: &'a InsideChart<T>,
}

impl<T: Real, S: Lanes<T>> Finder<'_, T, S> {
    /// A span's values and the symbols that can be in it.
    #[inline(always)]
    fn cell(&self, start: usize, end: usize) -> (&[T], Range<usize>) {
        let Weights { rules, padded, .. } = self.weights;
        match end - start {
            1 => (&self.inside.leaves[start * padded..][..*padded], rules.lexical()),
            _ => (self.inside.chart.cell(start, end), rules.phrasal()),
        }
    }

    /// The split point and children of the best way to make `parent` over a span.
    fn children(&self, start: usize, end: usize, parent: usize) -> Option<Split> {
        let (simd, padded) = (self.simd, self.weights.padded);
        let rules = self.weights.rules_of::<Viterbi>(parent);
        simd.enter(
            #[inline(always)]
            || {
                let (mut best, mut highest) = (None, simd.splat(T::NEG_INFINITY));
                for split in start + 1..end {
                    let (left, left_symbols) = self.cell(start, split);
                    let (right, right_symbols) = self.cell(split, end);
                    let lanes = right_symbols.start / S::LANES * S::LANES
                        ..right_symbols.end.next_multiple_of(S::LANES);
                    for b in left_symbols {
                        let row = rules[b * padded..][lanes.clone()].chunks_exact(S::LANES);
                        let mut scores = simd.splat(T::NEG_INFINITY);
                        for (rule, right) in row.zip(right[lanes.clone()].chunks_exact(S::LANES)) {
                            scores = simd.max(scores, simd.add(simd.load(rule), simd.load(right)));
                        }
                        scores = simd.add(scores, simd.splat(left[b]));
                        if simd.any_less(highest, scores) {
                            (best, highest) =
                                (Some((split, b)), simd.splat(simd.reduce_max(scores)));
                        }
                    }
                }
                let (split, b) = best?;
                let (right, right_symbols) = self.cell(split, end);
                let (c, _) =
                    first_max(right_symbols.map(|c| (c, rules[b * padded + c] + right[c])))?;
                Some(Split { point: split, left: b, right: c })
            },
        )
    }
}
