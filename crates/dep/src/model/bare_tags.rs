//! Telling which columns a sentence lacks, or has from another treebank.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use spanwise_corpus::conll::Column;

use crate::features::Lexicon;
use crate::tokens::{Columns, EMPTY, Token};

/// For each coarse tag, the share of its training words that have no features.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct BareTags(
    #[serde(deserialize_with = "spanwise_corpus::stored::keys")] BTreeMap<String, f32>,
);

impl BareTags {
    pub(crate) fn new<'a>(tokens: impl Iterator<Item = &'a Token<'a>>) -> Self {
        let mut counts: BTreeMap<&str, [u64; 2]> = BTreeMap::new();
        for token in tokens {
            counts.entry(token.coarse()).or_insert([1, 1])[usize::from(token.feats == EMPTY)] += 1;
        }
        let share = |(tag, [with, without]): (&str, [u64; 2])| {
            (tag.into(), without as f32 / (with + without) as f32)
        };
        Self(counts.into_iter().map(share).collect())
    }

    /// The columns in which most values are not of the treebank that a parser was trained on.
    pub(crate) fn foreign(&self, lexicon: &Lexicon, tokens: &[Token<'_>]) -> Vec<Column> {
        /// Fewer may all be rare ones of the same set.
        const LEAST: usize = 3;
        fn are_foreign(known: impl Iterator<Item = bool>) -> bool {
            let mut counts = [0; 2];
            known.for_each(|is_known| counts[usize::from(is_known)] += 1);
            let [unknown, known] = counts;
            unknown >= LEAST && unknown > known
        }
        let filled = |cell: for<'a> fn(&Token<'a>) -> &'a str| {
            tokens.iter().filter(move |token| cell(token) != EMPTY)
        };
        let knows_xpos = |token: &Token<'_>| match token.upos {
            EMPTY => Some(self.0.contains_key(token.xpos)),
            _ => lexicon.knows_fine_tag(token.xpos),
        };
        let features = tokens.iter().flat_map(Token::features);
        [
            (
                Column::Upos,
                are_foreign(
                    filled(|token| token.upos).map(|token| self.0.contains_key(token.upos)),
                ),
            ),
            (Column::Xpos, are_foreign(filled(|token| token.xpos).filter_map(knows_xpos))),
            (
                Column::Feats,
                are_foreign(features.map(|(_, feature)| lexicon.knows_feature(feature))),
            ),
        ]
        .into_iter()
        .filter_map(|(column, is_foreign)| is_foreign.then_some(column))
        .collect()
    }

    /// Which of the columns a sentence lacks. An empty FEATS may be right, so it counts only if
    /// these tags would hardly ever go without.
    pub(crate) fn lacking(&self, columns: Columns, tokens: &[Token<'_>]) -> Columns {
        const HARDLY_EVER: f32 = 1e-5;
        let none = |cell: for<'a> fn(&Token<'a>) -> &'a str| {
            tokens.iter().all(|token| cell(token) == EMPTY)
        };
        let untagged = columns.tags().iter().any(|column| column != Column::Feats)
            && tokens.iter().any(|token| token.coarse() == EMPTY)
            && (none(|token| token.coarse()) || !self.0.contains_key(EMPTY));
        let chance = || {
            tokens.iter().map(|token| self.0.get(token.coarse()).unwrap_or(&1.0)).product::<f32>()
        };
        Columns::such_that(|column| {
            columns.has(column)
                && match column {
                    Column::Lemma => none(|token| token.lemma) && !none(|token| token.form),
                    Column::Upos => untagged || none(|token| token.upos),
                    Column::Xpos => none(|token| token.xpos),
                    _ => none(|token| token.feats) && (untagged || chance() < HARDLY_EVER),
                }
        })
    }
}
