//! A left-to-right tagger that picks UPOS, XPOS and features together.
//!
//! A tag is a combination seen in training. Its score is the sum of the slots of its parts, so rare
//! combinations learn from common ones.

mod features;
mod prefixes;
mod train;

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use spanwise_corpus::conll::Column;
use spanwise_linear::{Backend, Batch, KeyMap, Row, Table, WIDTH, Weights};

use crate::best::Best;
use crate::tokens::{Columns, EMPTY, Token};
use features::WordFeatures;
use prefixes::Prefixes;

/// Rarer parts of tags have no slot.
const MAX_SLOTS: usize = 8 * WIDTH;

/// In training, a word's candidates are so many of the commonest tags, and its form's usual one.
/// Trying all would take time that grows with the words times the tags.
const COMMON_TAGS: usize = 1024;

#[derive(Serialize, Deserialize)]
struct Tag {
    /// UPOS, XPOS and FEATS.
    #[serde(deserialize_with = "spanwise_corpus::stored::array")]
    cells: [String; 3],
    /// The number of its coarse part.
    coarse: u32,
    slots: Vec<u16>,
}

/// The tags, commonest first.
#[derive(Serialize, Deserialize)]
pub(crate) struct TagSet {
    tags: Vec<Tag>,
    blocks: usize,
    #[serde(skip)]
    prefixes: OnceLock<Prefixes>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Tagger {
    pub(crate) columns: Columns,
    set: Arc<TagSet>,
    /// The `class` and `usual` features of each form, by its hash.
    dictionary: KeyMap<[u64; 2]>,
    weights: Table<i16>,
}

#[derive(Default)]
pub(crate) struct Scratch {
    batch: Batch,
    rows: Vec<Row>,
    sums: Vec<f32>,
}

impl TagSet {
    pub(crate) fn len(&self) -> usize {
        self.tags.len()
    }

    pub(crate) fn cells(&self, tag: usize) -> impl Iterator<Item = (Column, &str)> {
        [Column::Upos, Column::Xpos, Column::Feats]
            .into_iter()
            .zip(self.tags[tag].cells.iter().map(String::as_str))
    }

    /// The first `common` tags, and then the word's usual one if that is not among them.
    fn candidates(
        &self,
        common: usize,
        word: &WordFeatures,
    ) -> impl Iterator<Item = usize> + use<> {
        let rare = common..self.len();
        (0..common.min(self.len())).chain(word.usual_tag().filter(|tag| rare.contains(tag)))
    }

    /// What gives a tag its score, for the features in the batch. The first `common` tags will be asked
    /// for.
    fn scorer<'a>(
        &'a self,
        common: usize,
        weights: &dyn Weights,
        backend: Backend,
        Scratch { batch, rows, sums }: &'a mut Scratch,
    ) -> impl Fn(usize) -> f32 + use<'a> {
        batch.end_list(self.blocks);
        rows.clear();
        weights.sum(backend, batch, rows);
        let slots = rows.as_flattened();
        let prefixes = || self.prefixes.get_or_init(|| Prefixes::new(&self.tags));
        let of_all = (common >= self.len()).then(|| prefixes().scorer(slots, sums));
        move |tag| match &of_all {
            Some(score) => score(tag),
            None => self.tags[tag].slots.iter().map(|&slot| slots[usize::from(slot)]).sum(),
        }
    }

    /// The features for a word after these tags.
    fn history(&self, earlier: &[usize]) -> [[u64; 2]; 2] {
        [0, 1].map(|back| match earlier.iter().nth_back(back) {
            Some(&tag) => [1 + tag as u64, 1 + u64::from(self.tags[tag].coarse)],
            None => [0, 0],
        })
    }
}

impl Tag {
    /// How many of a token's cells that are not empty differ from its own.
    fn conflicts(&self, given: [&str; 3]) -> usize {
        let pairs = given.iter().zip(&self.cells);
        pairs.filter(|&(&given, own)| given != EMPTY && given != own).count()
    }
}

impl Tagger {
    pub(crate) fn set(&self) -> &TagSet {
        &self.set
    }

    pub(crate) fn is_sound(&self) -> bool {
        let TagSet { tags, blocks, .. } = &*self.set;
        (1..=MAX_SLOTS / WIDTH).contains(blocks)
            && !tags.is_empty()
            && tags
                .iter()
                .flat_map(|tag| &tag.slots)
                .all(|&slot| usize::from(slot) < blocks * WIDTH)
    }

    /// Each word's tag. It agrees with the token's cells that are not empty, if some tag does.
    pub(crate) fn tag(
        &self,
        tokens: &[Token<'_>],
        backend: Backend,
        scratch: &mut Scratch,
    ) -> Vec<usize> {
        self.tag_among(self.set.len(), tokens, backend, scratch)
    }

    fn tag_among(
        &self,
        common: usize,
        tokens: &[Token<'_>],
        backend: Backend,
        scratch: &mut Scratch,
    ) -> Vec<usize> {
        /// More than any difference between scores.
        const DISAGREEMENT: f32 = 1e3;
        let mut buffer = String::new();
        let word_features = |token| {
            let mut word_features = WordFeatures::new(token, &mut buffer);
            if let Some(&known) = self.dictionary.get(word_features.form) {
                [word_features.class, word_features.usual] = known;
            }
            word_features
        };
        let words: Vec<WordFeatures> = tokens.iter().map(word_features).collect();
        let mut tags: Vec<usize> = Vec::new();
        for (at, token) in tokens.iter().enumerate() {
            features::keys(&words, at, self.set.history(&tags), scratch.batch.keys());
            let given = [token.upos, token.xpos, token.feats];
            let candidates = self.set.candidates(common, &words[at]);
            let score = self.set.scorer(common, &self.weights, backend, scratch);
            let penalised =
                |tag: usize| score(tag) - DISAGREEMENT * self.set.tags[tag].conflicts(given) as f32;
            let best = if given == [EMPTY; 3] {
                Best::among(candidates, &score)
            } else {
                Best::among(candidates, penalised)
            };
            tags.push(best);
        }
        tags
    }
}
