//! The inside pass of the grammar without states, over the whole chart.
//!
//! Rules of two phrases are factored as in Johnson (2011): a matrix product sums each pair over the
//! splits, and then each rule is applied once. A tag has one word, so a rule with a tag has one split.
//!
//! ```text
//! pairs[B][C]     = Σ_j top(B, i, j) · top(C, j, k)
//! bottom(A, i, k) = Σ W(A → B C) · pairs[B][C] + Σ W(A → t C) · word(t, i) · top(C, i + 1, k) + …
//! ```
//!
//! Cells are stored by start and then end, so a span's left halves are adjacent. A cell has one exponent.

use super::rules::{CoarseRules, Listed};
use crate::base::SymbolId;
use crate::kernels::Kernels;
use crate::parse::edge::{Span, span_count};
use crate::row::{LANES, Row, cleared, flat, flat_mut, pow2, rows_for, sized, update, zeros};

/// The exponent of a cell that nothing derives. Two of them still add up.
const EMPTY: i32 = i32::MIN / 4;

#[derive(Debug, Clone, Copy)]
pub(in crate::parse) struct TagWeight {
    pub(in crate::parse) tag: SymbolId,
    pub(in crate::parse) weight: f32,
}

#[derive(Debug, Default)]
pub(in crate::parse) struct CoarseChart {
    pub(super) words: usize,
    /// The rows of a cell's phrases.
    pub(super) width: usize,
    pub(super) top: Vec<Row>,
    pub(super) bottom: Vec<Row>,
    pub(super) exponents: Vec<i32>,
    /// By word, with the exponent of its cell.
    pub(super) tags: Vec<Vec<TagWeight>>,
    /// By cell and rule of two phrases: the [`magnitude`] of what it adds, before the cell is rescaled.
    pub(super) magnitudes: Vec<u8>,
    pairs: Vec<Row>,
    rights: Vec<Row>,
}

/// Where one child of a span's rules is a tag.
pub(super) struct TagRules<'a> {
    pub(super) rules: &'a [Listed],
    pub(super) split: u32,
    /// The tag's weight, in the scale of the span.
    pub(super) factor: f32,
    pub(super) operands: &'a [f32],
}

impl CoarseChart {
    /// With the outside pass's.
    pub(in crate::parse) fn bytes_per_span(rules: &CoarseRules) -> usize {
        4 * rows_for(rules.phrases) * size_of::<Row>() + rules.pair_rules
    }

    #[inline]
    pub(super) fn cell(&self, span: Span) -> usize {
        let start = span.start as usize;
        start * (2 * self.words + 1 - start) / 2 + span.width as usize - 1
    }

    #[inline]
    pub(super) fn top(&self, span: Span) -> &[Row] {
        &self.top[self.cell(span) * self.width..][..self.width]
    }

    /// The power of two by which the whole sentence weighs more than the product of its words' cells.
    pub(in crate::parse) fn exponent_of_rules(&self) -> i32 {
        let words = (0..self.words as u32).map(|start| self.word_exponent(start)).sum::<i32>();
        self.exponents[self.cell(Span::new(0, self.words as u32))].saturating_sub(words)
    }

    pub(in crate::parse) fn word_exponent(&self, start: u32) -> i32 {
        self.exponents[self.cell(Span { width: 1, start })].max(-1000)
    }

    /// The sum of the exponents of a span's halves.
    #[inline]
    pub(super) fn exponent_at(&self, span: Span, split: u32) -> i32 {
        span.halves(split).iter().map(|&half| self.exponents[self.cell(half)]).sum()
    }

    /// The scale in which a span's rules are summed.
    #[inline]
    pub(super) fn largest_exponent(&self, span: Span) -> i32 {
        span.splits().map(|split| self.exponent_at(span, split)).max().unwrap_or(0)
    }

    /// Fills the chart from each word's tags, narrower spans first.
    ///
    /// A span is worked out in one buffer, `[top phrases | bottom phrases | a word's own tags]`, in the scale of
    /// its largest split. Binary rules make the bottom layer, and staying and unary rules the top one. The
    /// whole buffer is then rescaled, which gives the cell its one exponent, and copied into the chart.
    pub(in crate::parse) fn fill(
        &mut self,
        rules: &CoarseRules,
        tags: Vec<Vec<TagWeight>>,
        kernels: &dyn Kernels,
    ) {
        (self.words, self.width, self.tags) = (tags.len(), rows_for(rules.phrases), tags);
        let (cells, width) = (span_count(self.words), self.width);
        sized(&mut self.top, cells * width);
        sized(&mut self.bottom, cells * width);
        self.exponents.resize(cells, EMPTY);
        self.magnitudes.resize(self.magnitudes.len().max(cells * rules.pair_rules), 0);
        let mut buffer = zeros(2 * width + rows_for(rules.tags));
        let mut dense_tags = vec![0.0; rules.tags];
        for span in Span::all(self.words as u32) {
            let word = span.start as usize;
            let tags = if span.width == 1 { self.tags[word].len() } else { 0 };
            let buffer = &mut buffer[..2 * width + rows_for(tags)];
            buffer.fill(Row::default());
            let (top, rest) = flat_mut(buffer).split_at_mut(width * LANES);
            let (bottom, own_tags) = rest.split_at_mut(width * LANES);
            let exponent = self.largest_exponent(span);
            let cell = self.cell(span);
            if span.width > 1 {
                self.sum_pairs(rules, span, exponent, kernels);
                let mut magnitudes = &mut self.magnitudes[cell * rules.pair_rules..];
                for (bottom, rules) in bottom.iter_mut().zip(&rules.of_pairs) {
                    let own;
                    (own, magnitudes) = magnitudes.split_at_mut(rules.len());
                    *bottom = weighted_sum(rules, flat(&self.pairs), own);
                }
                self.for_each_tag(
                    rules,
                    span,
                    exponent,
                    &mut dense_tags,
                    |TagRules { rules, factor, operands, .. }| {
                        for it in rules {
                            bottom[it.parent as usize] +=
                                factor * it.weight * operands[it.operand as usize];
                        }
                    },
                );
            }
            for (own, &TagWeight { tag, weight }) in
                own_tags.iter_mut().zip(&self.tags[word][..tags])
            {
                *own = weight;
                add_unary(&rules.unary[tag as usize], weight, top);
            }
            for (phrase, &below) in
                bottom[..rules.phrases].iter().enumerate().filter(|it| *it.1 > 0.0)
            {
                top[phrase] += rules.stays[rules.tags + phrase] * below;
                add_unary(&rules.unary[rules.tags + phrase], below, top);
            }
            // The root may be far below the rest, as it is under glue, and must not be flushed.
            let own =
                if span.width as usize == self.words { Some(0) } else { kernels.rescale(buffer) };
            self.exponents[cell] = own.map_or(EMPTY, |own| (own + exponent).max(EMPTY));
            self.top[cell * width..][..width].copy_from_slice(&buffer[..width]);
            self.bottom[cell * width..][..width].copy_from_slice(&buffer[width..2 * width]);
            self.tags[word]
                .iter_mut()
                .zip(&flat(&buffer[2 * width..])[..tags])
                .for_each(|(it, own)| it.weight = *own);
        }
    }

    /// Fills the matrix of pairs, divided by `2^exponent`.
    fn sum_pairs(&mut self, rules: &CoarseRules, span: Span, exponent: i32, kernels: &dyn Kernels) {
        let (splits, mut rights) = (span.width as usize - 1, std::mem::take(&mut self.rights));
        let packed = sized(&mut rights, splits * rules.right_rows);
        for (split, right) in span.splits().zip(packed.chunks_exact_mut(rules.right_rows)) {
            // Less would be lost in rounding, and could make subnormal numbers.
            let below = self.exponent_at(span, split) - exponent;
            let factor = if below < -45 { 0.0 } else { pow2(below) };
            update(right, self.top(span.halves(split)[1]), |_, top| factor * top);
        }
        let mut pairs = std::mem::take(&mut self.pairs);
        let sums = cleared(&mut pairs, self.width * LANES * rules.right_rows);
        kernels.add_outers(splits, self.lefts(span), packed, sums);
        (self.pairs, self.rights) = (pairs, rights);
    }

    /// The top layers of a span's left halves.
    #[inline]
    pub(super) fn lefts(&self, span: Span) -> &[f32] {
        let first = self.cell(Span { width: 1, ..span }) * self.width;
        flat(&self.top[first..][..(span.width as usize - 1) * self.width])
    }

    /// Visits the binary rules of a span that have a tag of its first or last word. `dense_tags` is scratch.
    #[inline]
    pub(super) fn for_each_tag<'a>(
        &self,
        rules: &'a CoarseRules,
        span: Span,
        exponent: i32,
        dense_tags: &mut [f32],
        mut visit: impl FnMut(TagRules<'_>),
    ) {
        let (first, last) = (span.start + 1, span.end() - 1);
        let mut with_tags_of =
            |word: u32, split: u32, lists: &'a [Vec<Listed>], operands: &[f32]| {
                let factor = pow2(self.exponent_at(span, split) - exponent);
                for &TagWeight { tag, weight } in &self.tags[word as usize] {
                    visit(TagRules {
                        rules: &lists[tag as usize],
                        split,
                        factor: factor * weight,
                        operands,
                    });
                }
            };
        with_tags_of(
            span.start,
            first,
            &rules.tag_then_phrase,
            flat(self.top(span.halves(first)[1])),
        );
        with_tags_of(last, last, &rules.phrase_then_tag, flat(self.top(span.halves(last)[0])));
        if span.width == 2 {
            dense_tags.fill(0.0);
            self.tags[last as usize].iter().for_each(|it| dense_tags[it.tag as usize] = it.weight);
            with_tags_of(span.start, first, &rules.tag_then_tag, dense_tags);
        }
    }
}

#[inline]
fn add_unary(rules: &[Listed], child: f32, top: &mut [f32]) {
    rules.iter().for_each(|rule| top[rule.parent as usize] += rule.weight * child);
}

/// A number's biased exponent. A smaller magnitude means a smaller number.
#[inline]
pub(super) fn magnitude(number: f32) -> u8 {
    (number.to_bits() >> (f32::MANTISSA_DIGITS - 1)) as u8
}

/// Also notes each term's magnitude. Two sums hide the latency of an addition.
#[inline]
fn weighted_sum(rules: &[Listed], operands: &[f32], magnitudes: &mut [u8]) -> f32 {
    let (mut even, mut odd) = (0.0, 0.0);
    for (rule, noted) in rules.iter().zip(magnitudes) {
        let term = rule.weight * operands[rule.operand as usize];
        *noted = magnitude(term);
        (even, odd) = (odd, even + term);
    }
    even + odd
}
