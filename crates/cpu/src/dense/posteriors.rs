//! A dense chart's posteriors in the grammar's symbols.

use spanwise_engine::{Inside, Posteriors, Semiring, SpanPosteriors};
use spanwise_grammar::{DenseRules, Word};

use super::inside_chart::Span;

pub(super) struct DensePosteriors<'a> {
    pub(super) rules: &'a DenseRules,
    pub(super) words: usize,
    pub(super) log_probability: f64,
    /// Writes those of the lexical symbols over a word, or of the phrasal ones over a wider span.
    pub(super) fill: &'a dyn Fn(Span, &mut [f64]),
}

impl Posteriors for DensePosteriors<'_> {
    fn log_probability(&self) -> f64 {
        self.log_probability
    }

    fn for_each_span(&self, visit: &mut dyn FnMut(SpanPosteriors<'_>)) {
        let (rules, n) = (self.rules, self.words);
        let mut buffer = vec![0.0; rules.symbols().len()];
        for start in (0..n).filter(|_| self.log_probability.is_finite()) {
            for end in start + 1..=n {
                let symbols = &rules.symbols()
                    [if end - start == 1 { rules.lexical() } else { rules.phrasal() }];
                let values = &mut buffer[..symbols.len()];
                (self.fill)(Span::new(start, end), values);
                if end - start < n {
                    visit(SpanPosteriors::new(start..end, symbols, values));
                    continue;
                }
                // The start symbol is always on top, even where it has no place in a cell.
                let all = symbols.iter().copied().zip(values.iter().copied());
                let others = all.filter(|&(symbol, _)| symbol != rules.start());
                let (symbols, values): (Vec<_>, Vec<_>) =
                    others.chain([(rules.start(), 1.0)]).unzip();
                visit(SpanPosteriors::new(start..end, &symbols, &values));
            }
        }
    }
}

/// A sentence that has no split, worked out exactly.
pub(super) struct OneWord {
    pub(super) log_probability: f64,
    /// Of the lexical symbols.
    pub(super) posteriors: Vec<f64>,
}

impl OneWord {
    pub(super) fn new(rules: &DenseRules, word: Word) -> Self {
        let pairs = rules.word(word).iter().zip(&rules.roots()[rules.lexical()]);
        let logs: Vec<f64> = pairs.map(|(weight, root)| weight.ln() + root.ln()).collect();
        let log_probability = Inside::sum(&logs);
        let posterior =
            |log: &f64| if log.is_finite() { (log - log_probability).exp() } else { 0.0 };
        Self { log_probability, posteriors: logs.iter().map(posterior).collect() }
    }
}
