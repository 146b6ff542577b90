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
//! A cell has one exponent, and its place is given by the [`Layout`].

use super::layout::Layout;
use super::rules::{CoarseRules, Listed};
use crate::base::SymbolId;
use crate::kernels::Kernels;
use crate::parse::edge::Span;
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
    pub(super) layout: Layout,
    /// The rows of a cell's phrases.
    pub(super) width: usize,
    /// By cell, then phrase.
    pub(super) top: Vec<Row>,
    pub(super) bottom: Vec<Row>,
    pub(super) exponents: Vec<i32>,
    /// By word, with the exponent of its cell.
    pub(super) tags: Vec<Vec<TagWeight>>,
    /// By cell and rule of two phrases: the [`magnitude`] of what it adds, before the cell is rescaled.
    pub(super) magnitudes: Vec<u8>,
    /// Scratch: the matrix of pairs, and the right halves that go into it.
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
    pub(in crate::parse) fn bytes_per_cell(rules: &CoarseRules) -> usize {
        4 * rows_for(rules.phrases) * size_of::<Row>() + rules.pair_rules
    }

    #[inline]
    pub(super) fn cell(&self, span: Span) -> usize {
        self.layout.cell(span)
    }

    #[inline]
    pub(super) fn top(&self, span: Span) -> &[Row] {
        &self.top[self.cell(span) * self.width..][..self.width]
    }

    /// The power of two by which the whole sentence weighs more than the product of its words' cells.
    pub(in crate::parse) fn exponent_of_rules(&self) -> i32 {
        let whole = self.layout.whole();
        let of_words = (0..whole.width).map(|start| self.word_exponent(start)).sum::<i32>();
        self.exponents[self.cell(whole)].saturating_sub(of_words)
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
        self.layout.splits(span).map(|split| self.exponent_at(span, split)).max().unwrap_or(0)
    }

    /// Fills the chart from each word's tags, narrower spans first.
    ///
    /// A span is worked out in one buffer, `[top phrases | bottom phrases | a word's own tags]`, in the scale of
    /// its largest split. Binary rules make the bottom layer, and staying and unary rules the top one. The
    /// whole buffer is then rescaled, which gives the cell its one exponent, and copied into the chart.
    pub(in crate::parse) fn fill(
        &mut self,
        rules: &CoarseRules,
        layout: Layout,
        tags: Vec<Vec<TagWeight>>,
        kernels: &dyn Kernels,
    ) {
        self.begin(rules, layout, tags);
        let width = self.width;
        let mut buffer = zeros(2 * width + rows_for(rules.tags));
        let mut dense_tags = vec![0.0; rules.tags];
        for span in self.layout.spans() {
            let tag_count = if span.width == 1 { self.tags[span.start as usize].len() } else { 0 };
            let buffer = &mut buffer[..2 * width + rows_for(tag_count)];
            buffer.fill(Row::default());
            let (top, rest) = flat_mut(buffer).split_at_mut(width * LANES);
            let (bottom, own_tags) = rest.split_at_mut(width * LANES);
            let exponent = self.largest_exponent(span);
            if span.width == 1 {
                for (own, tag) in own_tags.iter_mut().zip(&self.tags[span.start as usize]) {
                    *own = tag.weight;
                    add_unary(&rules.unary[tag.tag as usize], tag.weight, top);
                }
            } else {
                self.sum_pairs(rules, span, exponent, kernels);
                self.apply_pair_rules(rules, span, bottom);
                self.for_each_tag(rules, span, exponent, &mut dense_tags, |with_tag| {
                    with_tag.add_to(bottom);
                });
            }
            for (phrase, &below) in bottom[..rules.phrases].iter().enumerate() {
                if below > 0.0 {
                    top[phrase] += rules.stays[rules.tags + phrase] * below;
                    add_unary(&rules.unary[rules.tags + phrase], below, top);
                }
            }
            self.store(span, buffer, exponent, kernels);
        }
    }

    /// Makes room for a sentence.
    fn begin(&mut self, rules: &CoarseRules, layout: Layout, tags: Vec<Vec<TagWeight>>) {
        let cells = layout.cells();
        self.layout = layout;
        self.width = rows_for(rules.phrases);
        self.tags = tags;
        sized(&mut self.top, cells * self.width);
        sized(&mut self.bottom, cells * self.width);
        self.exponents.resize(cells, EMPTY);
        self.magnitudes.resize(self.magnitudes.len().max(cells * rules.pair_rules), 0);
    }

    /// Rescales a span's buffer, which is in the scale of `2^exponent`, and copies it into the chart.
    #[inline]
    fn store(&mut self, span: Span, buffer: &mut [Row], exponent: i32, kernels: &dyn Kernels) {
        let cell = self.cell(span);
        let width = self.width;
        // The root may be far below the rest, as it is under glue, and must not be flushed.
        let shift = if span == self.layout.whole() { Some(0) } else { kernels.rescale(buffer) };
        self.exponents[cell] = shift.map_or(EMPTY, |shift| (shift + exponent).max(EMPTY));
        self.top[cell * width..][..width].copy_from_slice(&buffer[..width]);
        self.bottom[cell * width..][..width].copy_from_slice(&buffer[width..2 * width]);
        let rescaled_tags = flat(&buffer[2 * width..]);
        for (tag, &weight) in self.tags[span.start as usize].iter_mut().zip(rescaled_tags) {
            tag.weight = weight;
        }
    }

    /// Fills the matrix of pairs, divided by `2^exponent`.
    fn sum_pairs(&mut self, rules: &CoarseRules, span: Span, exponent: i32, kernels: &dyn Kernels) {
        let splits = self.layout.splits(span);
        let mut rights = std::mem::take(&mut self.rights);
        let packed = sized(&mut rights, splits.len() * rules.right_rows);
        for (split, right) in splits.clone().zip(packed.chunks_exact_mut(rules.right_rows)) {
            // Less would be lost in rounding, and could make subnormal numbers.
            let below = self.exponent_at(span, split) - exponent;
            let factor = if below < -45 { 0.0 } else { pow2(below) };
            update(right, self.top(span.halves(split)[1]), |_, top| factor * top);
        }
        let mut pairs = std::mem::take(&mut self.pairs);
        let sums = cleared(&mut pairs, self.width * LANES * rules.right_rows);
        kernels.add_outers(splits.len(), self.lefts(span), packed, sums);
        self.pairs = pairs;
        self.rights = rights;
    }

    /// Sets a span's bottom layer from the matrix of pairs, and notes what each rule added.
    #[inline]
    fn apply_pair_rules(&mut self, rules: &CoarseRules, span: Span, bottom: &mut [f32]) {
        let mut first = self.cell(span) * rules.pair_rules;
        for (bottom, of_parent) in bottom.iter_mut().zip(&rules.of_pairs) {
            let magnitudes = &mut self.magnitudes[first..][..of_parent.len()];
            *bottom = weighted_sum(of_parent, flat(&self.pairs), magnitudes);
            first += of_parent.len();
        }
    }

    /// The top layers of a span's left halves, in the order of its splits.
    #[inline]
    pub(super) fn lefts(&self, span: Span) -> &[f32] {
        let splits = self.layout.splits(span);
        let first = self.cell(Span::new(span.start, splits.start)) * self.width;
        flat(&self.top[first..][..splits.len() * self.width])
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
        let second_word = span.start + 1;
        let last_word = span.end() - 1;
        if self.layout.splits(span).contains(&second_word) {
            let rest = flat(self.top(Span::new(second_word, span.end())));
            with_tags_of(span.start, second_word, &rules.tag_then_phrase, rest);
        }
        let all_but_last = flat(self.top(Span::new(span.start, last_word)));
        with_tags_of(last_word, last_word, &rules.phrase_then_tag, all_but_last);
        if span.width == 2 {
            dense_tags.fill(0.0);
            for &TagWeight { tag, weight } in &self.tags[last_word as usize] {
                dense_tags[tag as usize] = weight;
            }
            with_tags_of(span.start, second_word, &rules.tag_then_tag, dense_tags);
        }
    }
}

impl TagRules<'_> {
    /// What one of the rules adds to its parent.
    #[inline]
    pub(super) fn term(&self, rule: &Listed) -> f32 {
        self.factor * rule.weight * self.operands[rule.operand as usize]
    }

    #[inline]
    fn add_to(&self, bottom: &mut [f32]) {
        for rule in self.rules {
            bottom[rule.parent as usize] += self.term(rule);
        }
    }
}

#[inline]
fn add_unary(rules: &[Listed], child: f32, top: &mut [f32]) {
    for rule in rules {
        top[rule.parent as usize] += rule.weight * child;
    }
}

/// A number's biased exponent. A smaller magnitude means a smaller number.
#[inline]
pub(super) fn magnitude(number: f32) -> u8 {
    (number.to_bits() >> (f32::MANTISSA_DIGITS - 1)) as u8
}

/// Also notes each term's magnitude. Two sums hide the latency of an addition.
#[inline]
fn weighted_sum(rules: &[Listed], operands: &[f32], magnitudes: &mut [u8]) -> f32 {
    let mut even = 0.0;
    let mut odd = 0.0;
    for (rule, noted) in rules.iter().zip(magnitudes) {
        let term = rule.weight * operands[rule.operand as usize];
        *noted = magnitude(term);
        (even, odd) = (odd, even + term);
    }
    even + odd
}
