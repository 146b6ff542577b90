//! Coarse-to-fine search (Petrov and Klein 2007): each pass runs on the edges that the one before
//! found likely.
//!
//! | Pass | Grammar | Over |
//! |---|---|---|
//! | [`coarse`](super::coarse) | Projected to one state for each symbol | The whole chart |
//! | [`narrow`](super::narrow) | Projected to the second cycle | A list of edges |
//! | Last but one | Projected to the last cycle but one, if that is a later one | A [`Forest`] |
//! | Last | Each grammar of the product | One forest for them all |
//!
//! Thresholds are lowered if they leave no tree, and raised if they leave more than the [`Budget`] holds.

use super::budget::Budget;
use super::coarse::{CoarseChart, CoarseRules, Hypergraph, Layout, TagWeight};
use super::edge::{Edge, Weighted};
use super::forest::Forest;
use super::inside::{Buffers, Inside, Pass, WordWeights};
use super::narrow::{Likely, NARROW_CYCLES, NarrowChart, NarrowRules};
use super::outside::Outside;
use super::projection::Projection;
use super::sentence::Sentence;
use super::thresholds::{CAUTIOUS, CLOSE, RETRIED_WORDS, Thresholds, WIDER, widest_constituent};
use crate::Failure;
use crate::base::Kind;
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
    /// What the forest has left of the memory limit.
    budget: Budget,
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

    /// Gives `finish` ever wider forests in the scratch memory, for as long as it fails with
    /// [`Failure::NoDerivation`].
    pub(super) fn widening<T>(
        &self,
        sentence: &Sentence<'_>,
        is_exact: bool,
        scratch: &mut Scratch,
        mut finish: impl FnMut(&mut Scratch, Width) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let content = &*self.grammar.0;
        if !is_exact {
            let budget = self.fill_coarse(sentence, scratch)?;
            for attempt in 0..ATTEMPTS {
                let width = Width::Pruned { is_widest: attempt + 1 == ATTEMPTS };
                let thresholds =
                    self.thresholds.for_length(sentence.len()).lowered(WIDER.powi(attempt));
                let pruned = self.prune(sentence, thresholds, budget, scratch);
                match pruned.and_then(|()| finish(scratch, width)) {
                    Err(Failure::NoDerivation) => {}
                    outcome => return outcome,
                }
            }
        }
        scratch.budget =
            Budget::new(self.max_memory).after_whole_forest(content, sentence.len())?;
        scratch.forest.fill_with_all(&content.base, &sentence.readings);
        finish(scratch, Width::Whole)
    }

    /// The inside pass of the unsplit grammar. Returns what its chart leaves of the memory limit.
    fn fill_coarse(
        &self,
        sentence: &Sentence<'_>,
        scratch: &mut Scratch,
    ) -> Result<Budget, Failure> {
        let content = &*self.grammar.0;
        let words = sentence.len();
        // Only glue makes sure that narrow constituents add up to a tree.
        let has_glue = content.base.symbols.iter().any(|symbol| symbol.kind == Kind::Glue);
        let layout = Layout::new(words, if has_glue { widest_constituent(words) } else { words });
        let budget = Budget::new(self.max_memory).after_coarse_chart(
            content,
            &self.coarse_rules,
            words,
            &layout,
        )?;
        let tags = sentence.readings.iter().zip(0..).map(|(readings, position)| {
            let weighed =
                |tag| TagWeight { tag, weight: self.unsplit.word::<1>(sentence, position, tag)[0] };
            readings.iter().map(|reading| weighed(reading.tag)).collect()
        });
        scratch.coarse.fill(&self.coarse_rules, layout, tags.collect(), &*self.kernels);
        Ok(budget)
    }

    /// Fills the forest for the last pass.
    ///
    /// If likely edges were nearly pruned, others like them probably were, so it tries once more with lower
    /// thresholds. That spends the time on the sentences about which the coarse grammars are wrong.
    fn prune(
        &self,
        sentence: &Sentence<'_>,
        thresholds: Thresholds,
        budget: Budget,
        scratch: &mut Scratch,
    ) -> Result<(), Failure> {
        let close_calls = self.prune_to_fit(sentence, thresholds, budget, scratch)?;
        if close_calls > thresholds.close_calls && sentence.len() <= RETRIED_WORDS {
            self.prune_to_fit(sentence, thresholds.lowered(CAUTIOUS), budget, scratch)?;
        }
        Ok(())
    }

    /// As [`prune_once`](Self::prune_once), but harder for as long as what is left is too large.
    fn prune_to_fit(
        &self,
        sentence: &Sentence<'_>,
        thresholds: Thresholds,
        budget: Budget,
        scratch: &mut Scratch,
    ) -> Result<f32, Failure> {
        match (self.prune_once(sentence, thresholds, budget, scratch), thresholds.raised()) {
            (Err(Failure::TooLarge { .. }), Some(harder)) => {
                self.prune_to_fit(sentence, harder, budget, scratch)
            }
            (outcome, _) => outcome,
        }
    }

    /// Runs the passes before the last. Returns the expected number of a tree's edges that one of
    /// them nearly pruned.
    fn prune_once(
        &self,
        sentence: &Sentence<'_>,
        thresholds: Thresholds,
        budget: Budget,
        scratch: &mut Scratch,
    ) -> Result<f32, Failure> {
        let content = &*self.grammar.0;
        let words = sentence.len();
        let Scratch { coarse, graph, .. } = scratch;
        graph.fill(
            coarse,
            &content.base,
            &self.coarse_rules,
            thresholds.unsplit,
            budget.max_links(),
        );
        let budget = budget.after_links(graph.links.len())?;

        let likely = self.narrow_pass(sentence, thresholds.narrow, scratch);
        scratch.forest.fill(&content.base, words, likely.iter().map(|kept| kept.edge));
        scratch.budget = budget.after_forest(content, &scratch.forest)?;
        // The last pass finds no more edges than these, for each grammar.
        scratch.budget.after_edges(likely.len() * content.refinements.len())?;
        let was_close = |kept: &Likely| {
            kept.unsplit < CLOSE * thresholds.unsplit || kept.posterior < CLOSE * thresholds.narrow
        };
        let Some(projection) = &self.last_but_one else {
            return Ok(likely
                .iter()
                .filter(|kept| was_close(kept))
                .map(|kept| kept.posterior)
                .sum());
        };

        self.inside(
            &projection.weights,
            &|position, tag, out| projection.add_word(sentence, position, tag, flat_mut(out)),
            scratch,
        );
        let edges = self.outside(
            &projection.weights,
            words,
            thresholds.last_but_one,
            scratch.budget,
            scratch,
        )?;
        scratch.forest.fill(&content.base, words, edges.iter().map(|weighted| weighted.edge));
        let was_close_earlier = |weighted: &&Weighted| {
            let place = likely.binary_search_by_key(&weighted.edge, |kept| kept.edge);
            place.is_ok_and(|place| was_close(&likely[place]))
        };
        Ok(edges.iter().filter(was_close_earlier).map(|weighted| weighted.weight).sum())
    }

    /// The edges of the hypergraph that are likely under the grammar of the second cycle.
    fn narrow_pass(
        &self,
        sentence: &Sentence<'_>,
        threshold: f32,
        scratch: &mut Scratch,
    ) -> Vec<Likely> {
        let Scratch { coarse, graph, narrow, .. } = scratch;
        // The first pass knows roughly what the sentence weighs, so the words can be scaled to make that 1.
        let per_word = f64::from(coarse.exponent_of_rules()) / sentence.len() as f64;
        let word = |position, tag| {
            let scale = libm::exp2(-per_word - f64::from(coarse.word_exponent(position)));
            self.narrow.word(sentence, position, tag).map(|weight| scale * f64::from(weight))
        };
        self.narrow_rules.likely_edges(graph, word, threshold.into(), narrow)
    }

    pub(super) fn pass<'a>(&'a self, weights: &'a Tables, forest: &'a Forest) -> Pass<'a> {
        Pass { base: &self.grammar.0.base, weights, forest, kernels: &*self.kernels }
    }

    fn inside(&self, weights: &Tables, word: WordWeights<'_>, scratch: &mut Scratch) {
        self.pass(weights, &scratch.forest).inside(word, &mut scratch.inside, &mut scratch.buffers);
    }

    /// The edges whose posteriors reach `floor`, after an inside pass with the same weights.
    fn outside(
        &self,
        weights: &Tables,
        words: usize,
        floor: f32,
        budget: Budget,
        scratch: &mut Scratch,
    ) -> Result<Vec<Weighted>, Failure> {
        let Scratch { forest, inside, outside: rows, buffers, .. } = scratch;
        let pass = self.pass(weights, forest);
        let root = pass.root(words, inside).ok_or(Failure::NoDerivation)?;
        let outside = Outside { pass, inside, floor, rows, buffers, edges: Vec::new() };
        let edges = outside.run(root, budget.max_edges());
        budget.after_edges(edges.len())?;
        Ok(edges)
    }

    /// The natural-log weight of the forest's trees under one grammar of the product. Its inside
    /// vectors stay in the scratch memory.
    pub(super) fn log_probability(
        &self,
        sentence: &Sentence<'_>,
        grammar: usize,
        scratch: &mut Scratch,
    ) -> Result<f64, Failure> {
        let weights = &self.grammar.0.refinements[grammar].weights;
        self.inside(
            weights,
            &|position, tag, out| out.copy_from_slice(sentence.weights(position, tag, grammar)),
            scratch,
        );
        let pass = self.pass(weights, &scratch.forest);
        pass.log_probability(sentence.len(), &scratch.inside).ok_or(Failure::NoDerivation)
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
    ) -> Result<Posteriors, Failure> {
        let mut posteriors = Posteriors { log_probability: 0.0, edges: Vec::new() };
        let mut budget = scratch.budget;
        for (grammar, refinement) in self.grammar.0.refinements.iter().enumerate() {
            let log_probability = self.log_probability(sentence, grammar, scratch)?;
            if grammar == 0 {
                posteriors.log_probability = log_probability;
            }
            let edges =
                self.outside(&refinement.weights, sentence.len(), NEGLIGIBLE, budget, scratch)?;
            budget = budget.after_edges(edges.len())?;
            posteriors.edges.push(edges);
        }
        Ok(posteriors)
    }
}
