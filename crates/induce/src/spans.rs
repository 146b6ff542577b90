//! A number for each span of a sentence, and the binary tree with the largest sum.

use std::ops::{Index, IndexMut, Range};

/// By start, then end.
#[derive(Debug, Clone)]
pub(crate) struct Spans<T> {
    words: usize,
    values: Vec<T>,
}

impl<T> Index<Range<usize>> for Spans<T> {
    type Output = T;

    fn index(&self, span: Range<usize>) -> &T {
        &self.values[span.start * self.words + span.end - 1]
    }
}

impl<T> IndexMut<Range<usize>> for Spans<T> {
    fn index_mut(&mut self, span: Range<usize>) -> &mut T {
        &mut self.values[span.start * self.words + span.end - 1]
    }
}

/// Those of two words or more, narrower ones first.
pub(crate) fn wide_spans(words: usize) -> impl Iterator<Item = Range<usize>> {
    (2..=words).flat_map(move |width| (0..=words - width).map(move |start| start..start + width))
}

impl<T: Clone + Default> Spans<T> {
    pub(crate) fn new(words: usize) -> Self {
        Self { words, values: vec![T::default(); words * words] }
    }
}

impl Spans<f64> {
    /// The wide spans of the best binary tree that has these `groups`, parents first.
    ///
    /// `best(i, k) = value(i, k) + max_j best(i, j) + best(j, k)`. A tie goes to the most even split, so
    /// that it favours neither side.
    pub(crate) fn best_tree(mut self, groups: &[Range<usize>]) -> Vec<Range<usize>> {
        /// More than any tree's own sum.
        const REQUIRED: f64 = 1e6;
        groups.iter().for_each(|group| self[group.clone()] += REQUIRED);
        let mut splits = Spans::<usize>::new(self.words);
        for Range { start, end } in wide_spans(self.words) {
            let below = |split: usize| self[start..split] + self[split..end];
            let unevenness = |split: usize| (2 * split).abs_diff(start + end);
            let order = |a: &usize, b: &usize| {
                below(*a).total_cmp(&below(*b)).then(unevenness(*b).cmp(&unevenness(*a)))
            };
            let split = (start + 1..end).max_by(order).unwrap_or(start);
            let below = below(split);
            self[start..end] += below;
            splits[start..end] = split;
        }
        let (mut tree, mut pending) = (Vec::new(), Vec::from_iter(Some(0..self.words)));
        while let Some(span) = pending.pop() {
            if span.len() > 1 {
                pending.extend([splits[span.clone()]..span.end, span.start..splits[span.clone()]]);
                tree.push(span);
            }
        }
        tree
    }
}
