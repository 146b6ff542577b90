//! Coarse-to-fine search (Petrov and Klein 2007): each pass runs on the edges that the one before
//! found likely.
//!
//! | Pass | Grammar | Over |
//! |---|---|---|
//! | [`coarse`](super::coarse) | Projected to one state for each symbol | The whole chart |
//! | [`narrow`](super::narrow) | Projected to the second cycle | A list of edges |
//! | Last but one | Projected to the last cycle but one, if that is a later one | A [`Forest`] |
//! | Last | Each grammar of the product | One forest for them all |

use super::coarse::{CoarseChart, CoarseRules, Hypergraph, TagWeight};
use super::edge::{Edge, Weighted, span_count};
use super::forest::Forest;
use super::inside::{Buffers, Inside, Pass, Slot, WordWeights};
use super::narrow::{Likely, NARROW_CYCLES, NarrowChart, NarrowRules};
use super::outside::Outside;
use super::sentence::Sentence;
use crate::Failure;
use crate::base::SymbolId;
use crate::grammar::{Content, Grammar};
use crate::kernels::Kernels;
use crate::row::{Row, flat, flat_mut};
use crate::states::Grouping;
use crate::tables::{Frequencies, Tables};

/// In the last pass, posteriors below this count as 0. They are far below what `f32` adds to 1.
const NEGLIGIBLE: f32 = 1e-12;

/// An edge within this factor of a threshold was nearly pruned.
const CLOSE: f32 = 10.0;

/// After too many such edges, the thresholds are [lowered](Thresholds::lowered) by this.
const CAUTIOUS: f32 = 5e-3;

/// A longer sentence than this has its posteriors spread over more edges, so it starts with the
/// thresholds lowered by [`LONG`].
const SHORT_WORDS: usize = 40;
const LONG: f32 = 0.1;

/// For a longer sentence than this, a cautious second try would take too much memory.
const RETRIED_WORDS: usize = 100;

/// They are lowered for each attempt after a failure by this.
const WIDER: f32 = 1e-3;

/// The attempts with pruning, before one without.
const ATTEMPTS: i32 = 3;

/// The least posterior that keeps an edge, in each pass.
#[derive(Clone, Copy)]
struct Thresholds {
    unsplit: f32,
    narrow: f32,
    last_but_one: f32,
    /// The expected number of a tree's edges that may come [close](CLOSE) to the first two.
    close_calls: f32,
}

impl Thresholds {
    /// Chosen on slices of the training trees of GUM and CRAFT. The more cycles a grammar has been
    /// through, the less its first projections know of it.
    fn after(cycles: usize) -> Self {
        match cycles {
            ..=4 => {
                Self { unsplit: 1e-5, narrow: 5e-5, last_but_one: 3e-4, close_calls: f32::INFINITY }
            }
            _ => Self { unsplit: 3e-6, narrow: 2e-5, last_but_one: 3e-4, close_calls: 0.2 },
        }
    }

    /// A grammar of few cycles needs no more care on long sentences.
    fn for_length(self, words: usize) -> Self {
        match words > SHORT_WORDS && self.close_calls.is_finite() {
            true => self.lowered(LONG),
            false => self,
        }
    }

    /// The first multiplied by `factor`. The later passes are wrong less often, and cost more to widen.
    fn lowered(self, factor: f32) -> Self {
        Self {
            unsplit: factor * self.unsplit,
            narrow: factor.sqrt() * self.narrow,
            last_but_one: factor.sqrt().sqrt() * self.last_but_one,
            ..self
        }
    }
}

/// The first grammar of the product, projected to the states of an earlier cycle.
struct Projection {
    weights: Tables,
    grouping: Grouping,
    within: Frequencies,
}

impl Projection {
    fn new(content: &Content, cycles: usize) -> Self {
        let refinement = &content.refinements[0];
        let grouping = refinement.weights.states.after(cycles);
        let within = refinement.frequencies.within(&grouping);
        Self {
            weights: refinement.weights.projected(&content.base, &grouping, &within),
            grouping,
            within,
        }
    }

    /// Adds a token's weights under a tag's states to `sums`.
    fn add_word(&self, sentence: &Sentence<'_>, position: u32, tag: SymbolId, sums: &mut [f32]) {
        let weights = flat(sentence.weights(position, tag, 0))
            .iter()
            .zip(flat(&self.within.bottom[tag as usize]));
        for ((weight, share), &group) in weights.zip(&self.grouping.group_of[tag as usize]) {
            sums[group] += weight * share;
        }
    }

    fn word<const STATES: usize>(
        &self,
        sentence: &Sentence<'_>,
        position: u32,
        tag: SymbolId,
    ) -> [f32; STATES] {
        let mut sums = [0.0; STATES];
        self.add_word(sentence, position, tag, &mut sums);
        sums
    }
}

/// One thread's memory.
#[derive(Debug, Default)]
pub(super) struct Scratch {
    coarse: CoarseChart,
    graph: Hypergraph,
    narrow: NarrowChart,
    pub(super) forest: Forest,
    pub(super) inside: Inside,
    outside: Vec<Row>,
    buffers: Buffers,
}

/// A sentence's likely edges.
pub(super) struct Posteriors {
    /// Of the forest's trees, under the first grammar.
    pub(super) log_probability: f64,
    /// By grammar, in order.
    pub(super) edges: Vec<Vec<Weighted>>,
}

/// How a forest was made.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Width {
    Pruned { is_widest: bool },
    Whole,
}

pub(super) struct Search {
    pub(super) grammar: Grammar,
    pub(super) kernels: Box<dyn Kernels>,
    max_memory: u64,
    unsplit: Projection,
    coarse_rules: CoarseRules,
    narrow: Projection,
    narrow_rules: NarrowRules,
    last_but_one: Option<Projection>,
    thresholds: Thresholds,
}

impl Search {
    pub(super) fn new(grammar: Grammar, kernels: Box<dyn Kernels>, max_memory: u64) -> Self {
        let content = &*grammar.0;
        let unsplit = Projection::new(content, 0);
        let cycles = content.refinements[0].weights.states.cycles;
        let last_but_one =
            (cycles > NARROW_CYCLES + 1).then(|| Projection::new(content, cycles - 1));
        let thresholds = Thresholds::after(cycles);
        let coarse_rules = CoarseRules::new(&content.base, &unsplit.weights);
        let narrow = Projection::new(content, NARROW_CYCLES.min(cycles));
        let narrow_rules = NarrowRules::new(&content.base, &narrow.weights);
        Self {
            grammar,
            kernels,
            max_memory,
            unsplit,
            coarse_rules,
            narrow,
            narrow_rules,
            last_but_one,
            thresholds,
        }
    }

    /// Gives `finish` ever wider forests in the scratch memory, until it makes something of one.
    pub(super) fn widening<T>(
        &self,
        sentence: &Sentence<'_>,
        is_exact: bool,
        scratch: &mut Scratch,
        mut finish: impl FnMut(&mut Scratch, Width) -> Option<T>,
    ) -> Result<T, Failure> {
        let base = &self.grammar.0.base;
        if !is_exact {
            self.check_memory(
                sentence,
                CoarseChart::bytes_per_span(&self.coarse_rules) + 4 * base.symbols.len(),
            )?;
            self.fill_coarse(sentence, scratch);
            for attempt in 0..ATTEMPTS {
                let width = Width::Pruned { is_widest: attempt + 1 == ATTEMPTS };
                let found = self
                    .prune(sentence, WIDER.powi(attempt), scratch)
                    .and_then(|()| finish(scratch, width));
                if let Some(found) = found {
                    return Ok(found);
                }
            }
        }
        let rows =
            |weights: &Tables| weights.stays[base.tags()..].iter().map(Vec::len).sum::<usize>();
        let rows = self.grammar.0.refinements.iter().map(|it| rows(&it.weights)).max().unwrap_or(0);
        let slots = 2 * size_of::<Slot>() * (base.symbols.len() - base.tags());
        self.check_memory(
            sentence,
            Forest::bytes_per_span(base) + slots + 4 * rows * size_of::<Row>(),
        )?;
        scratch.forest.fill_with_all(base, &sentence.readings);
        finish(scratch, Width::Whole).ok_or(Failure::NoDerivation)
    }

    fn check_memory(&self, sentence: &Sentence<'_>, per_span: usize) -> Result<(), Failure> {
        let bytes = (span_count(sentence.len()) as u64).saturating_mul(per_span as u64);
        Failure::check_memory(bytes, self.max_memory)
    }

    fn fill_coarse(&self, sentence: &Sentence<'_>, scratch: &mut Scratch) {
        let tags = sentence.readings.iter().zip(0..).map(|(readings, position)| {
            let weight = |tag| self.unsplit.word::<1>(sentence, position, tag)[0];
            readings.iter().map(|it| TagWeight { tag: it.tag, weight: weight(it.tag) }).collect()
        });
        scratch.coarse.fill(&self.coarse_rules, tags.collect(), &*self.kernels);
    }

    /// Fills the forest for the last pass, with the thresholds lowered by `factor`.
    ///
    /// If likely edges were nearly pruned, others like them probably were, so it tries once more with lower
    /// thresholds. That spends the time on the sentences about which the coarse grammars are wrong.
    fn prune(&self, sentence: &Sentence<'_>, factor: f32, scratch: &mut Scratch) -> Option<()> {
        let thresholds = self.thresholds.for_length(sentence.len()).lowered(factor);
        let close_calls = self.prune_once(sentence, thresholds, scratch)?;
        if close_calls > thresholds.close_calls && sentence.len() <= RETRIED_WORDS {
            self.prune_once(sentence, thresholds.lowered(CAUTIOUS), scratch)?;
        }
        Some(())
    }

    /// Returns the expected number of a tree's edges that an earlier pass nearly pruned.
    fn prune_once(
        &self,
        sentence: &Sentence<'_>,
        thresholds: Thresholds,
        scratch: &mut Scratch,
    ) -> Option<f32> {
        let (base, words) = (&self.grammar.0.base, sentence.len());
        let Scratch { coarse, graph, narrow, .. } = scratch;
        graph.fill(coarse, base, &self.coarse_rules, thresholds.unsplit);
        let per_word = f64::from(coarse.exponent_of_rules()) / words as f64;
        let word = |position, tag| {
            let scale = libm::exp2(-per_word - f64::from(coarse.word_exponent(position)));
            self.narrow.word(sentence, position, tag).map(|weight| scale * f64::from(weight))
        };
        let likely = self.narrow_rules.likely_edges(graph, word, thresholds.narrow.into(), narrow);
        scratch.forest.fill(base, words, likely.iter().map(|it| it.edge));
        let was_close = |it: &&Likely| {
            it.unsplit < CLOSE * thresholds.unsplit || it.posterior < CLOSE * thresholds.narrow
        };
        let Some(projection) = &self.last_but_one else {
            return Some(likely.iter().filter(was_close).map(|it| it.posterior).sum());
        };
        self.inside(
            &projection.weights,
            &|position, tag, out| projection.add_word(sentence, position, tag, flat_mut(out)),
            scratch,
        );
        let edges = self.outside(&projection.weights, words, thresholds.last_but_one, scratch)?;
        scratch.forest.fill(base, words, edges.iter().map(|it| it.edge));
        let earlier =
            |edge| likely.binary_search_by_key(&edge, |it| it.edge).ok().map(|at| &likely[at]);
        Some(
            edges
                .iter()
                .filter(|it| earlier(it.edge).filter(was_close).is_some())
                .map(|it| it.weight)
                .sum(),
        )
    }

    pub(super) fn pass<'a>(&'a self, weights: &'a Tables, forest: &'a Forest) -> Pass<'a> {
        Pass { base: &self.grammar.0.base, weights, forest, kernels: &*self.kernels }
    }

    fn inside(&self, weights: &Tables, word: WordWeights<'_>, scratch: &mut Scratch) {
        self.pass(weights, &scratch.forest).inside(word, &mut scratch.inside, &mut scratch.buffers);
    }

    fn outside(
        &self,
        weights: &Tables,
        words: usize,
        floor: f32,
        scratch: &mut Scratch,
    ) -> Option<Vec<Weighted>> {
        let Scratch { forest, inside, outside: rows, buffers, .. } = scratch;
        let pass = self.pass(weights, forest);
        let root = pass.root(words, inside)?;
        Some(Outside { pass, inside, floor, rows, buffers, edges: Vec::new() }.run(root))
    }

    /// The natural-log weight of the forest's trees under one grammar of the product. Its inside
    /// vectors stay in the scratch memory.
    pub(super) fn log_probability(
        &self,
        sentence: &Sentence<'_>,
        grammar: usize,
        scratch: &mut Scratch,
    ) -> Option<f64> {
        let weights = &self.grammar.0.refinements[grammar].weights;
        self.inside(
            weights,
            &|position, tag, out| out.copy_from_slice(sentence.weights(position, tag, grammar)),
            scratch,
        );
        self.pass(weights, &scratch.forest).log_probability(sentence.len(), &scratch.inside)
    }

    /// The same for one tree, summed over its states. This replaces the forest.
    pub(super) fn tree_log_probability(
        &self,
        sentence: &Sentence<'_>,
        tree: &[Edge],
        scratch: &mut Scratch,
    ) -> f64 {
        let mut edges = tree.to_vec();
        edges.sort_unstable();
        scratch.forest.fill(&self.grammar.0.base, sentence.len(), edges);
        self.log_probability(sentence, 0, scratch).unwrap_or(f64::NEG_INFINITY)
    }

    /// The last pass, of every grammar over the one forest.
    pub(super) fn posteriors(
        &self,
        sentence: &Sentence<'_>,
        scratch: &mut Scratch,
    ) -> Option<Posteriors> {
        let mut posteriors = Posteriors { log_probability: 0.0, edges: Vec::new() };
        for (grammar, refinement) in self.grammar.0.refinements.iter().enumerate() {
            let log_probability = self.log_probability(sentence, grammar, scratch)?;
            if grammar == 0 {
                posteriors.log_probability = log_probability;
            }
            posteriors.edges.push(self.outside(
                &refinement.weights,
                sentence.len(),
                NEGLIGIBLE,
                scratch,
            )?);
        }
        Some(posteriors)
    }
}
