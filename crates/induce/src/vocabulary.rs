//! The words that a grammar knows, and the classes of the others.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use spanwise_grammar::{Names, UNKNOWN_WORD};

/// The most words, which bounds the time of an update.
const MAX_WORDS: usize = 10_000;

/// The fewest occurrences of a class.
const MIN_CLASS: u64 = 15;

/// The most letters of an ending that make a class.
const ENDING: usize = 3;

/// The fewest letters before such an ending.
const STEM: usize = 2;

/// [`UNKNOWN_WORD`] is number 0.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Vocabulary(pub(crate) Names);

/// A word's classes, the most specific first. No word can look like one: they have capitals.
fn classes(word: &str) -> Vec<String> {
    if word.contains('0') {
        return vec!["<UNK-NUMBER>".to_owned()];
    }
    let starts: Vec<usize> = word.char_indices().map(|(start, _)| start).skip(STEM).collect();
    let endings = &starts[starts.len().saturating_sub(ENDING)..];
    endings.iter().map(|&start| format!("<UNK-{}>", &word[start..])).collect()
}

impl Vocabulary {
    /// From [normal](crate::text::normal) words and their counts. One seen only once is left to its class.
    pub(crate) fn new(words: &Names, counts: &[u64]) -> Self {
        let mut order: Vec<u32> = (0..words.len() as u32).collect();
        order.sort_by_key(|&word| (std::cmp::Reverse(counts[word as usize]), words.name(word)));
        let kept = order.partition_point(|&word| counts[word as usize] > 1).min(MAX_WORDS);
        let mut names = Names::default();
        names.intern(UNKNOWN_WORD);
        for &word in &order[..kept] {
            names.intern(words.name(word));
        }
        let mut class_counts = BTreeMap::<String, u64>::new();
        for &word in &order[kept..] {
            for class in classes(words.name(word)) {
                *class_counts.entry(class).or_default() += counts[word as usize];
            }
        }
        for (class, count) in class_counts {
            if count >= MIN_CLASS {
                names.intern(&class);
            }
        }
        Self(names)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The number of a normal word, or else of its class.
    pub(crate) fn number(&self, word: &str) -> u32 {
        self.0
            .find(word)
            .or_else(|| classes(word).iter().find_map(|class| self.0.find(class)))
            .unwrap_or(0)
    }
}
