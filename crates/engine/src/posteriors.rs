//! Posteriors as an engine holds them, to be read without being copied.

use std::ops::Range;

use spanwise_grammar::Symbol;

use crate::{Marginals, SpanValue};

/// The posteriors of some symbols over one span.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SpanPosteriors<'a> {
    /// The positions of the words.
    pub span: Range<usize>,
    /// Each at most once.
    pub symbols: &'a [Symbol],
    /// One for each of the symbols.
    pub values: &'a [f64],
}

impl<'a> SpanPosteriors<'a> {
    /// These values of these symbols.
    #[inline]
    pub fn new(span: Range<usize>, symbols: &'a [Symbol], values: &'a [f64]) -> Self {
        Self { span, symbols, values }
    }
}

/// How often each symbol is expected over each span of one sentence.
pub trait Posteriors {
    /// The sentence's natural-log probability.
    fn log_probability(&self) -> f64;

    /// Visits the spans by start and then end. Those without posteriors may be left out.
    fn for_each_span(&self, visit: &mut dyn FnMut(SpanPosteriors<'_>));
}

/// What is called with each sentence's index and posteriors, on whichever thread has them.
pub type PosteriorReader<'a> = dyn Fn(usize, &dyn Posteriors) + Sync + 'a;

impl Posteriors for Marginals {
    fn log_probability(&self) -> f64 {
        self.log_probability
    }

    fn for_each_span(&self, visit: &mut dyn FnMut(SpanPosteriors<'_>)) {
        let mut sorted: Vec<_> = self.spans.iter().collect();
        sorted.sort_by_key(|value| (value.span.start, value.span.end));
        for same in sorted.chunk_by(|a, b| a.span == b.span) {
            let (symbols, values): (Vec<_>, Vec<_>) =
                same.iter().map(|it| (it.symbol, it.value)).unzip();
            visit(SpanPosteriors::new(same[0].span.clone(), &symbols, &values));
        }
    }
}

impl Marginals {
    /// Those of the posteriors that are above `threshold`.
    pub fn above(posteriors: &dyn Posteriors, threshold: f64) -> Self {
        let mut spans = Vec::new();
        posteriors.for_each_span(&mut |SpanPosteriors { span, symbols, values }| {
            let kept = symbols.iter().zip(values).filter(|(_, value)| **value > threshold);
            spans.extend(kept.map(|(&symbol, &value)| SpanValue::new(symbol, span.clone(), value)));
        });
        Self::new(posteriors.log_probability(), spans)
    }
}
