//! The spans that can be phrases, and the best tree of them.

use std::ops::Range;

use spanwise_pcfg::{SpanScores, Ties};

/// More than the sum of any tree's own scores.
const REQUIRED: f64 = 1e6;

/// The spans of two words or more, narrower ones first.
pub(crate) fn wide_spans(words: usize) -> impl Iterator<Item = Range<usize>> {
    (2..=words).flat_map(move |width| (0..=words - width).map(move |start| start..start + width))
}

/// The wide spans of the best binary tree that has these `groups`, parents first.
pub(crate) fn best_phrases(mut scores: SpanScores, groups: &[Range<usize>]) -> Vec<Range<usize>> {
    for group in groups {
        scores[group.clone()] += REQUIRED;
    }
    let mut spans = scores.best_tree(Ties::MostEven);
    spans.retain(|span| span.len() > 1);
    spans
}
