//! What a lexicon gives the parser.

use crate::base::SymbolId;
use crate::row::Row;

/// A token with one tag.
#[derive(Debug, Clone)]
pub(crate) struct Reading {
    pub(crate) tag: SymbolId,
    /// For each grammar of the product, the token's weight under each state.
    pub(crate) weights: Vec<Vec<Row>>,
}
