//! A score for each span of a sentence, and the binary tree whose spans score most.

use std::ops::{Index, IndexMut, Range};

use spanwise_corpus::{Tree, TreeBuilder};

/// A score for each span of a sentence. It is indexed by the range of a span's words.
///
/// ```
/// use spanwise_pcfg::{SpanScores, Ties};
///
/// let mut scores = SpanScores::new(3);
/// scores[1..3] = 0.8;
/// assert_eq!(scores.best_tree(Ties::MostEven), [0..3, 0..1, 1..3, 1..2, 2..3]);
/// ```
#[derive(Debug, Clone)]
pub struct SpanScores {
    words: usize,
    /// A square over the positions between words, with a span at row `start` and column `end`.
    values: Vec<f64>,
}

/// Which split of a span wins when several score the same.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// The one furthest to the left.
    First,
    /// The one furthest to the right.
    Last,
    /// The one nearest to the middle, which favours neither left nor right branching.
    MostEven,
}

impl Ties {
    fn prefers_later(self, span: &Range<usize>, earlier: usize, later: usize) -> bool {
        let unevenness = |split: usize| (2 * split).abs_diff(span.start + span.end);
        match self {
            Self::First => false,
            Self::Last => true,
            Self::MostEven => unevenness(later) <= unevenness(earlier),
        }
    }
}

impl SpanScores {
    /// Every span of so many words scores 0.
    pub fn new(words: usize) -> Self {
        Self { words, values: vec![0.0; (words + 1) * (words + 1)] }
    }

    fn place(&self, row: usize, column: usize) -> usize {
        row * (self.words + 1) + column
    }

    /// The spans of the binary tree with the largest sum of scores, in preorder, those of single
    /// words included.
    pub fn best_tree(mut self, ties: Ties) -> Vec<Range<usize>> {
        let splits = self.sum_best_subtrees(ties);
        let mut spans = Vec::new();
        let mut pending = Vec::from_iter((self.words > 0).then_some(0..self.words));
        while let Some(span) = pending.pop() {
            if span.len() > 1 {
                let split = splits[self.place(span.start, span.end)];
                pending.extend([split..span.end, span.start..split]);
            }
            spans.push(span);
        }
        spans
    }

    /// Replaces each score by that of the span's best subtree, and returns the best splits, which
    /// are laid out as the scores are.
    ///
    /// ```text
    /// best(i, k) = score(i, k) + max_j best(i, j) + best(j, k)
    /// ```
    ///
    /// Each result is mirrored below the diagonal, so that a span's left halves are adjacent in row
    /// `i`, and its right halves in row `k`.
    fn sum_best_subtrees(&mut self, ties: Ties) -> Vec<usize> {
        let mut splits = vec![0; self.values.len()];
        for start in (0..self.words).rev() {
            for end in start + 1..=self.words {
                let place = self.place(start, end);
                if end - start > 1 {
                    let best = self.best_split(start..end, ties);
                    self.values[place] += best.score;
                    splits[place] = best.position;
                }
                let mirrored = self.place(end, start);
                self.values[mirrored] = self.values[place];
            }
        }
        splits
    }

    fn best_split(&self, span: Range<usize>, ties: Ties) -> Split {
        let halves = |row| &self.values[self.place(row, span.start + 1)..self.place(row, span.end)];
        let pairs = halves(span.start).iter().zip(halves(span.end));
        let mut best = Split { position: span.start + 1, score: f64::NEG_INFINITY };
        for (position, (left, right)) in (span.start + 1..).zip(pairs) {
            let score = left + right;
            if score >= best.score
                && (score > best.score || ties.prefers_later(&span, best.position, position))
            {
                best = Split { position, score };
            }
        }
        best
    }
}

/// Where a span is divided, and what its halves score together.
struct Split {
    position: usize,
    score: f64,
}

impl Index<Range<usize>> for SpanScores {
    type Output = f64;

    #[inline]
    fn index(&self, span: Range<usize>) -> &f64 {
        &self.values[self.place(span.start, span.end)]
    }
}

impl IndexMut<Range<usize>> for SpanScores {
    #[inline]
    fn index_mut(&mut self, span: Range<usize>) -> &mut f64 {
        let place = self.place(span.start, span.end);
        &mut self.values[place]
    }
}

/// The tree of these spans, which are in preorder. `labels` gives those of a span, outermost first;
/// a span without any is no constituent.
pub(crate) fn labelled_tree<Labels: IntoIterator<Item: AsRef<str>>>(
    root: &str,
    spans: &[Range<usize>],
    labels: impl Fn(&Range<usize>) -> Labels,
    words: &[impl AsRef<str>],
) -> Tree {
    let mut tree = TreeBuilder::new(root);
    let mut open_ends = Vec::new();
    for span in spans {
        while open_ends.pop_if(|end| *end <= span.start).is_some() {
            tree.close();
        }
        for label in labels(span) {
            tree.open(label.as_ref());
            open_ends.push(span.end);
        }
        if span.len() == 1 {
            tree.word(words[span.start].as_ref());
        }
    }
    tree.finish()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn sums_of_all_trees(scores: &SpanScores, span: Range<usize>) -> Vec<f64> {
        let mut sums = if span.len() == 1 { vec![0.0] } else { Vec::new() };
        for split in span.start + 1..span.end {
            for left in sums_of_all_trees(scores, span.start..split) {
                let rights = sums_of_all_trees(scores, split..span.end);
                sums.extend(rights.iter().map(|right| left + right));
            }
        }
        sums.iter().map(|sum| sum + scores[span.clone()]).collect()
    }

    #[test]
    fn no_tree_scores_more_than_the_best() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(0);
        for words in (1..=7).cycle().take(70) {
            let mut scores = SpanScores::new(words);
            for start in 0..words {
                for end in start + 1..=words {
                    scores[start..end] = f64::from(random.random_range(-5..5));
                }
            }
            let most = sums_of_all_trees(&scores, 0..words).into_iter().fold(f64::MIN, f64::max);
            for ties in [Ties::First, Ties::Last, Ties::MostEven] {
                let tree = scores.clone().best_tree(ties);
                assert_eq!(tree.len(), 2 * words - 1);
                assert_eq!(tree.into_iter().map(|span| scores[span]).sum::<f64>(), most);
            }
        }
    }

    #[test]
    fn ties_decide_the_branching() {
        let left_child = |ties| SpanScores::new(6).best_tree(ties).swap_remove(1);
        assert_eq!([Ties::First, Ties::Last, Ties::MostEven].map(left_child), [0..1, 0..5, 0..3]);
    }
}
