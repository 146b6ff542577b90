//! The posteriors of the grammar without states, from the root down.
//!
//! A node passes its posterior on to its edges, in proportion to what each adds to its inside weight.
//! Edges below the threshold pass nothing on, so only a small part of the chart is visited.

use super::inside::{CoarseChart, TagWeight, magnitude};
use super::rules::{CoarseRules, Listed};
use crate::base::{Base, Rule, RuleId, SymbolId};
use crate::parse::edge::{Edge, Span, Step};
use crate::row::{LANES, flat, pow2, share};

/// The number of a node in a [`Hypergraph`].
pub(in crate::parse) type NodeId = u32;

/// An edge between numbered nodes.
#[derive(Debug, Clone, Copy)]
pub(in crate::parse) struct Link {
    pub(in crate::parse) edge: Edge,
    pub(in crate::parse) parent: NodeId,
    /// The first child of two.
    pub(in crate::parse) left: NodeId,
    /// The last or only child.
    pub(in crate::parse) right: NodeId,
    /// Its posterior in the first pass.
    pub(in crate::parse) posterior: f32,
}

/// A node that may have been reached.
#[derive(Debug, Clone, Copy, Default)]
struct Reached {
    posterior: f32,
    /// [`Hypergraph::NO_NODE`] until it is.
    node: NodeId,
}

/// The likely edges of a chart. It can be filled again and again.
#[derive(Debug, Default)]
pub(in crate::parse) struct Hypergraph {
    /// A node's own edges come after all that have it as a child.
    pub(in crate::parse) links: Vec<Link>,
    pub(in crate::parse) nodes: NodeId,
    /// The top layers: by cell and phrase as in the chart, and then by word and tag.
    tops: Vec<Reached>,
}

/// A node of the span in hand, with its posterior over its inside weight.
#[derive(Debug, Clone, Copy, Default)]
struct Parent {
    ratio: f32,
    node: NodeId,
}

/// The top layers on both sides of a split, and what brings their products to the span's scale.
struct Halves<'a> {
    split: u32,
    left: &'a [f32],
    right: &'a [f32],
    factor: f32,
}

/// A split at which a rule is likely.
#[derive(Clone, Copy, Default)]
struct LikelySplit {
    split: u32,
    posterior: f32,
}

/// One pass while it runs.
struct Descent<'a> {
    base: &'a Base,
    rules: &'a CoarseRules,
    threshold: f32,
    graph: &'a mut Hypergraph,
    /// The two layers of the span in hand, by phrase.
    tops: Vec<Parent>,
    bottoms: Vec<Parent>,
}

impl Hypergraph {
    /// What stands for the children that an edge lacks.
    pub(in crate::parse) const NO_NODE: NodeId = 0;
    pub(in crate::parse) const ROOT: NodeId = 1;

    /// Makes it the edges whose posteriors reach the threshold. It stops soon after there are more
    /// than `max_links`, and is then incomplete.
    pub(in crate::parse) fn fill(
        &mut self,
        chart: &CoarseChart,
        base: &Base,
        rules: &CoarseRules,
        threshold: f32,
        max_links: usize,
    ) {
        let layout = &chart.layout;
        self.links.clear();
        self.tops.clear();
        let top_nodes = layout.cells() * chart.width * LANES + layout.words() * rules.tags;
        self.tops.resize(top_nodes, Reached::default());
        self.tops[place(chart, rules, layout.whole(), base.root())] =
            Reached { posterior: 1.0, node: Self::ROOT };
        self.nodes = Self::ROOT + 1;
        let layer = || vec![Parent::default(); rules.phrases];
        let mut descent =
            Descent { base, rules, threshold, graph: self, tops: layer(), bottoms: layer() };
        let mut dense_tags = vec![0.0; rules.tags];
        for span in layout.spans().rev() {
            if descent.pass_tops(chart, span) {
                descent.pass_pairs(chart, span);
                descent.pass_tags(chart, span, &mut dense_tags);
            }
            if descent.graph.links.len() > max_links {
                return;
            }
        }
    }

    /// Adds to a node's posterior, and numbers it if it is new.
    #[inline]
    fn reach(nodes: &mut NodeId, reached: &mut Reached, posterior: f32) -> NodeId {
        let is_new = reached.node == Self::NO_NODE;
        reached.node = if is_new { *nodes } else { reached.node };
        *nodes += NodeId::from(is_new);
        reached.posterior += posterior;
        reached.node
    }
}

/// In [`Hypergraph::tops`].
#[inline]
fn place(chart: &CoarseChart, rules: &CoarseRules, span: Span, symbol: SymbolId) -> usize {
    let pitch = chart.width * LANES;
    match (symbol as usize).checked_sub(rules.tags) {
        Some(phrase) => chart.cell(span) * pitch + phrase,
        None => chart.layout.cells() * pitch + span.start as usize * rules.tags + symbol as usize,
    }
}

impl<'a> Halves<'a> {
    /// At each of a span's splits.
    fn of(chart: &'a CoarseChart, span: Span) -> Vec<Self> {
        let exponent = chart.exponents[chart.cell(span)];
        let lefts = chart.lefts(span).chunks_exact(chart.width * LANES);
        let at_split = |(split, left): (u32, &'a [f32])| {
            let right = &flat(chart.top(span.halves(split)[1]))[..left.len()];
            Self { split, left, right, factor: pow2(chart.exponent_at(span, split) - exponent) }
        };
        chart.layout.splits(span).zip(lefts).map(at_split).collect()
    }
}

impl Descent<'_> {
    /// Passes a span's posteriors to its bottom layer. Returns whether a phrase there has any.
    fn pass_tops(&mut self, chart: &CoarseChart, span: Span) -> bool {
        let rules = self.rules;
        let first = chart.cell(span) * chart.width * LANES;
        let reached = &self.graph.tops[first..][..rules.phrases];
        if span.width > 1 && reached.iter().all(|top| top.node == Hypergraph::NO_NODE) {
            return false;
        }
        let insides = flat(chart.top(span));
        for ((top, reached), &inside) in self.tops.iter_mut().zip(reached).zip(insides) {
            *top = Parent { ratio: share(reached.posterior, inside), node: reached.node };
        }
        if span.width == 1 {
            self.pass_to_word(chart, span);
        }
        for (phrase, &inside) in flat(&chart.bottom)[first..][..rules.phrases].iter().enumerate() {
            let symbol = rules.tags + phrase;
            let Parent { ratio, node } = self.tops[phrase];
            let staying = Reached { posterior: ratio * rules.stays[symbol] * inside, node };
            let bottom = if inside > 0.0 {
                self.gather(span, symbol as SymbolId, inside, staying)
            } else {
                Reached::default()
            };
            self.bottoms[phrase] =
                Parent { ratio: share(bottom.posterior, inside), node: bottom.node };
        }
        span.width > 1 && self.bottoms.iter().any(|bottom| bottom.ratio > 0.0)
    }

    /// Adds an edge for each of a word's tags that is reached.
    fn pass_to_word(&mut self, chart: &CoarseChart, span: Span) {
        for &TagWeight { tag, weight } in &chart.tags[span.start as usize] {
            let top = self.graph.tops[place(chart, self.rules, span, tag)];
            let bottom = self.gather(span, tag, weight, top);
            if bottom.node != Hypergraph::NO_NODE {
                self.graph.links.push(Link {
                    edge: Edge { span, step: Step::Word { tag } },
                    parent: bottom.node,
                    left: Hypergraph::NO_NODE,
                    right: Hypergraph::NO_NODE,
                    posterior: bottom.posterior,
                });
            }
        }
    }

    /// A bottom node of this inside weight, reached by unary rules and by `staying` of its top node.
    #[inline]
    fn gather(&mut self, span: Span, symbol: SymbolId, inside: f32, staying: Reached) -> Reached {
        let Hypergraph { links, nodes, .. } = &mut *self.graph;
        let mut bottom = Reached::default();
        let mut link = |step, parent, posterior| {
            if posterior >= self.threshold {
                let right = Hypergraph::reach(nodes, &mut bottom, posterior);
                links.push(Link {
                    edge: Edge { span, step },
                    parent,
                    left: Hypergraph::NO_NODE,
                    right,
                    posterior,
                });
            }
        };
        link(Step::Stay { symbol }, staying.node, staying.posterior);
        for &Listed { rule, parent, weight, .. } in &self.rules.unary[symbol as usize] {
            let Parent { ratio, node } = self.tops[parent as usize];
            link(Step::Unary { rule }, node, ratio * weight * inside);
        }
        bottom
    }

    /// Passes a span's bottom layer to its halves, through the rules of two phrases.
    fn pass_pairs(&mut self, chart: &CoarseChart, span: Span) {
        let rules = self.rules;
        let threshold = self.threshold;
        let cell = chart.cell(span);
        let all_halves = Halves::of(chart, span);
        // In the scale that the inside pass noted its magnitudes in.
        let noted_threshold =
            threshold * pow2(chart.exponents[cell] - chart.largest_exponent(span));
        let mut likely = vec![LikelySplit::default(); span.width as usize];
        let mut magnitudes = &chart.magnitudes[cell * rules.pair_rules..];
        for (phrase, listed) in rules.of_pairs.iter().enumerate() {
            let Parent { ratio, node } = self.bottoms[phrase];
            let own_magnitudes = magnitudes;
            magnitudes = &magnitudes[listed.len()..];
            if ratio == 0.0 {
                continue;
            }
            // A rule whose sum over all splits is unlikely has no likely split.
            let least = magnitude(noted_threshold / ratio);
            let promising = listed.iter().zip(own_magnitudes).filter(|&(_, &own)| own >= least);
            for (&Listed { rule, weight, .. }, _) in promising {
                let children = self.base.rule(rule);
                let left = children.left.unwrap_or(0) as usize - rules.tags;
                let right = children.right as usize - rules.tags;
                // The likely splits are listed without a branch, which could not be predicted.
                let mut count = 0;
                for halves in &all_halves {
                    let inside = halves.left[left] * halves.right[right] * halves.factor;
                    let posterior = ratio * weight * inside;
                    likely[count] = LikelySplit { split: halves.split, posterior };
                    count += usize::from(posterior >= threshold);
                }
                for &LikelySplit { split, posterior } in &likely[..count] {
                    self.link(chart, span, rule, split, Reached { posterior, node });
                }
            }
        }
    }

    /// The same through the rules that have a tag.
    fn pass_tags(&mut self, chart: &CoarseChart, span: Span, dense_tags: &mut [f32]) {
        let exponent = chart.exponents[chart.cell(span)];
        chart.for_each_tag(self.rules, span, exponent, dense_tags, |with_tag| {
            for listed in with_tag.rules {
                let Parent { ratio, node } = self.bottoms[listed.parent as usize];
                let posterior = ratio * with_tag.term(listed);
                if posterior >= self.threshold {
                    self.link(
                        chart,
                        span,
                        listed.rule,
                        with_tag.split,
                        Reached { posterior, node },
                    );
                }
            }
        });
    }

    /// Adds a binary edge, given its posterior and its parent.
    #[inline(always)]
    fn link(&mut self, chart: &CoarseChart, span: Span, rule: RuleId, split: u32, from: Reached) {
        let Hypergraph { links, nodes, tops } = &mut *self.graph;
        let [first, second] = span.halves(split);
        let Rule { left, right, .. } = *self.base.rule(rule);
        let mut reach = |half, symbol| {
            Hypergraph::reach(
                nodes,
                &mut tops[place(chart, self.rules, half, symbol)],
                from.posterior,
            )
        };
        let left = reach(first, left.unwrap_or(0));
        let right = reach(second, right);
        links.push(Link {
            edge: Edge { span, step: Step::Binary { rule, split } },
            parent: from.node,
            left,
            right,
            posterior: from.posterior,
        });
    }
}
