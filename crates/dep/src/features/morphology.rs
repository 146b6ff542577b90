//! Finding the morphological attribute that says most about a word's function.

use std::collections::BTreeMap;

use crate::tokens::Token;

type LabelCounts<'a> = BTreeMap<&'a str, f64>;

/// The labels of the words that have one coarse tag.
#[derive(Default)]
struct OfTag<'a> {
    all: LabelCounts<'a>,
    /// Those of the words with each feature, by the feature's attribute.
    by_attribute: BTreeMap<&'a str, BTreeMap<&'a str, LabelCounts<'a>>>,
}

impl<'a> OfTag<'a> {
    fn add(&mut self, token: &Token<'a>, label: &'a str) {
        *self.all.entry(label).or_default() += 1.0;
        for (attribute, feature) in token.features() {
            let counts =
                self.by_attribute.entry(attribute).or_default().entry(feature).or_default();
            *counts.entry(label).or_default() += 1.0;
        }
    }

    /// What remains unknown of the labels once this attribute's value, or its absence, is known.
    fn uncertainty_given(&self, attribute: &str) -> f64 {
        let by_value = self.by_attribute[attribute].values();
        let count_with =
            |label| by_value.clone().filter_map(|counts| counts.get(label)).sum::<f64>();
        let where_absent =
            information(self.all.iter().map(|(label, count)| count - count_with(label)));
        let where_present = by_value.clone().map(|counts| information(counts.values().copied()));
        where_absent + where_present.sum::<f64>()
    }

    fn key_attribute(&self) -> Option<&'a str> {
        let attributes = self.by_attribute.keys().copied();
        attributes.min_by(|a, b| self.uncertainty_given(a).total_cmp(&self.uncertainty_given(b)))
    }
}

/// For each coarse tag, the attribute that leaves the least uncertainty about the label. It tends
/// to be case for nouns and finiteness for verbs, whatever the treebank calls them.
pub(super) fn key_attributes<'a>(
    words: impl Iterator<Item = (&'a Token<'a>, &'a str)>,
) -> BTreeMap<String, String> {
    let mut tags: BTreeMap<&str, OfTag<'_>> = BTreeMap::new();
    for (token, label) in words {
        tags.entry(token.coarse()).or_default().add(token, label);
    }
    tags.into_iter()
        .filter_map(|(tag, of_tag)| Some((tag.to_owned(), of_tag.key_attribute()?.to_owned())))
        .collect()
}

/// The total times the entropy.
fn information(counts: impl Iterator<Item = f64> + Clone) -> f64 {
    let total: f64 = counts.clone().sum();
    counts.filter(|&count| count > 0.0).map(|count| count * (total / count).ln()).sum()
}
