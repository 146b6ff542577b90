//! The grammars of the BUBS parser: a header, rules with natural logarithms, and then a lexicon.

use std::collections::{HashMap, HashSet};

use spanwise_corpus::{Error, Line, tokens};

use super::berkeley::{Entry, has_subsymbol, with_closed_unaries};
use super::source::{Source, excerpt, is_numeral, number};
use crate::convention::Convention;
use crate::{Child, Grammar, GrammarBuilder};

/// Where a file has no header.
const DEFAULT_START: &str = "TOP";

fn is_delimiter(line: &str) -> bool {
    tokens(line).eq(["=====", "LEXICON", "====="])
}

/// The start symbol, if the line is a header: settings such as `start=TOP`, or that symbol alone.
fn header(line: &str) -> Option<&str> {
    let named = tokens(line).find_map(|field| field.strip_prefix("start="));
    named.or(tokens(line).next().filter(|_| tokens(line).count() == 1))
}

/// The lexicon may begin after the sample, but no other format has negative weights.
pub(super) fn is_bubs(sample: &[Line]) -> bool {
    let has_logarithm = |line: &Line| {
        matches!(tokens(&line.text).nth(1), Some("->" | "=>"))
            && tokens(&line.text)
                .last()
                .is_some_and(|last| last.starts_with('-') && is_numeral(last))
    };
    let is_header = |line: &Line| {
        let has = |setting: &str| tokens(&line.text).any(|field| field.starts_with(setting));
        has("start=") && has("format=") && tokens(&line.text).all(|field| field.contains('='))
    };
    sample.iter().any(|line| line.text.starts_with('=') && is_delimiter(&line.text))
        || sample.first().is_some_and(is_header)
        || 2 * sample.iter().take(20).filter(|line| has_logarithm(line)).count()
            > sample.len().min(20)
            && !sample.iter().any(|line| {
                line.text.starts_with('%') || line.text.contains("/?") || line.text.contains('[')
            })
}

fn entry(line: &Line) -> Result<Entry, String> {
    let [parent, "->" | "=>", ref children @ .., logarithm] =
        Vec::from_iter(tokens(&line.text))[..]
    else {
        return Err(format!(
            "expected a rule such as S -> NP VP -0.69, found {:?}",
            excerpt(&line.text)
        ));
    };
    let weight = match logarithm {
        "-Infinity" => 0.0,
        _ => Some(number(logarithm)?.exp())
            .filter(|&weight| weight > 0.0)
            .ok_or_else(|| format!("the logarithm {logarithm} is too small: the limit is -745"))?,
    };
    if !matches!(children.len(), 1 | 2) {
        return Err("a rule of BUBS has one child or two".into());
    }
    let symbols = [parent].iter().chain(children).map(|&name| name.to_owned()).collect();
    Ok(Entry { file: 0, line: line.number, symbols, weight })
}

/// Grammars from the Berkeley parser have a unary rule for each chain, unless it was pruned.
fn are_unaries_closed(entries: &[Entry]) -> bool {
    let mut children: HashMap<&str, HashSet<&str>> = HashMap::new();
    for entry in entries {
        if let [parent, child] = &entry.symbols[..] {
            children.entry(parent).or_default().insert(child);
        }
    }
    let mut chains = 0;
    let mut shortcuts = 0;
    for (parent, own) in &children {
        for child in own.iter().filter(|child| *child != parent) {
            for grandchild in children
                .get(child)
                .into_iter()
                .flatten()
                .filter(|symbol| ![parent, child].contains(symbol))
            {
                chains += 1;
                shortcuts += usize::from(own.contains(grandchild));
            }
        }
    }
    2 * shortcuts > chains
        || children.iter().any(|(parent, own)| own.contains(parent)) && chains == 0
}

pub(super) fn read(source: &mut Source) -> Result<Grammar, Error> {
    let mut start = None;
    let mut entries = Vec::new();
    let mut last_line = 1;
    loop {
        let Some(line) = source.next_entry()? else {
            return Err(source.error(
                last_line,
                "these weights are logarithms, as in BUBS, but no ===== LEXICON ===== follows",
            ));
        };
        last_line = line.number;
        match header(&line.text).filter(|_| entries.is_empty()) {
            _ if is_delimiter(&line.text) => break,
            _ if tokens(&line.text).next() == Some("#") => {}
            Some(symbol) => start = Some(symbol.to_owned()),
            None => entries.push(entry(&line).map_err(|cause| source.error(line.number, cause))?),
        }
    }
    let is_parent = |name: &&str| entries.iter().any(|entry| entry.symbols[0] == *name);
    let start = start.as_deref().or(Some(DEFAULT_START).filter(is_parent));
    let is_latent = start.is_some_and(has_subsymbol);
    let mut builder = match start {
        Some(start) if is_latent && are_unaries_closed(&entries) => {
            with_closed_unaries(&entries, start, std::slice::from_mut(source))?
        }
        _ => as_written(&entries, start, source)?,
    };
    source.require_entries()?;
    while let Some(line) = source.next_entry()? {
        let Entry { symbols, weight, .. } =
            entry(&line).map_err(|cause| source.error(line.number, cause))?;
        let [tag, word] = &symbols[..] else {
            return Err(source.error(line.number, "an entry of the lexicon has one word"));
        };
        let tag = builder.symbol(tag);
        let word = Child::Word(builder.word(word));
        source.add_rule(&mut builder, line.number, (tag, &[word]), (Some(weight), None))?;
    }
    let mut grammar = source.build(builder)?;
    if is_latent || grammar.words.iter().any(|word| word == "UNK" || word.starts_with("UNK-")) {
        grammar.convention = Convention::Berkeley;
    }
    Ok(grammar)
}

fn as_written(
    entries: &[Entry],
    start: Option<&str>,
    source: &mut Source,
) -> Result<GrammarBuilder, Error> {
    let mut builder = GrammarBuilder::new();
    for Entry { line, symbols, weight, .. } in entries {
        let parent = builder.symbol(&symbols[0]);
        let children: Vec<_> =
            symbols[1..].iter().map(|name| Child::Symbol(builder.symbol(name))).collect();
        source.add_rule(&mut builder, *line, (parent, &children), (Some(*weight), None))?;
    }
    if let Some(start) = start.map(|name| builder.symbol(name)) {
        builder.start(start);
    }
    Ok(builder)
}
