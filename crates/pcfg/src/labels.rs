//! What trees call a grammar's symbols.

use std::borrow::Cow;
use std::collections::HashSet;

use spanwise_grammar::{Child, Grammar, Symbol};

/// What a symbol is called in output; `None` if it is not shown.
pub(crate) fn label(grammar: &Grammar, symbol: Symbol, is_raw: bool) -> Option<Cow<'_, str>> {
    if is_raw { Some(grammar.symbol_name(symbol).into()) } else { grammar.label(symbol) }
}

/// What the minimum-risk decoder needs to know of a grammar.
pub(crate) struct Labels {
    pub(crate) tags: HashSet<String>,
    /// Every tree of the grammar is binary, so the decoded one is too.
    pub(crate) is_binary: bool,
    pub(crate) root: String,
    /// Whether the start symbol only ever stands above one other constituent.
    pub(crate) root_is_wrapper: bool,
}

impl Labels {
    pub(crate) fn new(grammar: &Grammar, is_raw: bool) -> Self {
        let (start, label) = (grammar.start(), |symbol| label(grammar, symbol, is_raw));
        let (mut is_tag, mut is_binary, mut root_is_wrapper) =
            (vec![false; grammar.symbols().len()], true, true);
        for rule in grammar.rules() {
            let words = rule.children().filter(|child| matches!(child, Child::Word(_))).count();
            let shape = (rule.children().len(), words);
            is_tag[rule.parent().index()] |= shape == (1, 1);
            is_binary &=
                matches!(shape, (1, 1) | (2, 0)) || shape == (1, 0) && rule.parent() == start;
            root_is_wrapper &= rule.parent() != start || shape == (1, 0);
        }
        let tags = grammar.symbols().filter(|symbol| is_tag[symbol.index()]).filter_map(label);
        Self {
            tags: tags.map(String::from).collect(),
            is_binary: is_binary && grammar.symbols().all(|symbol| label(symbol).is_some()),
            root: label(start).as_deref().unwrap_or("ROOT").to_owned(),
            root_is_wrapper,
        }
    }
}
