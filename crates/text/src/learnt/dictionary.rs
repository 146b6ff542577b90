//! The tokens that a treebank has.
//!
//! In training, a token counts as known only if another part of the treebank has it. The classifiers
//! thus trust the dictionary as far as they can on new text.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use spanwise_linear::{KeyMap, hash_text};

use super::letters::{self, LOWER};
use super::passages::Passage;

/// Tokens are found in running text if they have at most so many characters.
pub(super) const MAX_MATCHED: usize = 12;

/// By [hash](letters::hash): the tokens, and their beginnings.
#[derive(Serialize, Deserialize)]
pub(super) struct Dictionary(KeyMap<Entry>);

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Entry {
    /// A bit for each fold that has it as a token.
    folds: u16,
    /// Those with a token that begins with it, or is it.
    prefix_folds: u16,
    /// A hash of its commonest tag.
    pub(super) tag: u16,
    /// The folds in which it begins with a small letter.
    lower_folds: u16,
}

/// The dictionary of some folds.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    entries: &'a KeyMap<Entry>,
    folds: u16,
}

impl Dictionary {
    pub(super) fn new(passages: &[Passage<'_>]) -> Self {
        let mut entries: BTreeMap<u64, Entry> = BTreeMap::new();
        let mut tags: BTreeMap<u64, BTreeMap<&str, usize>> = BTreeMap::new();
        for passage in passages {
            for (form, token) in passage.forms().into_iter().zip(&passage.tokens) {
                let hash = letters::hash(form);
                let fold = 1 << passage.fold;
                for (end, _) in form.char_indices().skip(1).take(MAX_MATCHED) {
                    entries.entry(letters::hash(&form[..end])).or_default().prefix_folds |= fold;
                }
                *tags.entry(hash).or_default().entry(token.tag).or_default() += 1;
                let entry = entries.entry(hash).or_default();
                let is_lower = form.starts_with(|first| letters::class(first) == LOWER);
                entry.folds |= fold;
                entry.prefix_folds |= fold;
                entry.lower_folds |= if is_lower { fold } else { 0 };
            }
        }
        for (hash, counts) in tags {
            let commonest =
                counts.into_iter().max_by_key(|&(_, count)| count).unwrap_or_default().0;
            entries.entry(hash).or_default().tag = (hash_text(commonest) >> 48) as u16 | 1;
        }
        Self(entries.into_iter().collect())
    }

    pub(super) fn whole(&self) -> View<'_> {
        View { entries: &self.0, folds: u16::MAX }
    }

    pub(super) fn without(&self, fold: usize) -> View<'_> {
        View { entries: &self.0, folds: !(1 << fold) }
    }
}

impl View<'_> {
    /// `None` unless some token begins so. If none is just that, the entry is all zeros.
    pub(super) fn beginning(self, hash: u64) -> Option<Entry> {
        let entry = self.entries.get(hash).filter(|entry| entry.prefix_folds & self.folds != 0)?;
        Some(match entry.folds & self.folds {
            0 => Entry::default(),
            folds => Entry { folds, lower_folds: entry.lower_folds & folds, ..*entry },
        })
    }

    pub(super) fn get(self, hash: u64) -> Entry {
        self.beginning(hash).unwrap_or_default()
    }
}

impl Entry {
    /// From 0, for an unknown token, to 3, for one that is all over the treebank.
    pub(super) fn commonness(self) -> u64 {
        [1, 3, 9].iter().filter(|&&least| self.folds.count_ones() >= least).count() as u64
    }

    pub(super) fn is_usually_in_lower_case(self) -> bool {
        self.casing() == 3
    }

    /// 0 if it is unknown, and then whether it is never, at times or as a rule in lower case.
    pub(super) fn casing(self) -> u64 {
        let all = self.folds.count_ones();
        let lower = self.lower_folds.count_ones();
        u64::from(all > 0) + u64::from(lower > 0) + u64::from(4 * lower > 3 * all)
    }
}
