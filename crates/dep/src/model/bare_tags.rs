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

/// Fewer unknown values than this may all be rare ones of the treebank's own set.
const LEAST_FOREIGN: usize = 3;

/// A sentence without features lacks them if the chance of that is below this.
const HARDLY_EVER: f32 = 1e-5;

#[derive(Default)]
struct TagCounts {
    words: u64,
    without_features: u64,
}

impl BareTags {
    pub(crate) fn new<'a>(tokens: impl Iterator<Item = &'a Token<'a>>) -> Self {
        let mut by_tag: BTreeMap<&str, TagCounts> = BTreeMap::new();
        for token in tokens {
            let counts = by_tag.entry(token.coarse()).or_default();
            counts.words += 1;
            counts.without_features += u64::from(token.feats == EMPTY);
        }
        // One word of each kind is added, so that no share is 0 or 1.
        let share =
            |counts: TagCounts| (counts.without_features + 1) as f32 / (counts.words + 2) as f32;
        Self(by_tag.into_iter().map(|(tag, counts)| (tag.into(), share(counts))).collect())
    }

    fn knows(&self, coarse_tag: &str) -> bool {
        self.0.contains_key(coarse_tag)
    }

    /// The columns in which most values are not of the treebank that a parser was trained on.
    pub(crate) fn foreign(&self, lexicon: &Lexicon, tokens: &[Token<'_>]) -> Vec<Column> {
        let mut columns = Vec::new();

        let with_upos = tokens.iter().filter(|token| token.upos != EMPTY);
        if are_mostly_unknown(with_upos.map(|token| self.knows(token.upos))) {
            columns.push(Column::Upos);
        }

        // Without UPOS, XPOS serves as the coarse tag.
        let knows_xpos = |token: &Token<'_>| {
            if token.upos == EMPTY {
                Some(self.knows(token.xpos))
            } else {
                lexicon.knows_fine_tag(token.xpos)
            }
        };
        let with_xpos = tokens.iter().filter(|token| token.xpos != EMPTY);
        if are_mostly_unknown(with_xpos.filter_map(knows_xpos)) {
            columns.push(Column::Xpos);
        }

        let features = tokens.iter().flat_map(Token::features);
        if are_mostly_unknown(features.map(|(_, feature)| lexicon.knows_feature(feature))) {
            columns.push(Column::Feats);
        }
        columns
    }

    /// Which of the columns a sentence lacks. An empty FEATS may be right, so it counts only if
    /// these tags would hardly ever go without.
    pub(crate) fn lacking(&self, columns: Columns, tokens: &[Token<'_>]) -> Columns {
        let is_empty = |cell: for<'a> fn(&Token<'a>) -> &'a str| {
            tokens.iter().all(|token| cell(token) == EMPTY)
        };
        let reads_tags = columns.tags().iter().any(|column| column != Column::Feats);
        let is_untagged = reads_tags && self.lacks_coarse_tags(tokens);
        let is_lacking = |column| match column {
            Column::Lemma => is_empty(|token| token.lemma) && !is_empty(|token| token.form),
            Column::Upos => is_untagged || is_empty(|token| token.upos),
            Column::Xpos => is_empty(|token| token.xpos),
            _ => {
                is_empty(|token| token.feats)
                    && (is_untagged || self.chance_of_no_features(tokens) < HARDLY_EVER)
            }
        };
        Columns::such_that(|column| columns.has(column) && is_lacking(column))
    }

    /// Some words may go without a tag only if some of the treebank's did.
    fn lacks_coarse_tags(&self, tokens: &[Token<'_>]) -> bool {
        let untagged = tokens.iter().filter(|token| token.coarse() == EMPTY).count();
        untagged > 0 && (untagged == tokens.len() || !self.knows(EMPTY))
    }

    fn chance_of_no_features(&self, tokens: &[Token<'_>]) -> f32 {
        tokens.iter().map(|token| self.0.get(token.coarse()).unwrap_or(&1.0)).product()
    }
}

/// Takes whether each value of a column is known.
fn are_mostly_unknown(values: impl Iterator<Item = bool>) -> bool {
    let mut known = 0;
    let mut unknown = 0;
    for is_known in values {
        if is_known {
            known += 1;
        } else {
            unknown += 1;
        }
    }
    unknown >= LEAST_FOREIGN && unknown > known
}
