//! Minimum Bayes risk decoding: the tree with the most expected correct constituents.

use std::ops::Range;

use spanwise_corpus::Tree;
use spanwise_engine::Posteriors;
use spanwise_grammar::{Child, Grammar};

use crate::labels::{LabelValue, Labels};
use crate::span_scores::{SpanScores, Ties, labelled_tree};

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

impl Decoder {
    pub(crate) fn new(grammar: &Grammar, labels: &Labels) -> Self {
        let start = grammar.start();
        let mut is_tag = vec![false; labels.names.len()];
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
        if is_whole
            && let Some(root) =
                candidates.iter_mut().find(|candidate| Some(candidate.label) == self.root)
        {
            root.value = if root.value - 1.0 > NEGLIGIBLE { root.value - 1.0 } else { 0.0 };
        }
        if self.is_binary {
            let mut gain = 0.0;
            let mut highest = 0.0;
            for &LabelValue { value, .. } in &*candidates {
                gain += value;
                highest = if value > highest { value } else { highest };
            }
            if highest > 0.0 && (!is_whole || self.root_is_wrapper || gain > 0.5) {
                chosen.extend(
                    candidates
                        .iter()
                        .filter(|candidate| candidate.value == highest)
                        .map(|candidate| candidate.label)
                        .min(),
                );
            }
            return gain;
        }
        candidates.sort_by(|a, b| b.value.total_cmp(&a.value).then(a.label.cmp(&b.label)));
        let is_tag = |candidate: &&LabelValue| width == 1 && self.is_tag[candidate.label];
        let phrases = candidates
            .iter()
            .filter(|candidate| !is_tag(candidate) && candidate.value > WORTHWHILE);
        let mut tags = candidates.iter().filter(is_tag);
        let gain = total(phrases.clone()) - WORTHWHILE * phrases.clone().count() as f64;
        let tag = (total(tags.clone()) > 0.5).then(|| tags.next()).flatten();
        chosen.extend(phrases.chain(tag).map(|candidate| candidate.label));
        gain
    }

    pub(crate) fn decode(
        &self,
        labels: &Labels,
        posteriors: &dyn Posteriors,
        words: &[&str],
    ) -> Tree {
        let mut gains = SpanScores::new(words.len());
        // The labels of all spans are in one list, of which each span has a stretch.
        let mut chosen = Vec::new();
        let mut stretches = vec![0..0; words.len() * words.len()];
        let place = |span: &Range<usize>| span.start * words.len() + span.end - 1;
        let mut buffer = Vec::new();
        posteriors.for_each_span(&mut |posteriors| {
            let span = &posteriors.span;
            if span.is_empty() {
                return;
            }
            let first = chosen.len();
            let candidates = labels.above(&posteriors, NEGLIGIBLE, &mut buffer);
            let is_whole = span.len() == words.len();
            gains[span.clone()] = self.choose(candidates, span.len(), is_whole, &mut chosen);
            stretches[place(span)] = first..chosen.len();
        });
        let root = self.root.map_or("ROOT", |root| &labels.names[root]);
        let labels_of = |span: &Range<usize>| {
            chosen[stretches[place(span)].clone()].iter().map(|&label| &labels.names[label])
        };
        labelled_tree(root, &gains.best_tree(Ties::Last), labels_of, words)
    }
}
