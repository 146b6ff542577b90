//! Training the tagger, and jackknifing the training sentences' tags.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt};
use spanwise_linear::{Backend, Hasher, PassiveAggressive, Update, WIDTH, combine};
use spanwise_team::Team;

use super::features::{self, FIRST_TAG, WordFeatures};
use super::{COMMON_TAGS, MAX_SLOTS, Scratch, Tag, TagSet, Tagger};
use crate::best::Best;
use crate::jackknife::jackknife;
use crate::learning::{random, table_size};
use crate::tokens::{Columns, EMPTY, Token};
use crate::vocabulary::Counts;

const EPOCHS: usize = 4;
const WEIGHTS_PER_WORD: usize = 12;

/// The share of features hidden at each step, so that the form does not take all the credit.
const DROPOUT: f64 = 0.2;

/// A coarse tag is regular for a form if it has more than one in so many of its occurrences.
const REGULAR: u32 = 30;

/// A training sentence.
#[derive(Clone)]
struct Example {
    words: Vec<WordFeatures>,
    gold_tags: Vec<usize>,
}

fn cells<'a>(token: &Token<'a>) -> [&'a str; 3] {
    [token.upos, token.xpos, token.feats]
}

/// The parts of a tag, each after the number of its cell.
fn parts(cells: [&str; 3]) -> impl Iterator<Item = (u8, &str)> {
    let whole = [(0, cells[0]), (1, cells[1])].into_iter().filter(|&(_, text)| text != EMPTY);
    whole.chain(cells[2].split('|').map(|feature| (2, feature)))
}

impl TagSet {
    fn new<'a>(tokens: impl Iterator<Item = &'a Token<'a>> + Clone) -> Self {
        let mut common =
            tokens.clone().map(cells).flat_map(parts).collect::<Counts<_>>().at_least(1);
        // UPOS first, so that it has its slots however many features there are.
        common.sort_by_key(|&(cell, _)| cell != 0);
        let slots: HashMap<_, u16> = common.into_iter().take(MAX_SLOTS).zip(0..).collect();
        let mut coarse = HashMap::new();
        let tag = |cells: [&'a str; 3]| {
            let next = coarse.len() as u32;
            Tag {
                cells: cells.map(String::from),
                coarse: *coarse
                    .entry(if cells[0] == EMPTY { cells[1] } else { cells[0] })
                    .or_insert(next),
                slots: parts(cells).filter_map(|part| slots.get(&part).copied()).collect(),
            }
        };
        let tags =
            tokens.map(cells).collect::<Counts<_>>().at_least(1).into_iter().map(tag).collect();
        Self { tags, blocks: slots.len().div_ceil(WIDTH), prefixes: OnceLock::new() }
    }

    /// A wrong tag costs half as much if its coarse part is right.
    #[inline]
    fn confusion_cost(&self, tag: usize, gold: usize) -> f32 {
        if self.tags[tag].coarse == self.tags[gold].coarse {
            0.5 * f32::from(tag != gold)
        } else {
            1.0
        }
    }
}

/// The tags that one form was seen with, as far as they can matter to its features.
struct FormTags {
    total: u32,
    /// The coarse tags that may be regular, in order, with their counts.
    coarse: Vec<(u32, u32)>,
    /// The two commonest tags, with theirs.
    commonest: Vec<(usize, u32)>,
}

impl FormTags {
    /// By the hash of each form.
    fn by_form(set: &TagSet, examples: &[Example]) -> BTreeMap<u64, Self> {
        let mut counts: BTreeMap<u64, BTreeMap<usize, u32>> = BTreeMap::new();
        for Example { words, gold_tags } in examples {
            for (word, &tag) in words.iter().zip(gold_tags) {
                *counts.entry(word.form).or_default().entry(tag).or_default() += 1;
            }
        }
        counts.into_iter().map(|(form, counts)| (form, Self::new(set, counts))).collect()
    }

    fn new(set: &TagSet, counts: BTreeMap<usize, u32>) -> Self {
        let total = counts.values().sum();
        let mut coarse: BTreeMap<u32, u32> = BTreeMap::new();
        for (&tag, count) in &counts {
            *coarse.entry(set.tags[tag].coarse).or_default() += count;
        }
        coarse.retain(|_, count| REGULAR * *count >= total);
        let mut commonest = Vec::from_iter(counts);
        commonest.sort_by_key(|&(_, count)| Reverse(count));
        commonest.truncate(2);
        Self { total, coarse: coarse.into_iter().collect(), commonest }
    }

    /// Its `class` and `usual` features, leaving out one occurrence.
    fn summary(&self, set: &TagSet, left_out: Option<usize>) -> [u64; 2] {
        let total = self.total - u32::from(left_out.is_some());
        let left_out_coarse = left_out.map(|tag| set.tags[tag].coarse);
        let regular = self.coarse.iter().filter(|&&(coarse, count)| {
            REGULAR * (count - u32::from(left_out_coarse == Some(coarse))) > total
        });
        let counts = self
            .commonest
            .iter()
            .map(|&(tag, count)| (tag, count - u32::from(left_out == Some(tag))));
        let usual = counts
            .filter(|&(_, count)| count > 0)
            .min_by_key(|&(tag, count)| (Reverse(count), tag));
        [
            regular.map(|&(coarse, _)| FIRST_TAG + u64::from(coarse)).fold(0, combine),
            usual.map_or(0, |(tag, _)| FIRST_TAG + tag as u64),
        ]
    }
}

impl Tagger {
    /// A tagger, and for each sentence the tags from one that has not seen it.
    pub(crate) fn train(
        sentences: &[Vec<Token<'_>>],
        columns: Columns,
        seed: u64,
        team: &Team,
        backend: Backend,
    ) -> (Self, Vec<Vec<usize>>) {
        let set = Arc::new(TagSet::new(sentences.iter().flatten()));
        let numbers: HashMap<[&str; 3], usize> =
            set.tags.iter().map(|tag| tag.cells.each_ref().map(String::as_str)).zip(0..).collect();
        let mut buffer = String::new();
        let example = |tokens: &Vec<Token<'_>>| Example {
            words: tokens.iter().map(|token| WordFeatures::new(token, &mut buffer)).collect(),
            gold_tags: tokens.iter().map(|token| numbers[&cells(token)]).collect(),
        };
        let examples: Vec<Example> = sentences.iter().map(example).collect();
        let fit = |kept: &[usize]| {
            let examples = kept.iter().map(|&at| examples[at].clone()).collect();
            Self::fit(&set, columns, examples, seed, backend)
        };
        let predict = |tagger: &Self, at: usize| {
            let bare = sentences[at].iter().map(|token| Token {
                upos: EMPTY,
                xpos: EMPTY,
                feats: EMPTY,
                ..*token
            });
            tagger.tag_among(
                COMMON_TAGS,
                &bare.collect::<Vec<_>>(),
                backend,
                &mut Scratch::default(),
            )
        };
        jackknife(sentences.len(), team, fit, predict)
    }

    fn fit(
        set: &Arc<TagSet>,
        columns: Columns,
        mut examples: Vec<Example>,
        seed: u64,
        backend: Backend,
    ) -> Self {
        let tags_by_form = FormTags::by_form(set, &examples);
        // A word's own tag is left out of its features, so that they are as good as for new text.
        for Example { words, gold_tags } in &mut examples {
            for (word, &gold) in words.iter_mut().zip(&*gold_tags) {
                [word.class, word.usual] = tags_by_form[&word.form].summary(set, Some(gold));
            }
        }
        let words = examples.iter().map(|example| example.words.len()).sum();
        let mut learner = TagLearner::new(set, table_size(words, WEIGHTS_PER_WORD), backend);
        for epoch in 0..EPOCHS {
            let mut random = random(seed, epoch);
            examples.shuffle(&mut random);
            for example in &examples {
                learner.learn_sentence(example, &mut random);
            }
        }
        let entry = |(&form, tags): (&u64, &FormTags)| (form, tags.summary(set, None));
        Self {
            columns,
            set: set.clone(),
            dictionary: tags_by_form.iter().map(entry).collect(),
            weights: learner.weights.averaged(),
        }
    }
}

/// A tagger's weights while they are learnt, with scratch memory.
struct TagLearner<'a> {
    set: &'a TagSet,
    weights: PassiveAggressive,
    backend: Backend,
    /// The features of the word in hand.
    keys: Vec<u64>,
    scratch: Scratch,
    update: Update,
}

impl<'a> TagLearner<'a> {
    fn new(set: &'a TagSet, table_size: usize, backend: Backend) -> Self {
        let weights = PassiveAggressive::new(Hasher::mix(table_size));
        Self {
            set,
            weights,
            backend,
            keys: Vec::new(),
            scratch: Scratch::default(),
            update: Update::default(),
        }
    }

    /// Each word's history is what the tagger itself predicts, as it will be on new text.
    fn learn_sentence(&mut self, example: &Example, random: &mut impl Rng) {
        let mut predicted = Vec::new();
        for (position, &gold) in example.gold_tags.iter().enumerate() {
            self.keys.clear();
            features::keys(&example.words, position, self.set.history(&predicted), &mut self.keys);
            drop_out(&mut self.keys, random);
            predicted.push(self.learn_word(&example.words[position], gold));
        }
    }

    /// Moves the weights towards the gold tag, and returns the tag that they predicted before.
    fn learn_word(&mut self, word: &WordFeatures, gold: usize) -> usize {
        let set = self.set;
        let mut predicted = Best::new();
        // Cost-augmented, so that the gold tag has to win by a margin.
        let mut rival = Best::new();
        {
            self.scratch.batch.keys().extend(&self.keys);
            let scorer = set.scorer(COMMON_TAGS, &self.weights, self.backend, &mut self.scratch);
            let rare_gold = (gold >= COMMON_TAGS).then_some(gold);
            for tag in set.candidates(COMMON_TAGS, word).chain(rare_gold) {
                let score = scorer(tag);
                predicted.offer(tag, score);
                rival.offer(tag, score + set.confusion_cost(tag, gold));
            }
        }
        if rival.choice != gold {
            self.weights.count(&mut self.update, &self.keys, &set.tags[gold].slots, 1.0);
            self.weights.count(&mut self.update, &self.keys, &set.tags[rival.choice].slots, -1.0);
        }
        self.weights.learn(&mut self.update, set.confusion_cost(rival.choice, gold));
        predicted.choice
    }
}

/// Hides each feature with the probability [`DROPOUT`].
fn drop_out(keys: &mut Vec<u64>, random: &mut impl Rng) {
    keys.retain(|_| !random.random_bool(DROPOUT));
}
