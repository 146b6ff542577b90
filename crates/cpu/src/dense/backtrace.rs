//! Reads the best trees off a Viterbi chart. No back-pointers are kept: only the tree's own nodes
//! need theirs, and finding those again costs `O(n²·m²)`.

use std::ops::Range;

use spanwise_engine::{Derivation, Split, Viterbi};
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};

use super::inside_chart::InsideChart;
use super::kbest::{self, Edge, Item, ViterbiChart};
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

/// As [`kbest::best`].
pub(super) fn k_best<T: Real, S: Lanes<T>>(
    simd: S,
    weights: &Weights<T>,
    words: &[Word],
    inside: &InsideChart<T>,
    k: usize,
) -> Option<Vec<Derivation>> {
    kbest::best(&weights.rules, words, &Finder { simd, weights, inside }, k)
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

    /// Calls `visit(split point, left child, scores)` where some score is above the floor, and
    /// takes its answer for the new floor. The best of `scores` is that over all right children.
    #[inline(always)]
    fn scan(
        &self,
        Item { symbol, start, end }: Item,
        mut visit: impl FnMut(usize, usize, S::Vector) -> T,
    ) {
        let (simd, padded) = (self.simd, self.weights.padded);
        let rules = self.weights.rules_of::<Viterbi>(symbol);
        simd.enter(
            #[inline(always)]
            || {
                let mut floor = T::NEG_INFINITY;
                for split in start + 1..end {
                    let (left, left_symbols) = self.cell(start, split);
                    let (right, right_symbols) = self.cell(split, end);
                    let lanes = right_symbols.start / S::LANES * S::LANES
                        ..right_symbols.end.next_multiple_of(S::LANES);
                    let right = &right[lanes.clone()];
                    // No rule is above 0, so most left children are out before their rules are read.
                    let mut best_right = simd.splat(T::NEG_INFINITY);
                    for right in right.chunks_exact(S::LANES) {
                        best_right = simd.max(best_right, simd.load(right));
                    }
                    let best_right = simd.reduce_max(best_right);
                    for b in left_symbols {
                        if best_right + left[b] <= floor {
                            continue;
                        }
                        let row = rules[b * padded..][lanes.clone()].chunks_exact(S::LANES);
                        let mut scores = simd.splat(T::NEG_INFINITY);
                        for (rule, right) in row.zip(right.chunks_exact(S::LANES)) {
                            scores = simd.max(scores, simd.add(simd.load(rule), simd.load(right)));
                        }
                        scores = simd.add(scores, simd.splat(left[b]));
                        if simd.any_less(simd.splat(floor), scores) {
                            floor = visit(split, b, scores);
                        }
                    }
                }
            },
        );
    }

    /// Each right child, with the sum of its score and its rule's.
    fn right_children(
        &self,
        item: Item,
        split: usize,
        b: usize,
    ) -> impl Iterator<Item = (usize, T)> {
        let rules = &self.weights.rules_of::<Viterbi>(item.symbol)[b * self.weights.padded..];
        let (right, symbols) = self.cell(split, item.end);
        symbols.map(move |c| (c, rules[c] + right[c]))
    }

    /// The split point and children of the best way to make `symbol` over a span.
    fn children(&self, start: usize, end: usize, symbol: usize) -> Option<Split> {
        let (item, mut best) = (Item { symbol, start, end }, None);
        self.scan(
            item,
            #[inline(always)]
            |point, left, scores| {
                best = Some((point, left));
                self.simd.reduce_max(scores)
            },
        );
        let (point, left) = best?;
        Some(Split { point, left, right: first_max(self.right_children(item, point, left))?.0 })
    }
}

impl<T: Real, S: Lanes<T>> ViterbiChart for Finder<'_, T, S> {
    fn score(&self, Item { symbol, start, end }: Item) -> f64 {
        self.cell(start, end).0[symbol].to_f64()
    }

    /// No term is positive, so none of the `4·words` roundings is of a larger number than the sum.
    /// The rest is for the logarithms, which are taken in `f64` of ratios near 1 or below 1e-308.
    fn error(&self, score: f64, words: usize) -> f64 {
        words as f64 * (6.0 * T::ROUNDOFF * score.abs() + 1e-12)
    }

    fn edges(&self, item: Item, mut offer: impl FnMut(Edge) -> f64) {
        let mut floor = f64::NEG_INFINITY;
        self.scan(item, |point, left, _| {
            let of_left = self.cell(item.start, point).0[left];
            for (right, score) in self.right_children(item, point, left) {
                let score = (score + of_left).to_f64();
                if score > floor {
                    floor = offer(Edge { split: Split { point, left, right }, score });
                }
            }
            // Rounded downwards, since the floor is not positive.
            T::from_f64(floor * (1.0 + 2.0 * T::ROUNDOFF))
        });
    }
}
