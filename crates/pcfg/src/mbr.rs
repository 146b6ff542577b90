//! Minimum Bayes risk decoding: the tree with the most expected correct constituents.

use std::ops::Range;

use spanwise_corpus::{Tree, TreeBuilder};
use spanwise_engine::Posteriors;
use spanwise_grammar::{Child, Grammar};

use crate::labels::{LabelValue, Labels};

/// A constituent likelier than this raises the expected F1, where that is around 0.8.
const WORTHWHILE: f64 = 0.4;

/// Posteriors below this decide nothing.
pub(crate) const NEGLIGIBLE: f64 = 1e-7;

/// What decoding needs to know of a grammar.
pub(crate) struct Decoder {
    /// By label.
    is_tag: Vec<bool>,
    /// Every tree of the grammar is binary, so the decoded one is too.
    is_binary: bool,
    root: Option<usize>,
    /// Whether the start symbol only ever stands above one other constituent.
    root_is_wrapper: bool,
}

fn total<'a>(labels: impl IntoIterator<Item = &'a LabelValue>) -> f64 {
    labels.into_iter().map(|label| label.value).sum()
}

/// By `start · (n + 1) + end`.
#[derive(Clone, Default)]
struct Cell {
    /// Its place among the chosen labels.
    labels: Range<usize>,
    /// 0 for a word.
    split: usize,
}

impl Decoder {
    pub(crate) fn new(grammar: &Grammar, labels: &Labels) -> Self {
        let (start, mut is_tag) = (grammar.start(), vec![false; labels.names.len()]);
        let mut is_binary = grammar.symbols().all(|symbol| labels.number(symbol).is_some());
        let mut root_is_wrapper = true;
        for rule in grammar.rules() {
            let words = rule.children().filter(|child| matches!(child, Child::Word(_))).count();
            let shape = (rule.children().len(), words);
            labels.number(rule.parent()).inspect(|&label| is_tag[label] |= shape == (1, 1));
            is_binary &=
                matches!(shape, (1, 1) | (2, 0)) || shape == (1, 0) && rule.parent() == start;
            root_is_wrapper &= rule.parent() != start || shape == (1, 0);
        }
        Self { is_tag, is_binary, root: labels.number(start), root_is_wrapper }
    }

    /// Adds a span's labels to `chosen`, outermost first, and returns its gain.
    fn choose(
        &self,
        candidates: &mut [LabelValue],
        width: usize,
        is_whole: bool,
        chosen: &mut Vec<usize>,
    ) -> f64 {
        // The start symbol is on top in any case.
        if is_whole && let Some(root) = candidates.iter_mut().find(|it| Some(it.label) == self.root)
        {
            root.value = if root.value - 1.0 > NEGLIGIBLE { root.value - 1.0 } else { 0.0 };
        }
        if self.is_binary {
            let (mut gain, mut highest) = (0.0, 0.0);
            for &LabelValue { value, .. } in &*candidates {
                (gain, highest) = (gain + value, if value > highest { value } else { highest });
            }
            if highest > 0.0 && (!is_whole || self.root_is_wrapper || gain > 0.5) {
                chosen.extend(
                    candidates.iter().filter(|it| it.value == highest).map(|it| it.label).min(),
                );
            }
            return gain;
        }
        candidates.sort_by(|a, b| b.value.total_cmp(&a.value).then(a.label.cmp(&b.label)));
        let is_tag = |it: &&LabelValue| width == 1 && self.is_tag[it.label];
        let phrases = candidates.iter().filter(|it| !is_tag(it) && it.value > WORTHWHILE);
        let mut tags = candidates.iter().filter(is_tag);
        let gain = total(phrases.clone()) - WORTHWHILE * phrases.clone().count() as f64;
        let tag = (total(tags.clone()) > 0.5).then(|| tags.next()).flatten();
        chosen.extend(phrases.chain(tag).map(|it| it.label));
        gain
    }

    pub(crate) fn decode(
        &self,
        labels: &Labels,
        posteriors: &dyn Posteriors,
        words: &[&str],
    ) -> Tree {
        let n = words.len();
        let at = |start: usize, end: usize| start * (n + 1) + end;
        let (mut cells, mut gains) = (vec![Cell::default(); at(n, n) + 1], vec![0.0; at(n, n) + 1]);
        let (mut chosen, mut buffer) = (Vec::new(), Vec::new());
        posteriors.for_each_span(&mut |posteriors| {
            let (Range { start, end }, first) = (posteriors.span.clone(), chosen.len());
            let candidates = labels.above(&posteriors, NEGLIGIBLE, &mut buffer);
            gains[at(start, end)] =
                self.choose(candidates, end - start, end - start == n, &mut chosen);
            cells[at(start, end)].labels = first..chosen.len();
        });
        // gain(i, k) += max_j gain(i, j) + gain(j, k). Gains are mirrored, so that both are adjacent.
        for (start, end) in
            (0..n).rev().flat_map(|start| (start + 1..=n).map(move |end| (start, end)))
        {
            let along = |fixed| &gains[at(fixed, start + 1)..at(fixed, end)];
            let (mut below, mut best) = (0.0, 0);
            for (split, (left, right)) in (start + 1..).zip(along(start).iter().zip(along(end))) {
                if left + right >= below {
                    (below, best) = (left + right, split);
                }
            }
            gains[at(start, end)] += below;
            (gains[at(end, start)], cells[at(start, end)].split) = (gains[at(start, end)], best);
        }
        let mut tree = TreeBuilder::new(self.root.map_or("ROOT", |root| &labels.names[root]));
        // `None` closes a constituent.
        let mut pending: Vec<_> = (n > 0).then_some(Some(0..n)).into_iter().collect();
        while let Some(next) = pending.pop() {
            let Some(Range { start, end }) = next else {
                tree.close();
                continue;
            };
            let cell = &cells[at(start, end)];
            for &label in &chosen[cell.labels.clone()] {
                tree.open(&labels.names[label]);
                pending.push(None);
            }
            match cell.split {
                0 => tree.word(words[start]),
                split => pending.extend([Some(split..end), Some(start..split)]),
            }
        }
        tree.finish()
    }
}
