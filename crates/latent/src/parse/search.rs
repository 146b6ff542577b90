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
use super::projection::Projection;
use super::sentence::Sentence;
use super::thresholds::{CAUTIOUS, CLOSE, RETRIED_WORDS, Thresholds, WIDER};
use crate::Failure;
use crate::grammar::Grammar;
use crate::kernels::Kernels;
use crate::row::{Row, flat_mut};
use crate::tables::Tables;

/// In the last pass, posteriors below this count as 0. They are far below what `f32` adds to 1.
const NEGLIGIBLE: f32 = 1e-12;

/// The attempts with pruning, before one without.
const ATTEMPTS: i32 = 3;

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
