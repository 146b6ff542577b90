//! One parser in training.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use spanwise_linear::{Hasher, IndexTable, PassiveAggressive, Update, WIDTH, in_block};
use spanwise_team::Pool;

use super::TrainOptions;
use crate::extract::{cost, prior};
use crate::feature_model::{FeatureModel, Parallelism, Problem, Scratch, Stored};
use crate::features::{self, Family, Lexicon, Words};
use crate::graph::Graph;
use crate::jackknife::jackknife;
use crate::labels::{Filter, Labels};
use crate::learning::{random, table_size};
use crate::model::{TrainedParser, TrainedWeights};
use crate::prune::{self, Pruning};
use crate::shortcuts::Shortcuts;
use crate::tokens::{Columns, EMPTY, Token};
use crate::tree::{OPEN, Tree};

const WEIGHTS_PER_WORD: usize = 25;
const PRUNER_WEIGHTS_PER_WORD: usize = 3;

#[derive(Serialize, Deserialize)]
pub(super) struct ParserTrainer {
    pub(super) feature_model: Arc<FeatureModel>,
    pub(super) learner: PassiveAggressive,
    /// Of each sentence, from a pruner that has not seen it, with its right arcs added.
    pub(super) graphs: Vec<Graph>,
    #[serde(skip)]
    sentences: Vec<Words>,
}

impl ParserTrainer {
    /// Gathers the vocabulary and trains the pruner.
    pub(super) fn new(
        columns: Columns,
        tokens: &[Vec<Token<'_>>],
        (labels, trees): (&Labels, &[Tree]),
        options: &TrainOptions,
        parallelism: Parallelism<'_>,
    ) -> Self {
        let label_names = trees.iter().flat_map(|tree| {
            tree.heads.iter().zip(&tree.labels).skip(1).map(|(&head, &label)| match head {
                OPEN => EMPTY,
                _ => labels.names.name(label.into()),
            })
        });
        let lexicon = Lexicon::new(tokens.iter().flatten().zip(label_names));
        let sentences: Vec<Words> = parallelism.team.map(tokens, |tokens| lexicon.encode(tokens));
        let words: usize = sentences.iter().map(Words::len).sum();
        let templates = [features::ARC, features::SIBLING, features::GRANDCHILD, features::PRUNER]
            .map(String::from);
        let family =
            Family::compile(&templates[3], 0, false, &lexicon).expect("our own templates compile");
        let fit = |kept: &[usize]| {
            let mut examples: Vec<_> =
                kept.iter().map(|&at| (&sentences[at], &trees[at].heads[..])).collect();
            examples.shuffle(&mut random(options.seed, 0));
            prune::train(
                &family,
                Hasher::mix(table_size(words, PRUNER_WEIGHTS_PER_WORD)),
                &examples,
                parallelism.backend,
            )
        };
        let scratch = Pool::<Scratch>::default();
        let candidates = |table: &_, at: usize| {
            let (words, parallelism) = (&sentences[at], Parallelism { most: 1, ..parallelism });
            let pruning = Pruning::of(options.exact, words.len(), None);
            scratch.with(|own| {
                own.candidates(
                    (&family, table),
                    words,
                    pruning,
                    Some(&trees[at].heads),
                    parallelism,
                )
            })
        };
        let (pruner, graphs) = jackknife(sentences.len(), parallelism.team, fit, candidates);
        let filter = Filter::new(sentences.iter().zip(trees));
        let stored = Stored { columns, lexicon, labels: labels.clone(), templates, filter, pruner };
        let feature_model =
            Arc::new(FeatureModel::try_from(stored).expect("our own templates compile"));
        let learner = if options.index_table {
            PassiveAggressive::with_index(index_of_right_features(
                &feature_model,
                &sentences,
                trees,
            ))
        } else {
            let size = options.hash_size.unwrap_or_else(|| table_size(words, WEIGHTS_PER_WORD));
            PassiveAggressive::new(Hasher::new(options.hash_function, size))
        };
        Self { feature_model, learner, graphs, sentences }
    }

    /// Restores what a checkpoint leaves out.
    pub(super) fn encode(&mut self, tokens: &[Vec<Token<'_>>]) {
        self.sentences =
            tokens.iter().map(|tokens| self.feature_model.stored.lexicon.encode(tokens)).collect();
    }

    /// Learns from each sentence once.
    pub(super) fn epoch(
        &mut self,
        trees: &[Tree],
        mut random: ChaCha8Rng,
        threshold: f32,
        parallelism: Parallelism<'_>,
        tick: &dyn Fn(),
    ) {
        let Self { feature_model, learner, graphs, sentences } = self;
        let (mut scratch, mut update) = (Scratch::default(), Update::default());
        let mut order: Vec<usize> = (0..trees.len()).collect();
        order.shuffle(&mut random);
        for at in order {
            let (words, graph, gold) = (&sentences[at], &graphs[at], &trees[at]);
            let found = feature_model.best_tree(
                Problem { words, graph, gold: Some(gold), takes_shortcuts: false },
                learner,
                threshold,
                parallelism,
                &mut scratch,
            );
            let (gold, mut margin) = (&gold.completed_by(&found), 0.0);
            for word in 1..=words.len() {
                let loss = cost(gold, found.heads[word], word, found.labels[word]);
                if loss > 0.0 {
                    let prior = |tree: &Tree| {
                        graph
                            .find(tree.heads[word], word)
                            .map_or(0.0, |arc| prior(&graph.arcs[arc]))
                    };
                    margin += loss + prior(&found) - prior(gold);
                }
            }
            for (tree, other, sign) in [(gold, &found, 1.0), (&found, gold, -1.0)] {
                feature_model.features(words, tree, Some(other), &scratch, |keys, slots| {
                    learner.count(&mut update, keys, slots, sign)
                });
            }
            learner.learn(&mut update, margin);
            tick();
        }
    }

    /// The parser with the weights averaged so far.
    pub(super) fn parser(&self, trees: &[Tree]) -> TrainedParser {
        let weights = match self.learner.index() {
            Some(index) => TrainedWeights::Indexed(index.clone(), self.learner.means().collect()),
            None => TrainedWeights::Hashed(self.learner.averaged()),
        };
        let shortcuts = Some(Shortcuts::learn(self.sentences.iter().zip(trees)));
        TrainedParser { feature_model: self.feature_model.clone(), weights, shortcuts }
    }
}

fn index_of_right_features(
    feature_model: &FeatureModel,
    sentences: &[Words],
    trees: &[Tree],
) -> IndexTable {
    let (mut index, mut scratch) = (IndexTable::default(), Scratch::default());
    for (words, tree) in sentences.iter().zip(trees).filter(|(_, tree)| !tree.heads.contains(&OPEN))
    {
        feature_model.begin(words, &mut scratch);
        feature_model.features(words, tree, None, &scratch, |keys, slots| {
            for slot in slots.iter().map(|&slot| usize::from(slot)) {
                keys.iter()
                    .for_each(|&key| index.insert(in_block(key, slot / WIDTH), slot % WIDTH));
            }
        });
    }
    index
}
