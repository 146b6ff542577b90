//! Training the tagger, and jackknifing the training sentences' tags.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use rand::RngExt;
use rand::seq::SliceRandom;
use spanwise_linear::{Backend, Hasher, PassiveAggressive, Update, WIDTH, combine};
use spanwise_team::Team;

use super::features::{self, FIRST_TAG, WordFeatures};
use super::{COMMON_TAGS, MAX_SLOTS, Scratch, Tag, TagSet, Tagger};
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

/// A sentence's features and right tags.
type Example = (Vec<WordFeatures>, Vec<usize>);

fn cells<'a>(token: &Token<'a>) -> [&'a str; 3] {
    [token.upos, token.xpos, token.feats]
}

/// The parts of a tag, each after the number of its cell.
fn parts(cells: [&str; 3]) -> impl Iterator<Item = (u8, &str)> {
    let whole = [(0, cells[0]), (1, cells[1])].into_iter().filter(|part| part.1 != EMPTY);
    whole.chain(cells[2].split('|').map(|feature| (2, feature)))
}

impl TagSet {
    fn new<'a>(tokens: impl Iterator<Item = &'a Token<'a>> + Clone) -> Self {
        let mut common =
            tokens.clone().map(cells).flat_map(parts).collect::<Counts<_>>().at_least(1);
        common.sort_by_key(|part| part.0 != 0);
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
    fn new(set: &TagSet, counts: BTreeMap<usize, u32>) -> Self {
        let total = counts.values().sum();
        let mut coarse: BTreeMap<u32, u32> = BTreeMap::new();
        counts
            .iter()
            .for_each(|(&tag, count)| *coarse.entry(set.tags[tag].coarse).or_default() += count);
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
        let example = |tokens: &Vec<Token<'_>>| -> Example {
            tokens
                .iter()
                .map(|token| (WordFeatures::new(token, &mut buffer), numbers[&cells(token)]))
                .unzip()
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
        let mut seen: BTreeMap<u64, BTreeMap<usize, u32>> = BTreeMap::new();
        for (word, &tag) in examples.iter().flat_map(|(words, tags)| words.iter().zip(tags)) {
            *seen.entry(word.form).or_default().entry(tag).or_default() += 1;
        }
        let seen: BTreeMap<u64, FormTags> =
            seen.into_iter().map(|(form, counts)| (form, FormTags::new(set, counts))).collect();
        // A word's own tag is left out of its features, so that they are as good as for new text.
        for (word, &tag) in
            examples.iter_mut().flat_map(|(words, tags)| words.iter_mut().zip(&*tags))
        {
            [word.class, word.usual] = seen[&word.form].summary(set, Some(tag));
        }
        let words = examples.iter().map(|example| example.1.len()).sum();
        let mut learner = PassiveAggressive::new(Hasher::mix(table_size(words, WEIGHTS_PER_WORD)));
        let (mut scratch, mut update, mut keys) =
            (Scratch::default(), Update::default(), Vec::new());
        for epoch in 0..EPOCHS {
            let mut random = random(seed, epoch);
            examples.shuffle(&mut random);
            for (words, right_tags) in &examples {
                let mut tags = Vec::new();
                for (at, &right) in right_tags.iter().enumerate() {
                    keys.clear();
                    features::keys(words, at, set.history(&tags), &mut keys);
                    keys.retain(|_| !random.random_bool(DROPOUT));
                    scratch.batch.keys().extend(&keys);
                    let cost = |tag: usize| match set.tags[tag].coarse == set.tags[right].coarse {
                        true => 0.5 * f32::from(tag != right),
                        false => 1.0,
                    };
                    let (mut guess, mut rival) = ((f32::MIN, 0), (f32::MIN, 0));
                    let scorer = set.scorer(COMMON_TAGS, &learner, backend, &mut scratch);
                    let candidates = set
                        .candidates(COMMON_TAGS, &words[at])
                        .chain((right >= COMMON_TAGS).then_some(right));
                    for (tag, score) in candidates.map(move |tag| (tag, scorer(tag))) {
                        for (best, score) in [(&mut guess, score), (&mut rival, score + cost(tag))]
                        {
                            if score > best.0 {
                                *best = (score, tag);
                            }
                        }
                    }
                    if rival.1 != right {
                        learner.count(&mut update, &keys, &set.tags[right].slots, 1.0);
                        learner.count(&mut update, &keys, &set.tags[rival.1].slots, -1.0);
                    }
                    learner.learn(&mut update, cost(rival.1));
                    tags.push(guess.1);
                }
            }
        }
        let entry = |(&form, tags): (&u64, &FormTags)| (form, tags.summary(set, None));
        Self {
            columns,
            set: set.clone(),
            dictionary: seen.iter().map(entry).collect(),
            weights: learner.averaged(),
        }
    }
}
