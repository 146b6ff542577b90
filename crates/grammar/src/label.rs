//! From the names of symbols to the labels of trees.

use std::borrow::Cow;

use crate::convention::Convention;
use crate::{Grammar, Symbol};

/// The characters that structure an extracted symbol, and their stand-ins within a label.
const ESCAPES: [(&str, &str); 3] = [("%", "%25"), ("^", "%5E"), ("<", "%3C")];

pub(crate) fn escape_label(label: &str) -> String {
    ESCAPES.iter().fold(label.to_owned(), |label, (plain, escaped)| label.replace(plain, escaped))
}

pub(crate) fn unescape_label(name: &str) -> String {
    ESCAPES
        .iter()
        .rev()
        .fold(name.to_owned(), |name, (plain, escaped)| name.replace(escaped, plain))
}

impl Grammar {
    /// What a symbol is called in output trees. Extracted and Berkeley grammars drop their
    /// annotations, and have `None` for a symbol of binarisation, whose children move up.
    pub fn label(&self, symbol: Symbol) -> Option<Cow<'_, str>> {
        let name = self.symbol_name(symbol);
        let plain = name.split('^').next().unwrap_or(name);
        match self.convention {
            Convention::Treebank if name.contains('<') => None,
            Convention::Treebank if plain.contains('%') => Some(unescape_label(plain).into()),
            Convention::Treebank => Some(plain.into()),
            Convention::Berkeley if name.starts_with('@') => None,
            Convention::Berkeley => {
                // BUBS also has grammars without subsymbols.
                let is_numbered = |(_, rest): &(&str, &str)| {
                    rest.starts_with(|character: char| character.is_ascii_digit())
                };
                let label =
                    name.rsplit_once('_').filter(is_numbered).map_or(name, |(label, _)| label);
                // Some of Berkeley's files mark phrasal labels so.
                Some(label.strip_suffix("^g").unwrap_or(label).into())
            }
            _ => Some(name.into()),
        }
    }
}
