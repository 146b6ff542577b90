//! The binary `.swg` format.

use std::borrow::Cow;
use std::io::{self, Write};

use bincode::config::{Config, standard};
use serde::{Deserialize, Serialize};
use spanwise_corpus::{Container, Error, Input};

use crate::builder::MAX_ITEMS;
use crate::convention::Convention;
use crate::grammar::RuleTable;
use crate::invalid::checked;
use crate::names::Names;
use crate::{Child, Grammar, Symbol};

const CONTAINER: Container = Container::new(*b"GRAM", "compiled grammar", 1);

/// Format version 1. Names are borrowed from the payload: bincode would allocate an owned string
/// at the length that the file claims, before checking it.
#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    #[serde(borrow)]
    symbols: Vec<&'a str>,
    #[serde(borrow)]
    words: Vec<&'a str>,
    start: u32,
    weighted: bool,
    convention: Convention,
    table: Cow<'a, RuleTable>,
}

fn config() -> impl Config {
    standard().with_fixed_int_encoding()
}

pub(super) fn write(grammar: &Grammar, out: &mut impl Write) -> io::Result<()> {
    let stored = Stored {
        symbols: grammar.symbols.iter().collect(),
        words: grammar.words.iter().collect(),
        start: grammar.start.0,
        weighted: grammar.weighted,
        convention: grammar.convention,
        table: Cow::Borrowed(&grammar.table),
    };
    let payload = bincode::serde::encode_to_vec(&stored, config()).map_err(io::Error::other)?;
    CONTAINER.write(out, &payload)
}

pub(super) fn read(input: Input) -> Result<Grammar, Error> {
    let name = input.name().to_owned();
    let (_, payload) = CONTAINER.read(input)?;
    let decoded = bincode::serde::borrow_decode_from_slice(&payload, config()).ok();
    let whole = decoded.filter(|&(_, used)| used == payload.len());
    whole.and_then(|(stored, _)| validate(stored)).ok_or_else(|| {
        Error::in_file(
            &name,
            "the compiled grammar is inconsistent; compile it again from its text",
        )
    })
}

/// A checksum shows that a file is as it was written, not that Spanwise wrote it.
fn validate(stored: Stored<'_>) -> Option<Grammar> {
    let symbols = Names::distinct(&stored.symbols)?;
    let words = Names::distinct(&stored.words)?;
    let table = stored.table.into_owned();
    let rules = table.parents.len();
    let is_symbol = |&symbol: &u32| (symbol as usize) < symbols.len();
    let is_child = |&child: &u32| match Child::unpack(child) {
        Child::Symbol(symbol) => is_symbol(&symbol.0),
        Child::Word(word) => word.index() < words.len(),
    };
    let valid = (1..=MAX_ITEMS).contains(&rules)
        && [table.ends.len(), table.weights.len()] == [rules; 2]
        && table.ends.is_sorted()
        && table.ends[rules - 1] as usize == table.children.len()
        && is_symbol(&stored.start)
        && table.parents.iter().all(is_symbol)
        && table.children.iter().all(is_child)
        && table.weights.iter().all(|&weight| checked(weight).is_ok())
        && table
            .pseudocounts
            .iter()
            .all(|(&rule, count)| (rule as usize) < rules && count.is_finite());
    let start = Symbol(stored.start);
    let weighted = stored.weighted;
    valid.then_some(Grammar {
        symbols,
        words,
        start,
        table,
        weighted,
        convention: stored.convention,
    })
}
