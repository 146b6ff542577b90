//! What the symbols of a Berkeley grammar stand for.

use crate::convention::Convention;
use crate::{Grammar, Symbol};

/// One state of a treebank's symbol.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Subsymbol<'a> {
    /// `NP` for `NP_3`, and `@NP` for `@NP_3`.
    pub base: &'a str,
    /// 3 for either; 0 in a grammar without states.
    pub state: usize,
    /// Which of its rules this symbol has.
    pub role: SubsymbolRole,
}

/// Berkeley's unary rules are closed under chaining, so at most one may apply to a span. To keep that,
/// a state that has any is read as three symbols.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum SubsymbolRole {
    /// Its binary rules or its words.
    Own,
    /// Its unary rules.
    Unary,
    /// A choice between those two, which is what binary rules have as a child.
    Either,
}

impl Grammar {
    /// What a symbol stands for, if the grammar came from the Berkeley parser or BUBS.
    pub fn subsymbol(&self, symbol: Symbol) -> Option<Subsymbol<'_>> {
        let name =
            Some(self.symbol_name(symbol)).filter(|_| self.convention == Convention::Berkeley)?;
        let either = name.strip_prefix('@').and_then(|name| name.strip_suffix("^any"));
        let (name, role) = match (either, name.strip_suffix("^unary")) {
            (Some(name), _) => (name, SubsymbolRole::Either),
            (_, Some(name)) => (name, SubsymbolRole::Unary),
            _ => (name, SubsymbolRole::Own),
        };
        let numbered =
            name.rsplit_once('_').and_then(|(base, state)| Some((base, state.parse().ok()?)));
        let (base, state) = numbered.unwrap_or((name, 0));
        Some(Subsymbol { base, state, role })
    }
}
