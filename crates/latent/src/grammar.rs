//! A latent-variable grammar, or a product of several.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::{Base, SymbolId};
use crate::lexicon::{LearntLexicon, ListedLexicon, Reading};
use crate::states::Shape;
use crate::tables::{Frequencies, Tables};

/// One grammar's states and weights.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Refinement {
    pub(crate) weights: Tables,
    pub(crate) frequencies: Frequencies,
}

#[derive(Debug)]
pub(crate) enum Lexicon {
    Learnt(LearntLexicon),
    Listed(ListedLexicon),
}

#[derive(Debug)]
pub(crate) struct Content {
    pub(crate) base: Base,
    /// One, unless it is a product.
    pub(crate) refinements: Vec<Refinement>,
    pub(crate) lexicon: Lexicon,
}

/// A grammar whose symbols are split into latent states, or a product of such grammars over the same
/// symbols. Clones share its rules.
#[derive(Debug, Clone)]
pub struct Grammar(pub(crate) Arc<Content>);

impl Lexicon {
    /// By tag. With a `given` tag there is only that one.
    pub(crate) fn readings(
        &self,
        token: &str,
        position: usize,
        given: Option<SymbolId>,
    ) -> Vec<Reading> {
        match self {
            Self::Learnt(lexicon) => lexicon.readings(token, position == 0, given),
            Self::Listed(lexicon) => lexicon.readings(token, position, given),
        }
    }
}

impl Grammar {
    pub(crate) fn learnt(base: Base, refinements: Vec<Refinement>, lexicon: LearntLexicon) -> Self {
        Self(Arc::new(Content { base, refinements, lexicon: Lexicon::Learnt(lexicon) }))
    }

    /// How many grammars are in the product; 1 for a single grammar.
    pub fn grammars(&self) -> usize {
        self.0.refinements.len()
    }

    /// The cycles of splitting and merging that made it.
    pub fn cycles(&self) -> usize {
        self.0
            .refinements
            .iter()
            .map(|refinement| refinement.weights.states.cycles)
            .max()
            .unwrap_or(0)
    }

    /// The states of all symbols, in all its grammars.
    pub fn states(&self) -> usize {
        self.0.refinements.iter().map(|refinement| refinement.weights.states.total()).sum()
    }

    /// What trees call its symbols, before they are split; a tag and a phrase may share a label. Those
    /// of binarisation are there only if `raw`.
    pub fn labels(&self, raw: bool) -> impl Iterator<Item = &str> {
        let base = &self.0.base;
        (0..=base.root()).filter_map(move |symbol| base.label(symbol, raw))
    }

    /// The label at the top of its trees.
    pub fn start(&self) -> &str {
        &self.0.base.symbols[self.0.base.root() as usize].label
    }

    /// Its unary and binary rules, before they are split.
    pub fn base_rules(&self) -> usize {
        self.0.base.rules.len()
    }

    /// Those rules over states, in all its grammars.
    pub fn rules(&self) -> usize {
        let shapes = self.0.refinements.iter().flat_map(|refinement| {
            self.0.base.rules.iter().map(|rule| refinement.weights.states.shape(rule))
        });
        shapes.map(Shape::size).sum()
    }

    /// Whether this word is among those that it knows.
    pub fn knows(&self, word: &str) -> bool {
        match &self.0.lexicon {
            Lexicon::Learnt(lexicon) => lexicon.vocabulary.words.find(word).is_some(),
            Lexicon::Listed(lexicon) => lexicon.source.word(word).is_some(),
        }
    }

    /// The words that it knows.
    pub fn words(&self) -> usize {
        match &self.0.lexicon {
            Lexicon::Learnt(lexicon) => lexicon.vocabulary.words.len(),
            Lexicon::Listed(lexicon) => lexicon.readings.len(),
        }
    }
}
