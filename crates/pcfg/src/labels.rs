//! What trees call a grammar's symbols, and posteriors summed by those labels.

use std::borrow::Cow;

use spanwise_engine::SpanPosteriors;
use spanwise_grammar::{Grammar, Symbol};

/// Symbols are dropped only this far below a threshold, since many may share one label.
const SYMBOLS_PER_LABEL: f64 = 1000.0;

/// What a symbol is called in output; `None` if it is not shown.
fn label(grammar: &Grammar, symbol: Symbol, is_raw: bool) -> Option<Cow<'_, str>> {
    if is_raw { Some(grammar.symbol_name(symbol).into()) } else { grammar.label(symbol) }
}

/// The posterior up to which a symbol counts for nothing, where labels have this threshold.
pub(crate) fn symbol_threshold(threshold: f64) -> f64 {
    threshold.max(0.0) / SYMBOLS_PER_LABEL
}

/// A label, by its number, with a posterior.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct LabelValue {
    pub(crate) label: usize,
    pub(crate) value: f64,
}

/// A grammar's labels, numbered in the order of their names.
pub(crate) struct Labels {
    pub(crate) names: Vec<String>,
    /// By symbol; [`HIDDEN`] for one that is not shown.
    numbers: Vec<usize>,
}

const HIDDEN: usize = usize::MAX;

impl Labels {
    pub(crate) fn new(grammar: &Grammar, is_raw: bool) -> Self {
        let labels: Vec<_> =
            grammar.symbols().map(|symbol| label(grammar, symbol, is_raw)).collect();
        let mut names: Vec<&str> = labels.iter().flatten().map(AsRef::as_ref).collect();
        names.sort_unstable();
        names.dedup();
        let number = |label: &Option<Cow<'_, str>>| {
            label.as_deref().and_then(|name| names.binary_search(&name).ok()).unwrap_or(HIDDEN)
        };
        let numbers = labels.iter().map(number).collect();
        Self { names: names.into_iter().map(String::from).collect(), numbers }
    }

    pub(crate) fn number(&self, symbol: Symbol) -> Option<usize> {
        Some(self.numbers[symbol.index()]).filter(|&number| number != HIDDEN)
    }

    pub(crate) fn name(&self, symbol: Symbol) -> Option<&str> {
        Some(&self.names[self.number(symbol)?])
    }

    /// The labels of a span whose posteriors are above `threshold`, in any order, in `buffer`.
    pub(crate) fn above<'b>(
        &self,
        posteriors: &SpanPosteriors<'_>,
        threshold: f64,
        buffer: &'b mut Vec<LabelValue>,
    ) -> &'b mut [LabelValue] {
        let is_one_to_one = self.names.len() == self.numbers.len();
        let least = if is_one_to_one { threshold.max(0.0) } else { symbol_threshold(threshold) };
        buffer.resize(posteriors.values.len(), LabelValue::default());
        let mut kept = 0;
        // Without a branch, which could not be predicted.
        for (symbol, &value) in posteriors.symbols.iter().zip(posteriors.values) {
            buffer[kept] = LabelValue { label: self.numbers[symbol.index()], value };
            kept += usize::from(value > least);
        }
        if is_one_to_one {
            return &mut buffer[..kept];
        }
        buffer.truncate(kept);
        buffer.sort_by_key(|found| found.label);
        buffer.dedup_by(|next, sum| {
            sum.value += if next.label == sum.label { next.value } else { 0.0 };
            next.label == sum.label
        });
        buffer.retain(|found| found.label != HIDDEN && found.value > threshold);
        buffer
    }
}
