//! Draws a tree from an inside chart, top-down.

use spanwise_engine::{Derivation, Inside, Split};
use spanwise_grammar::Word;
use spanwise_simd::{Lanes, Real};

use super::inside_chart::InsideChart;
use super::weights::Weights;
use crate::draw::Chooser;

/// The chart must not be doubtful. The tree's score leaves out [`Weights::factors`].
pub(super) fn sample<T: Real, S: Lanes<T>>(
    simd: S,
    weights: &Weights<T>,
    words: &[Word],
    inside: &InsideChart<T>,
    chooser: &mut Chooser,
) -> Option<Derivation> {
    let (rules, m) = (&*weights.rules, weights.symbols());
    let cell = |start: usize, end: usize| {
        let mut values = vec![0.0; m];
        if end - start == 1 {
            let largest = super::weights::largest(weights.word(words[start]));
            values[rules.lexical()]
                .iter_mut()
                .zip(weights.word(words[start]))
                .for_each(|(value, weight)| *value = weight / largest);
        } else {
            values[rules.phrasal()]
                .iter_mut()
                .zip(inside.chart.cell(start, end))
                .for_each(|(value, stored)| *value = stored.to_f64());
        }
        values
    };
    let logs: Vec<f64> = cell(0, words.len())
        .iter()
        .zip(rules.roots_of(words))
        .map(|(value, root)| value.ln() + root.ln())
        .collect();
    let highest = logs.iter().copied().fold(f64::MIN, f64::max);
    let top = chooser.choose(logs.iter().map(|log| (log - highest).exp()))?;
    let (mut by_left, mut parts) = (Vec::new(), vec![0.0; m]);
    Derivation::from_splits(rules, words, top, |start, end, parent| {
        let (binary, top_exponent) =
            (rules.binary(parent), inside.top_exponent::<Inside>(start, end));
        by_left.clear();
        for (split, exponent) in (start + 1..).zip(inside.chart.split_exponents(start, end)) {
            let (left, right) = (cell(start, split), cell(split, end));
            let scale = f64::pow2(exponent - top_exponent) / weights.largest_rule;
            simd.enter(
                #[inline(always)]
                || {
                    for (part, (&left, row)) in
                        parts.iter_mut().zip(left.iter().zip(binary.chunks(m)))
                    {
                        *part = if left > 0.0 { left * scale * dot(row, &right) } else { 0.0 };
                    }
                },
            );
            by_left.extend_from_slice(&parts);
        }
        let chosen = chooser.choose(by_left.iter().copied())?;
        let (split, b) = (start + 1 + chosen / m, chosen % m);
        let right = cell(split, end);
        let c =
            chooser.choose(binary[b * m..].iter().zip(&right).map(|(rule, right)| rule * right))?;
        Some(Split { point: split, left: b, right: c })
    })
}

/// In eight independent sums, which the compiler may then keep in vectors.
#[inline(always)]
fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        sums = std::array::from_fn(|lane| sums[lane] + a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
