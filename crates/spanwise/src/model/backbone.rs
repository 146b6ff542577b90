//! What every model that has context-free rules can tell from those.

use std::borrow::Cow;

use super::task::Property;
use crate::rules::{Child, ContextFree, Rule};

const SHAPES: [&str; 5] = ["binary", "lexical", "unary", "empty", "other"];

pub(super) fn start_of(grammar: &ContextFree) -> &str {
    grammar.symbol_name(grammar.start())
}

pub(super) fn labels_of(grammar: &ContextFree, raw: bool) -> Vec<Cow<'_, str>> {
    let label =
        |symbol| if raw { Some(grammar.symbol_name(symbol).into()) } else { grammar.label(symbol) };
    grammar.symbols().filter_map(label).collect()
}

pub(super) fn sizes_of(grammar: &ContextFree) -> Vec<Property> {
    let mut shapes = Vec::new();
    for shape in SHAPES {
        let count = grammar.rules().filter(|&rule| shape_of(rule) == shape).count();
        if count > 0 {
            shapes.push(format!("{count} {shape}"));
        }
    }
    let unseen_words =
        if grammar.has_unknown_words() { "parsed as unknown words" } else { "not parsed" };
    vec![
        Property::new("symbols", grammar.symbols().len()),
        Property::new("words", grammar.words().len()),
        Property::new("rules", format!("{} ({})", grammar.rules().len(), shapes.join(", "))),
        Property::new("unseen words", unseen_words),
    ]
}

/// One of [`SHAPES`].
fn shape_of(rule: Rule<'_>) -> &'static str {
    let mut children = rule.children();
    match (children.next(), children.next(), children.next()) {
        (Some(Child::Symbol(_)), Some(Child::Symbol(_)), None) => "binary",
        (Some(Child::Word(_)), None, _) => "lexical",
        (Some(Child::Symbol(_)), None, _) => "unary",
        (None, ..) => "empty",
        _ => "other",
    }
}
