//! The smoothed lexicon of an extracted grammar.
//!
//! Words seen rarely stand in for words never seen. Their tags give a distribution for each class
//! of spelling, smoothed towards the next more general class; each known word's distribution is in
//! turn smoothed towards its class's. With `c` for counts, and a symbol being a tag with its
//! annotation:
//!
//! ```text
//! P(tag | class)        = (c(class, tag) + CLASS_PRIOR · P(tag | more general class)) / Z
//! P(tag | word)         = (c(word, tag) + WORD_PRIOR · P(tag | the word's class)) / Z
//! P(symbol | word, tag) = (c(word, symbol) + CONTEXT_PRIOR · P(symbol | tag)) / Z
//! count(symbol → word)  = c(word) · P(tag | word) · P(symbol | word, tag)
//! ```
//!
//! A class gets its counts as a word seen once would.

use std::collections::BTreeMap;

use crate::convention::Convention;
use crate::names::Names;
use crate::signature::classes;

/// Words seen at most this often are rare.
const RARE: f64 = 3.0;

/// A class needs this many rare words, unless it is the most general.
const MIN_CLASS: f64 = 4.0;

/// How many observations the more general distribution is worth, to a class and to a word.
const CLASS_PRIOR: f64 = 2.0;
const WORD_PRIOR: f64 = 0.5;

/// The same for a tag's distribution over its annotated symbols, to a word with that tag.
const CONTEXT_PRIOR: f64 = 2.0;

/// Guesses below this share of a word's count are left out, to keep the lexicon small.
const MIN_SHARE: f64 = 0.003;

/// Counts by the number of a tag or symbol.
type Counts = BTreeMap<u32, f64>;

#[derive(Debug, Clone, Default)]
pub(super) struct Lexicon {
    words: Names,
    tags: Names,
    /// By word.
    entries: Vec<Entry>,
    /// By symbol.
    tag_of: BTreeMap<u32, u32>,
}

/// What has been seen of one word.
#[derive(Debug, Clone, Default)]
struct Entry {
    by_symbol: Counts,
    /// How often it began a sentence.
    sentence_starts: f64,
}

impl Entry {
    /// From the most general to the most specific.
    fn classes(&self, word: &str) -> Vec<String> {
        let is_mostly_first = 2.0 * self.sentence_starts > total(&self.by_symbol);
        classes(Convention::Treebank, word, is_mostly_first, |_| false)
    }
}

/// A class of spelling. In their order, each comes after the more general ones.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Class {
    depth: usize,
    name: String,
}

/// The rare words of one class.
#[derive(Default)]
struct RareWords {
    more_general: Option<String>,
    /// Each word counts once in all.
    by_symbol: Counts,
}

fn total(counts: &Counts) -> f64 {
    counts.values().sum()
}

fn add(into: &mut Counts, counts: &Counts, factor: f64) {
    counts.iter().for_each(|(&key, count)| *into.entry(key).or_default() += count * factor);
}

/// The distribution of `counts`, with `prior` added as `strength` observations.
fn smoothed(counts: &Counts, prior: &Counts, strength: f64) -> Counts {
    let mut result = Counts::new();
    let whole = total(counts) + strength;
    add(&mut result, counts, 1.0 / whole);
    add(&mut result, prior, strength / whole / total(prior));
    result
}

impl Lexicon {
    pub(super) fn add(&mut self, symbol: u32, tag: &str, word: &str, is_first: bool) {
        let word = self.words.intern(word) as usize;
        self.entries.resize_with(self.words.len(), Default::default);
        *self.entries[word].by_symbol.entry(symbol).or_default() += 1.0;
        self.entries[word].sentence_starts += f64::from(is_first);
        self.tag_of.insert(symbol, self.tags.intern(tag));
    }

    pub(super) fn symbol_counts(&self, symbols: usize) -> Vec<f64> {
        let mut counts = vec![0.0; symbols];
        self.entries
            .iter()
            .flat_map(|entry| &entry.by_symbol)
            .for_each(|(&symbol, count)| counts[symbol as usize] += count);
        counts
    }

    fn by_tag(&self, symbols: &Counts) -> Counts {
        let mut tags = Counts::new();
        symbols
            .iter()
            .for_each(|(symbol, count)| *tags.entry(self.tag_of[symbol]).or_default() += count);
        tags
    }

    /// Passes on the count of each pair of symbol and word that was seen.
    pub(super) fn for_each_seen<E>(
        &self,
        mut emit: impl FnMut(u32, &str, f64) -> Result<(), E>,
    ) -> Result<(), E> {
        self.words.iter().zip(&self.entries).try_for_each(|(word, entry)| {
            entry.by_symbol.iter().try_for_each(|(&symbol, &count)| emit(symbol, word, count))
        })
    }

    /// Passes on a smoothed count for each pair of symbol and word or class.
    pub(super) fn estimate<E>(
        &self,
        mut emit: impl FnMut(u32, &str, f64) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut all = Counts::new();
        self.entries.iter().for_each(|entry| add(&mut all, &entry.by_symbol, 1.0));
        let all_tags = self.by_tag(&all);
        let mut symbols_of_tag = vec![Counts::new(); self.tags.len()];
        for (&symbol, &count) in &all {
            symbols_of_tag[self.tag_of[&symbol] as usize].insert(symbol, count);
        }

        let rare_words = self.rare_words_by_class();
        let mut tags_of_class = BTreeMap::<&str, Counts>::new();
        for (Class { name, .. }, RareWords { more_general, by_symbol }) in &rare_words {
            if more_general.is_some() && total(by_symbol) < MIN_CLASS {
                continue;
            }
            let prior = more_general.as_deref().and_then(|general| tags_of_class.get(general));
            let tags = smoothed(&self.by_tag(by_symbol), prior.unwrap_or(&all_tags), CLASS_PRIOR);
            // Each class is as likely as a word seen once; the sentence's choice of tags does not
            // depend on this, and the tags' mass for known words is left nearly whole.
            self.share_out(1.0, &tags, by_symbol, &symbols_of_tag, |symbol, count| {
                emit(symbol, name, count)
            })?;
            tags_of_class.insert(name, tags);
        }

        for (word, entry) in self.words.iter().zip(&self.entries) {
            let classes = entry.classes(word);
            let seen = &entry.by_symbol;
            let prior = classes.iter().rev().find_map(|class| tags_of_class.get(class.as_str()));
            let tags = smoothed(&self.by_tag(seen), prior.unwrap_or(&all_tags), WORD_PRIOR);
            self.share_out(total(seen), &tags, seen, &symbols_of_tag, |symbol, count| {
                emit(symbol, word, count)
            })?;
        }
        Ok(())
    }

    /// The most general class is there even if no word is rare.
    fn rare_words_by_class(&self) -> BTreeMap<Class, RareWords> {
        let most_general = Class { depth: 0, name: crate::UNKNOWN_WORD.to_owned() };
        let mut by_class = BTreeMap::from([(most_general, RareWords::default())]);
        let entries = self.words.iter().zip(&self.entries);
        for (word, entry) in entries.filter(|(_, entry)| total(&entry.by_symbol) <= RARE) {
            let classes = entry.classes(word);
            for (depth, name) in classes.iter().enumerate() {
                let rare =
                    by_class.entry(Class { depth, name: name.clone() }).or_insert_with(|| {
                        let more_general = depth.checked_sub(1).map(|depth| classes[depth].clone());
                        RareWords { more_general, by_symbol: Counts::new() }
                    });
                add(&mut rare.by_symbol, &entry.by_symbol, 1.0 / total(&entry.by_symbol));
            }
        }
        by_class
    }

    /// Divides the `count` of a word or class among symbols, given its distribution over `tags` and
    /// the symbols that it was `seen` with. Those, and the likeliest, are kept however small.
    fn share_out<E>(
        &self,
        count: f64,
        tags: &Counts,
        seen: &Counts,
        symbols_of_tag: &[Counts],
        mut emit: impl FnMut(u32, f64) -> Result<(), E>,
    ) -> Result<(), E> {
        for (&tag, &of_tag) in tags {
            let with_tag = seen.iter().filter(|(symbol, _)| self.tag_of[symbol] == tag);
            let with_tag: Counts = with_tag.map(|(&symbol, &count)| (symbol, count)).collect();
            let symbols = smoothed(&with_tag, &symbols_of_tag[tag as usize], CONTEXT_PRIOR);
            let likeliest = symbols.values().copied().fold(0.0, f64::max);
            for (symbol, of_symbol) in symbols {
                let is_best = of_symbol == likeliest && tags.values().all(|&other| other <= of_tag);
                if of_tag * of_symbol >= MIN_SHARE || is_best || with_tag.contains_key(&symbol) {
                    emit(symbol, count * of_tag * of_symbol)?;
                }
            }
        }
        Ok(())
    }
}
