//! One parser in training.

use std::sync::Arc;

use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};
use spanwise_linear::{Hasher, IndexTable, PassiveAggressive, Table, Update, WIDTH, in_block};
use spanwise_team::{Machine, Pool};

use super::TrainOptions;
use super::treebank::Treebank;
use crate::extract::{cost, prior};
use crate::feature_model::{FeatureModel, Problem, Scratch, Stored};
use crate::features::{self, Family, Lexicon, Words};
use crate::graph::Graph;
use crate::jackknife::jackknife;
use crate::labels::Filter;
use crate::learning::{random, table_size};
use crate::model::{TrainedParser, TrainedWeights};
use crate::prune::{self, Pruner, Pruning};
use crate::shortcuts::Shortcuts;
use crate::tokens::{Columns, Token};
use crate::tree::{OPEN, Tree};
use crate::workers::Parallelism;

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
    /// Gathers the vocabulary and trains the pruner. `tokens` are the treebank's, with these columns.
    pub(super) fn new(
        columns: Columns,
        tokens: &[Vec<Token<'_>>],
        treebank: &Treebank<'_>,
        options: &TrainOptions,
        machine: &Machine,
    ) -> Self {
        let Treebank { labels, trees, .. } = treebank;
        let lexicon = Lexicon::new(tokens.iter().flatten().zip(treebank.label_names()));
        let sentences: Vec<Words> = machine.team().map(tokens, |tokens| lexicon.encode(tokens));
        let (pruner, graphs) = train_pruner(&lexicon, &sentences, trees, options, machine);
        let stored = Stored {
            columns,
            lexicon,
            labels: labels.clone(),
            templates: [features::ARC, features::SIBLING, features::GRANDCHILD, features::PRUNER]
                .map(String::from),
            filter: Filter::new(sentences.iter().zip(trees)),
            pruner,
        };
        let feature_model =
            Arc::new(FeatureModel::try_from(stored).expect("our own templates compile"));
        let learner = if options.index_table {
            PassiveAggressive::with_index(index_of_right_features(
                &feature_model,
                &sentences,
                trees,
            ))
        } else {
            let by_treebank = || table_size(count_words(&sentences), WEIGHTS_PER_WORD);
            let size = options.hash_size.unwrap_or_else(by_treebank);
            PassiveAggressive::new(Hasher::new(options.hash_function, size))
        };
        Self { feature_model, learner, graphs, sentences }
    }

    /// Restores what a checkpoint leaves out.
    pub(super) fn encode(&mut self, tokens: &[Vec<Token<'_>>]) {
        self.sentences =
            tokens.iter().map(|tokens| self.feature_model.stored.lexicon.encode(tokens)).collect();
    }

    /// Learns from each sentence once, and calls `tick` after each. Returns the loss per word.
    pub(super) fn epoch(
        &mut self,
        trees: &[Tree],
        mut random: ChaCha8Rng,
        threshold: f32,
        parallelism: Parallelism<'_>,
        tick: &dyn Fn(),
    ) -> f64 {
        let Self { feature_model, learner, graphs, sentences } = self;
        let mut scratch = Scratch::default();
        let mut update = Update::default();
        let mut order: Vec<usize> = (0..trees.len()).collect();
        order.shuffle(&mut random);
        let mut total_loss = 0.0;
        for index in order {
            let words = &sentences[index];
            let graph = &graphs[index];
            let problem =
                Problem { words, graph, gold: Some(&trees[index]), takes_shortcuts: false };
            let rival =
                feature_model.best_tree(problem, learner, threshold, parallelism, &mut scratch);
            let gold = trees[index].completed_by(&rival);
            // Only the factors that one tree has and the other lacks.
            feature_model.features(words, &gold, Some(&rival), &scratch, |keys, slots| {
                learner.count(&mut update, keys, slots, 1.0);
            });
            feature_model.features(words, &rival, Some(&gold), &scratch, |keys, slots| {
                learner.count(&mut update, keys, slots, -1.0);
            });
            let Shortfall { loss, margin } = Shortfall::of(&rival, &gold, graph);
            learner.learn(&mut update, margin);
            total_loss += f64::from(loss);
            tick();
        }
        total_loss / count_words(sentences) as f64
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

/// How a rival tree falls short of the gold one.
struct Shortfall {
    /// The cost of its wrong heads and labels.
    loss: f32,
    /// What the weights must make the gold tree win by: the loss, and what the pruner's priors give the rival.
    margin: f32,
}

impl Shortfall {
    fn of(rival: &Tree, gold: &Tree, graph: &Graph) -> Self {
        let mut total = Self { loss: 0.0, margin: 0.0 };
        for word in 1..gold.heads.len() {
            let loss = cost(gold, rival.heads[word], word, rival.labels[word]);
            if loss > 0.0 {
                let prior_in = |tree: &Tree| {
                    graph.find(tree.heads[word], word).map_or(0.0, |arc| prior(&graph.arcs[arc]))
                };
                total.loss += loss;
                total.margin += loss + prior_in(rival) - prior_in(gold);
            }
        }
        total
    }
}

fn count_words(sentences: &[Words]) -> usize {
    sentences.iter().map(Words::len).sum()
}

/// A pruner, and each sentence's candidate arcs from a pruner that has not seen it.
fn train_pruner(
    lexicon: &Lexicon,
    sentences: &[Words],
    trees: &[Tree],
    options: &TrainOptions,
    machine: &Machine,
) -> (Table<i16>, Vec<Graph>) {
    let family =
        Family::compile(features::PRUNER, 0, false, lexicon).expect("our own templates compile");
    let hasher = Hasher::mix(table_size(count_words(sentences), PRUNER_WEIGHTS_PER_WORD));
    let fit = |kept: &[usize]| {
        let mut examples: Vec<_> =
            kept.iter().map(|&index| (&sentences[index], &trees[index].heads[..])).collect();
        examples.shuffle(&mut random(options.seed, 0));
        prune::train(&family, hasher, &examples, machine.backend())
    };
    let scratch = Pool::<Scratch>::default();
    let candidates = |table: &_, index: usize| {
        let words = &sentences[index];
        let pruning = Pruning::of(options.exact, words.len(), None);
        let gold_heads = Some(&trees[index].heads[..]);
        let one_thread = Parallelism::on(machine, 1);
        let pruner = Pruner { family: &family, table };
        scratch.with(|own| own.candidates(pruner, words, pruning, gold_heads, one_thread))
    };
    jackknife(sentences.len(), machine.team(), fit, candidates)
}

fn index_of_right_features(
    feature_model: &FeatureModel,
    sentences: &[Words],
    trees: &[Tree],
) -> IndexTable {
    let mut index = IndexTable::default();
    let mut scratch = Scratch::default();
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
