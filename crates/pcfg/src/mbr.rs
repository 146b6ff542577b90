//! Minimum Bayes risk decoding: the tree with the most expected correct constituents.

use spanwise_corpus::TreeBuilder;

use crate::labels::Labels;
use crate::{Failure, LabelledSpan, Marginals, Parse, Parser};

/// A constituent likelier than this raises the expected F1, where that is around 0.8.
const WORTHWHILE: f64 = 0.4;

/// Posteriors below this decide nothing.
const NEGLIGIBLE: f64 = 1e-7;

impl Labels {
    /// A span's gain and the labels that it gets, outermost first.
    fn choose<'a>(&self, candidates: &'a [LabelledSpan], is_whole: bool) -> (f64, Vec<&'a str>) {
        // The start symbol is on top in any case.
        let others = candidates.iter().map(|span| {
            (&*span.label, span.value - f64::from(is_whole && span.label == self.root))
        });
        let mut others: Vec<_> = others.filter(|&(_, value)| value > NEGLIGIBLE).collect();
        others.sort_by(|a, b| b.1.total_cmp(&a.1));
        let total = |labels: &[(&str, f64)]| labels.iter().map(|label| label.1).sum::<f64>();
        if self.is_binary {
            let kept = usize::from(!is_whole || self.root_is_wrapper || total(&others) > 0.5);
            return (total(&others), others.iter().take(kept).map(|label| label.0).collect());
        }
        let is_word = candidates.first().is_some_and(|candidate| candidate.span.len() == 1);
        let (tags, mut phrases): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|label| is_word && self.tags.contains(label.0));
        phrases.retain(|label| label.1 > WORTHWHILE);
        let tag = tags.first().filter(|_| total(&tags) > 0.5);
        (
            total(&phrases) - WORTHWHILE * phrases.len() as f64,
            phrases.iter().chain(tag).map(|label| label.0).collect(),
        )
    }
}

impl Parser {
    /// The tree with the most expected correct constituents, with the sentence's log probability.
    ///
    /// For a binary grammar that is the binary tree whose spans have the largest sum of posteriors,
    /// each with its likeliest label. For another, it is the best set of constituents that do not
    /// cross, each counting for its posterior less 0.4. The grammar need not derive the tree.
    pub fn parse_mbr(&self, tokens: &[impl AsRef<str>]) -> Result<Parse, Failure> {
        self.parse_mbr_batch(&[tokens]).swap_remove(0)
    }

    /// [`parse_mbr`](Self::parse_mbr) for each sentence, in order.
    pub fn parse_mbr_batch<T: AsRef<str>>(
        &self,
        sentences: &[impl AsRef<[T]>],
    ) -> Vec<Result<Parse, Failure>> {
        let labels = self.mbr_labels.get_or_init(|| Labels::new(&self.grammar, self.raw_labels));
        // A few at a time: a dense grammar gives every sentence thousands of posteriors.
        let marginals =
            sentences.chunks(64).flat_map(|sentences| self.marginals_batch(sentences, NEGLIGIBLE));
        marginals
            .zip(sentences)
            .map(|(marginals, tokens)| {
                Ok(decode(labels, &marginals?, &self.shown(tokens.as_ref()).collect::<Vec<_>>()))
            })
            .collect()
    }
}

fn decode(labels: &Labels, marginals: &Marginals, words: &[&str]) -> Parse {
    let n = words.len();
    let at = |start: usize, end: usize| start * (n + 1) + end;
    let (mut gains, mut chosen, mut splits) =
        (vec![0.0; at(n, n) + 1], vec![Vec::new(); at(n, n) + 1], vec![0; at(n, n) + 1]);
    for candidates in marginals.spans.chunk_by(|a, b| a.span == b.span) {
        let span = &candidates[0].span;
        (gains[at(span.start, span.end)], chosen[at(span.start, span.end)]) =
            labels.choose(candidates, span.len() == n);
    }
    for (start, end) in
        (2..=n).flat_map(|width| (0..=n - width).map(move |start| (start, start + width)))
    {
        let below =
            (start + 1..end).map(|split| (gains[at(start, split)] + gains[at(split, end)], split));
        let (gain, split) = below.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        (gains[at(start, end)], splits[at(start, end)]) = (gains[at(start, end)] + gain, split);
    }
    let mut tree = TreeBuilder::new(&labels.root);
    // `None` closes a constituent.
    let mut pending: Vec<_> = (n > 0).then_some(Some((0, n))).into_iter().collect();
    while let Some(next) = pending.pop() {
        let Some((start, end)) = next else {
            tree.close();
            continue;
        };
        for label in &chosen[at(start, end)] {
            tree.open(label);
            pending.push(None);
        }
        match splits[at(start, end)] {
            0 => tree.word(words[start]),
            split => pending.extend([Some((split, end)), Some((start, split))]),
        }
    }
    Parse { tree: tree.finish(), log_probability: marginals.log_probability }
}
