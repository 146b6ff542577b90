//! The lexicon of a grammar that was read and not learnt.

use std::sync::Arc;

use spanwise_grammar::Grammar;

use super::reading::Reading;
use crate::base::SymbolId;
use crate::row::padded;
use crate::states::States;

#[derive(Debug)]
pub(crate) struct ListedLexicon {
    /// It finds a token's word or class.
    pub(crate) source: Arc<Grammar>,
    /// By word, then tag.
    pub(crate) readings: Vec<Vec<Reading>>,
    pub(crate) states: States,
}

impl ListedLexicon {
    /// A word that lacks the `given` tag weighs 1 under all its states.
    pub(crate) fn readings(
        &self,
        token: &str,
        position: usize,
        given: Option<SymbolId>,
    ) -> Vec<Reading> {
        let listed = self
            .source
            .word_for(token, position)
            .map_or(&[][..], |word| &self.readings[word.index()]);
        let Some(tag) = given else { return listed.to_vec() };
        let any = || Reading { tag, weights: vec![padded(&vec![1.0; self.states.count(tag)])] };
        vec![listed.iter().find(|reading| reading.tag == tag).cloned().unwrap_or_else(any)]
    }
}
