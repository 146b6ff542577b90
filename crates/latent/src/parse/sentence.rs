//! A sentence as the lexicon reads it, and trees over its tokens.

use spanwise_corpus::{Tree, TreeBuilder, split_tag};

use super::edge::{Edge, Step};
use crate::Failure;
use crate::base::{Base, SymbolId};
use crate::grammar::Content;
use crate::lexicon::Reading;
use crate::row::Row;

pub(super) struct Sentence<'t> {
    /// Without their tags.
    pub(super) words: Vec<&'t str>,
    /// By word, if they were given.
    tags: Vec<&'t str>,
    /// By word.
    pub(super) readings: Vec<Vec<Reading>>,
}

impl<'t> Sentence<'t> {
    /// A given tag that the grammar lacks does not constrain its word, but is what trees show.
    pub(super) fn new(
        grammar: &Content,
        tokens: &[&'t str],
        is_tagged: bool,
    ) -> Result<Self, Failure> {
        let mut sentence = Self { words: Vec::new(), tags: Vec::new(), readings: Vec::new() };
        for (position, &token) in tokens.iter().enumerate() {
            let (word, tag) = if is_tagged {
                split_tag(token)
                    .map(|(word, tag)| (word, Some(tag)))
                    .ok_or_else(|| Failure::Untagged(token.into()))?
            } else {
                (token, None)
            };
            let readings =
                grammar.lexicon.readings(word, position, tag.and_then(|tag| grammar.base.tag(tag)));
            if readings.is_empty() {
                return Err(Failure::UnknownWord(token.into()));
            }
            sentence.words.push(word);
            sentence.tags.extend(tag);
            sentence.readings.push(readings);
        }
        Ok(sentence)
    }

    pub(super) fn len(&self) -> usize {
        self.words.len()
    }

    /// A word's weights under one of its tags, in one grammar of the product.
    pub(super) fn weights(&self, position: u32, tag: SymbolId, grammar: usize) -> &[Row] {
        let readings = &self.readings[position as usize];
        &readings[readings.partition_point(|reading| reading.tag < tag)].weights[grammar]
    }

    /// The tree of these edges, which are in preorder. Binarisation shows only if `raw`.
    pub(super) fn tree(&self, base: &Base, edges: &[Edge], raw: bool) -> Tree {
        let mut tree = TreeBuilder::new(base.label(base.root(), true).unwrap_or_default());
        // Of the open constituents.
        let mut ends: Vec<u32> = Vec::new();
        let all =
            edges.iter().flat_map(|edge| edge.symbols(base).map(move |symbol| (edge, symbol)));
        for (&Edge { span, step }, symbol) in all.skip(1) {
            while ends.pop_if(|end| *end <= span.start).is_some() {
                tree.close();
            }
            let Some(label) = base.label(symbol, raw) else { continue };
            ends.push(span.end());
            if let Step::Word { .. } = step {
                tree.open(self.tags.get(span.start as usize).unwrap_or(&label));
                tree.word(self.words[span.start as usize]);
            } else {
                tree.open(label);
            }
        }
        tree.finish()
    }
}
