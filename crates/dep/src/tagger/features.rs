//! What the tagger knows about a word. Saved models depend on all of it.

use spanwise_linear::{combine, hash_text};

use crate::tokens::{Token, prefix, push_normal_form, suffix};

/// Hashes of a word's properties.
#[derive(Clone, Copy, Default)]
pub(super) struct WordFeatures {
    exact: u64,
    pub(super) form: u64,
    shape: u64,
    prefixes: [u64; 4],
    suffixes: [u64; 6],
    /// Of the coarse tags that training gave this form elsewhere; 0 for none.
    pub(super) class: u64,
    /// Of its commonest whole tag there.
    pub(super) usual: u64,
}

/// Added to a tag's number in a feature: 0 stands for none, and 1 for a place outside the sentence.
pub(super) const FIRST_TAG: u64 = 2;

impl WordFeatures {
    pub(super) fn usual_tag(&self) -> Option<usize> {
        self.usual.checked_sub(FIRST_TAG).map(|tag| tag as usize)
    }

    pub(super) fn new(token: &Token<'_>, buffer: &mut String) -> Self {
        buffer.clear();
        push_normal_form(token.form, buffer);
        let mut shape = 0;
        let mut last = None;
        for character in token.form.chars() {
            let kind = match character {
                _ if character.is_uppercase() => 'X',
                _ if character.is_alphabetic() => 'x',
                _ if character.is_numeric() => '0',
                _ => character,
            };
            if last.replace(kind) != Some(kind) {
                shape = combine(shape, kind.into());
            }
        }
        Self {
            exact: hash_text(token.form),
            form: hash_text(buffer),
            shape,
            prefixes: std::array::from_fn(|at| hash_text(prefix(buffer, at + 1))),
            suffixes: std::array::from_fn(|at| hash_text(suffix(buffer, at + 1))),
            class: 0,
            usual: 0,
        }
    }
}

/// Appends the keys for a word, given the whole and the coarse tags of the two before it.
pub(super) fn keys(words: &[WordFeatures], at: usize, history: [[u64; 2]; 2], keys: &mut Vec<u64>) {
    let outside = WordFeatures { class: 1, usual: 1, ..WordFeatures::default() };
    let [far_left, left, word, right, far_right] = [-2, -1, 0, 1, 2]
        .map(|offset| words.get(at.wrapping_add_signed(offset)).unwrap_or(&outside));
    let [[tag, coarse], [earlier_tag, earlier_coarse]] = history;
    let is_known = u64::from(word.class != 0);
    let features: &[&[u64]] = &[
        &[],
        &[word.exact],
        &[word.form],
        &[word.shape, u64::from(at == 0), is_known],
        &[word.shape, word.class],
        &[word.shape, word.suffixes[1], is_known],
        &[word.usual],
        &[left.shape, word.shape, right.shape],
        &[left.form],
        &[right.form],
        &[far_left.form],
        &[far_right.form],
        &[left.form, word.form],
        &[word.form, right.form],
        &[left.form, word.class],
        &[word.class, right.form],
        &[left.suffixes[2]],
        &[right.suffixes[2]],
        &[right.suffixes[1], word.suffixes[1]],
        &[right.class],
        &[right.usual],
        &[far_right.class],
        &[word.class, right.usual],
        &[right.usual, far_right.usual],
        &[word.form, right.usual],
        &[word.form, right.class, far_right.class],
        &[tag],
        &[earlier_tag],
        &[coarse, earlier_coarse],
        &[tag, word.form],
        &[tag, word.class],
        &[tag, word.suffixes[1]],
        &[coarse, right.usual],
        &[coarse, earlier_coarse, word.class],
        &[coarse, word.class, right.class],
    ];
    let affixes = word.prefixes.iter().chain(&word.suffixes).map(std::slice::from_ref);
    let numbered = features.iter().copied().chain(affixes).zip(0..);
    keys.extend(numbered.map(|(values, number)| values.iter().copied().fold(number, combine)));
}
