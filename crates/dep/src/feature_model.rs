//! A parser's feature model, which is all of it but its weights, and the phases of a parse:
//! pruning, feature extraction, projective decoding and rearranging.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use spanwise_linear::{Table, Weights};
use spanwise_team::Pool;

use crate::decode::{Chart, decode};
use crate::extract::{self, Extractor, second_order};
use crate::factors::Factors;
use crate::features::{Family, Gaps, Lexicon, Parts, Words};
use crate::graph::Graph;
use crate::labels::{Choices, Filter, Labels};
use crate::prune::{HeadScores, Pruner, Pruning, View, prune};
use crate::rearrange::rearrange;
use crate::tokens::Columns;
use crate::tree::Tree;
use crate::workers::{Parallelism, Phase};

/// What is saved of a feature model.
#[derive(Serialize, Deserialize)]
pub(crate) struct Stored {
    pub(crate) columns: Columns,
    pub(crate) lexicon: Lexicon,
    pub(crate) labels: Labels,
    /// For arcs, siblings, grandchildren and the pruner.
    #[serde(deserialize_with = "spanwise_corpus::stored::array")]
    pub(crate) templates: [String; 4],
    pub(crate) filter: Filter,
    pub(crate) pruner: Table<i16>,
}

#[derive(Deserialize)]
#[serde(try_from = "Stored")]
pub(crate) struct FeatureModel {
    pub(crate) stored: Stored,
    families: [Family; 3],
    pruner_family: Family,
    pub(crate) choices: Choices,
}

impl Serialize for FeatureModel {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.stored.serialize(serializer)
    }
}

impl TryFrom<Stored> for FeatureModel {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Self, String> {
        let Stored { lexicon, labels, templates, filter, .. } = &stored;
        // Templates are numbered through all three families.
        let arc = Family::compile(&templates[0], 0, false, lexicon)?;
        let sibling = Family::compile(&templates[1], arc.len() as u64, true, lexicon)?;
        let first_of_grandchild = (arc.len() + sibling.len()) as u64;
        let grandchild = Family::compile(&templates[2], first_of_grandchild, true, lexicon)?;
        let choices = labels.is_sound().then(|| filter.compile(labels)).flatten();
        Ok(Self {
            families: [arc, sibling, grandchild],
            pruner_family: Family::compile(&templates[3], 0, false, lexicon)?,
            choices: choices.ok_or("the labels are out of range")?,
            stored,
        })
    }
}

/// The time spent on pruning, feature extraction, decoding and rearranging.
pub(crate) type Phases = [Duration; 4];

/// Memory for one sentence at a time.
#[derive(Default)]
pub(crate) struct Scratch {
    gaps: Gaps,
    parts: [Parts; 3],
    pruner_parts: Parts,
    heads: Pool<HeadScores>,
    extraction: Pool<extract::Scratch>,
    pieces: Vec<Factors>,
    pub(crate) factors: Factors,
    chart: Chart,
    pub(crate) phases: Phases,
}

impl Scratch {
    pub(crate) fn candidates(
        &mut self,
        pruner: Pruner<'_>,
        words: &Words,
        pruning: Pruning<'_>,
        required: Option<&[usize]>,
        parallelism: Parallelism<'_>,
    ) -> Graph {
        let Pruner { family, table } = pruner;
        let clock = Instant::now();
        self.gaps.fill(words);
        family.fill(words, &mut self.pruner_parts);
        let view = View {
            family,
            words,
            gaps: &self.gaps,
            parts: &self.pruner_parts,
            pruning,
            backend: parallelism.backend,
        };
        let workers = parallelism.for_phase(Phase::Pruning, words.len().pow(2));
        let graph = prune(view, table, required, workers, &self.heads);
        self.phases[Phase::Pruning as usize] += clock.elapsed();
        graph
    }
}

/// A sentence and its candidate arcs.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub(crate) words: &'a Words,
    pub(crate) graph: &'a Graph,
    /// In training, the tree that others must lose to by their cost.
    pub(crate) gold: Option<&'a Tree>,
    /// Whether unlikely arcs go without the rare labels.
    pub(crate) takes_shortcuts: bool,
}

impl FeatureModel {
    pub(crate) fn pruner(&self) -> Pruner<'_> {
        Pruner { family: &self.pruner_family, table: &self.stored.pruner }
    }

    /// For joining the pieces of a very long sentence: the vaguest label, or else any that fits.
    pub(crate) fn joining_label(&self) -> u16 {
        let known = ["dep", "DEP", "parataxis"]
            .iter()
            .find_map(|name| self.stored.labels.names.number(name));
        known.map_or(self.choices.of_any_words().candidates[0].label, |label| label as u16)
    }

    /// Readies the scratch memory for a sentence's features.
    pub(crate) fn begin(&self, words: &Words, scratch: &mut Scratch) {
        scratch.gaps.fill(words);
        for (family, parts) in self.families.iter().zip(&mut scratch.parts) {
            family.fill(words, parts);
        }
    }

    pub(crate) fn best_tree(
        &self,
        problem: Problem<'_>,
        weights: &dyn Weights,
        threshold: f32,
        parallelism: Parallelism<'_>,
        scratch: &mut Scratch,
    ) -> Tree {
        let graph = problem.graph;
        let start = Instant::now();
        self.score_factors(problem, weights, parallelism, scratch);
        let Scratch { factors, chart, phases, .. } = scratch;
        phases[Phase::Extraction as usize] += start.elapsed();

        let start = Instant::now();
        let workers = parallelism.for_phase(Phase::Decoding, factors.scores.len());
        let projective = decode(graph, factors, chart, workers);
        phases[Phase::Decoding as usize] += start.elapsed();

        let start = Instant::now();
        let workers = parallelism.for_phase(Phase::Rearranging, graph.arcs.len());
        let tree = rearrange(graph, factors, projective, threshold, workers);
        phases[Phase::Rearranging as usize] += start.elapsed();
        tree
    }

    /// Feature extraction, which fills the scratch memory's factors.
    fn score_factors(
        &self,
        problem: Problem<'_>,
        weights: &dyn Weights,
        parallelism: Parallelism<'_>,
        scratch: &mut Scratch,
    ) {
        let Problem { words, graph, gold, takes_shortcuts } = problem;
        self.begin(words, scratch);
        let Scratch { gaps, parts, extraction, pieces, factors, .. } = scratch;
        let extractor = Extractor {
            families: &self.families,
            parts,
            choices: &self.choices,
            words,
            gaps,
            graph,
            weights,
            backend: parallelism.backend,
            gold,
            takes_shortcuts,
        };
        let arcs = graph.arcs.len();
        let factors_of =
            |arc| graph.thirds(arc).iter().map(|thirds| 1 + thirds.len()).sum::<usize>();
        let workers = parallelism.for_phase(Phase::Extraction, (0..arcs).map(factors_of).sum());
        factors.clear();
        if workers.count == 1 {
            return extraction.with(|own| extractor.score(0..arcs, own, factors));
        }
        // More pieces than threads, since arcs differ in their numbers of factors.
        let count = 3 * workers.count;
        pieces.resize_with(count, Factors::default);
        let numbered = pieces.iter_mut().enumerate();
        workers.team.for_each_with(workers.count, numbered, extraction, |own, (number, piece)| {
            piece.clear();
            extractor.score(arcs * number / count..arcs * (number + 1) / count, own, piece);
        });
        for piece in pieces {
            factors.append(piece);
        }
    }

    /// Passes on the keys and slots of each factor of `tree` that `other` lacks. The scratch memory
    /// must be ready for these words.
    pub(crate) fn features(
        &self,
        words: &Words,
        tree: &Tree,
        other: Option<&Tree>,
        scratch: &Scratch,
        mut take: impl FnMut(&[u64], &[u16]),
    ) {
        let thirds = tree.thirds();
        let other_thirds = other.map(Tree::thirds).unwrap_or_default();
        let labels = &self.stored.labels;
        let mut keys = Vec::new();
        for word in 1..=words.len() {
            let head = tree.heads[word];
            let label = tree.labels[word];
            let same_head = other.is_some_and(|other| other.heads[word] == head);
            let same_arc = same_head && other.is_some_and(|other| other.labels[word] == label);
            let mut pass = |kind: usize, factor, slots: &[u16]| {
                keys.clear();
                self.families[kind].keys(words, &scratch.parts[kind], &factor, &mut keys);
                take(&keys, slots);
            };
            // With the same words and another label, the shared slot would cancel.
            let factor = scratch.gaps.factor(head, word);
            if !same_arc {
                pass(0, factor, &labels.slots(label)[usize::from(same_head)..]);
            }
            for (at, (kind, side)) in second_order(usize::from(word > head)).into_iter().enumerate()
            {
                let same_words = same_head && other_thirds[word][at] == thirds[word][at];
                if !(same_words && same_arc) {
                    let factor = factor.with_third(&scratch.gaps, thirds[word][at], side);
                    pass(kind, factor, &labels.common_slots(label)[usize::from(same_words)..]);
                }
            }
        }
    }
}
