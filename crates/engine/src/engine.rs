//! What every engine offers, and why one may decline.

use spanwise_grammar::Word;

use crate::{Derivation, Example, Marginals, PosteriorReader, SpanValue};

/// A parser for one grammar. A method that is added later will have a default, which declines.
///
/// A result is within [`tolerance`](crate::tolerance) of the exact one and does not depend on the other sentences
/// of the batch. `None` means that the engine cannot promise that, and a wider one must try.
pub trait Engine: Send + Sync {
    /// A few words for logs.
    fn name(&self) -> String;

    /// The working memory that a sentence of this length needs.
    fn chart_bytes(&self, words: usize) -> u64;

    /// The same with an outside pass, which counts, posteriors and samples may take.
    fn outside_bytes(&self, words: usize) -> u64 {
        self.chart_bytes(words)
    }

    /// Frees the working memory that it keeps from one call to the next. No result changes.
    fn release_scratch(&self) {}

    /// How its device has failed, if it has. No other engine is then to try.
    fn fault(&self) -> Option<String> {
        None
    }

    /// Whether it has declined a sentence because its device had too little memory.
    fn has_lacked_memory(&self) -> bool {
        false
    }

    /// Each sentence's natural-log probability, summed over its trees.
    fn inside(&self, sentences: &[&[Word]]) -> Vec<Option<f64>>;

    /// Each sentence's `k` most probable trees, best first; fewer if it has fewer.
    fn viterbi(&self, sentences: &[&[Word]], k: usize) -> Vec<Option<Vec<Derivation>>>;

    /// Each example's log probability. For those that it answers, adds each rule's expected number
    /// of uses, times the example's count, to `counts`.
    fn expect(&self, examples: &[Example<'_>], _counts: &mut [f64]) -> Vec<Option<f64>> {
        vec![None; examples.len()]
    }

    /// Each sentence's marginals, leaving out those at or below `threshold`.
    fn marginals(&self, sentences: &[&[Word]], _threshold: f64) -> Vec<Option<Marginals>> {
        vec![None; sentences.len()]
    }

    /// Calls `read` for each sentence that it answers. Posteriors at or below `threshold` may be
    /// left out. By default they are the [`marginals`](Self::marginals).
    fn posteriors(&self, sentences: &[&[Word]], threshold: f64, read: &PosteriorReader<'_>) {
        for (index, found) in self.marginals(sentences, threshold).into_iter().enumerate() {
            found.inspect(|marginals| read(index, marginals));
        }
    }

    /// For each example and seed, `n` trees from its posterior; none if it has no tree.
    fn sample(&self, examples: &[(Example<'_>, u64)], _n: usize) -> Vec<Option<Vec<Derivation>>> {
        vec![None; examples.len()]
    }

    /// The log inside probability of every symbol over every span that it derives.
    fn chart(&self, _words: &[Word]) -> Option<Vec<SpanValue>> {
        None
    }
}
