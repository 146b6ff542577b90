//! The Berkeley parser's text grammars: several files with one prefix.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use spanwise_corpus::{Error, Input, tokens};

use super::source::{Source, excerpt, is_numeral, number};
use crate::convention::Convention;
use crate::{Child, Grammar, GrammarBuilder};

const START: &str = "ROOT_0";

pub(super) struct Files {
    pub(super) rules: Vec<PathBuf>,
    pub(super) lexicon: PathBuf,
    pub(super) state_counts: Option<PathBuf>,
}

impl Files {
    /// The files of a prefix, or of any one of them.
    pub(super) fn find(path: &Path) -> Option<Self> {
        let name = path.to_str()?;
        let plain = name.strip_suffix(".gz").unwrap_or(name);
        let prefixes = match plain.rsplit_once('.') {
            _ if !path.exists() => vec![name.to_owned(), format!("{name}.gr")],
            Some((prefix, "binary" | "unary" | "lexicon" | "numstates" | "splits" | "words")) => {
                vec![prefix.into()]
            }
            // Grammars of any format are named so.
            Some((prefix, "grammar")) if path.is_file() && begins_with_rule(path) => {
                vec![prefix.into()]
            }
            _ => return None,
        };
        prefixes.iter().find_map(|prefix| {
            let existing = |end: &str| {
                ["", ".gz"]
                    .map(|gz| PathBuf::from(format!("{prefix}.{end}{gz}")))
                    .into_iter()
                    .find(|path| path.exists())
            };
            // A missing file keeps its plain name, for the error.
            let needed =
                |end: &str| existing(end).unwrap_or_else(|| format!("{prefix}.{end}").into());
            let rules = match existing("binary") {
                Some(binary) => vec![binary, needed("unary")],
                None => vec![existing("grammar")?],
            };
            Some(Self { rules, lexicon: needed("lexicon"), state_counts: existing("numstates") })
        })
    }
}

fn begins_with_rule(path: &Path) -> bool {
    let lines = Input::open(path).and_then(|input| input.lines(None)).into_iter().flatten();
    lines
        .flatten()
        .find(|line| !line.text.trim().is_empty())
        .is_some_and(|line| is_rule(&line.text))
}

pub(super) fn has_subsymbol(symbol: &str) -> bool {
    symbol.rsplit_once('_').is_some_and(|(_, state)| state.parse::<u32>().is_ok())
}

/// A rule's symbols and then its weight, if the line is one.
fn fields(line: &str) -> Option<Vec<&str>> {
    let fields: Vec<&str> = tokens(line).filter(|field| *field != "->").collect();
    let (_, symbols) = fields.split_last()?;
    (matches!(symbols.len(), 2 | 3) && symbols.iter().all(|symbol| has_subsymbol(symbol)))
        .then_some(fields)
}

pub(super) fn is_rule(line: &str) -> bool {
    fields(line).is_some_and(|fields| is_numeral(fields[fields.len() - 1]))
}

/// A unary or binary rule.
pub(super) struct Entry {
    /// Which of the sources it is in.
    pub(super) file: usize,
    pub(super) line: usize,
    /// The parent first.
    pub(super) symbols: Vec<String>,
    pub(super) weight: f64,
}

fn entries(sources: &mut [Source]) -> Result<Vec<Entry>, Error> {
    let mut entries = Vec::new();
    for (file, source) in sources.iter_mut().enumerate() {
        while let Some(line) = source.next_entry()? {
            let Some((weight, symbols)) =
                fields(&line.text).and_then(|mut all| Some((all.pop()?, all)))
            else {
                let cause = format!(
                    "expected a rule such as S_0 NP_1 VP_0 0.25, found {:?}",
                    excerpt(&line.text)
                );
                return Err(source.error(line.number, cause));
            };
            let weight = number(weight).map_err(|cause| source.error(line.number, cause))?;
            let symbols = symbols.into_iter().map(String::from).collect();
            entries.push(Entry { file, line: line.number, symbols, weight });
        }
    }
    Ok(entries)
}

pub(super) fn read(
    rules: &mut [Source],
    lexicon: &mut Source,
    state_counts: Option<&mut Source>,
) -> Result<Grammar, Error> {
    let entries = entries(rules)?;
    let is_root = |name: &&str| *name == START || *name == "ROOT^g_0";
    let Some(start) = entries.iter().map(|entry| &*entry.symbols[0]).find(is_root) else {
        return Err(
            rules[0].error(1, format!("no rule has the start symbol {START} as its parent"))
        );
    };
    let mut builder = with_closed_unaries(&entries, start, rules)?;
    let state_counts = state_counts.map(read_state_counts).transpose()?.unwrap_or_default();
    read_lexicon(lexicon, &state_counts, &mut builder)?;
    Ok(Grammar { convention: Convention::Berkeley, ..rules[0].build(builder)? })
}

/// The unary rules are closed under chaining, so at most one may apply to a span. To keep that in
/// a plain grammar, a child `X` becomes `@X^any`, which is either `X` or `X^unary`; and only the
/// latter has the unary rules.
pub(super) fn with_closed_unaries(
    entries: &[Entry],
    start: &str,
    rules: &mut [Source],
) -> Result<GrammarBuilder, Error> {
    let is_unary = |symbols: &[String]| matches!(symbols, [parent, child] if parent != child);
    // With the weight of staying as they are.
    let mut layered: BTreeMap<&str, f64> = entries
        .iter()
        .filter(|entry| is_unary(&entry.symbols))
        .map(|entry| (&*entry.symbols[0], 1.0))
        .collect();
    let mut builder = GrammarBuilder::new();
    let any = |name: &str| format!("@{name}^any");
    for Entry { file, line, symbols, weight } in entries {
        let (parent, children) = match &symbols[..] {
            [parent, child] if is_unary(symbols) => {
                (format!("{parent}^unary"), vec![child.clone()])
            }
            [parent, children @ ..] if children.len() == 2 => {
                let child = |name: &String| {
                    if layered.contains_key(name.as_str()) { any(name) } else { name.clone() }
                };
                (parent.clone(), children.iter().map(child).collect())
            }
            _ => {
                layered.entry(&symbols[0]).and_modify(|stay| *stay = *weight);
                continue;
            }
        };
        let parent = builder.symbol(&parent);
        let children: Vec<_> =
            children.iter().map(|child| Child::Symbol(builder.symbol(child))).collect();
        rules[*file].add_rule(&mut builder, *line, (parent, &children), (Some(*weight), None))?;
    }
    let branches = |name: &str| {
        entries.iter().any(|entry| entry.symbols.len() == 3 && entry.symbols[0] == name)
    };
    for (&name, &stay) in &layered {
        let is_child = entries.iter().any(|entry| {
            entry.symbols.len() == 3 && entry.symbols[1..].iter().any(|child| child == name)
        });
        let mut add = |parent: &str, child: &str, weight| {
            let parent = builder.symbol(parent);
            let child = Child::Symbol(builder.symbol(child));
            rules[0].add_rule(&mut builder, 1, (parent, &[child]), (Some(weight), None))
        };
        let unary = format!("{name}^unary");
        if is_child || name == start && branches(name) {
            add(&any(name), name, stay)?;
            add(&any(name), &unary, 1.0)?;
        }
    }
    let start = match (layered.contains_key(start), branches(start)) {
        (true, true) => any(start),
        (true, false) => format!("{start}^unary"),
        (false, _) => start.to_owned(),
    };
    let start = builder.symbol(&start);
    builder.start(start);
    Ok(builder)
}

fn read_state_counts(source: &mut Source) -> Result<HashMap<String, usize>, Error> {
    let mut counts = HashMap::new();
    while let Some(line) = source.next_entry()? {
        match tokens(&line.text).collect::<Vec<_>>()[..] {
            [symbol, count] if count.parse::<usize>().is_ok() => {
                counts.insert(symbol.to_owned(), count.parse().unwrap_or(0))
            }
            _ => {
                return Err(
                    source.error(line.number, "expected a symbol and its number of subsymbols")
                );
            }
        };
    }
    Ok(counts)
}

fn read_lexicon(
    source: &mut Source,
    state_counts: &HashMap<String, usize>,
    builder: &mut GrammarBuilder,
) -> Result<(), Error> {
    source.require_entries()?;
    while let Some(line) = source.next_entry()? {
        let mut fields = tokens(&line.text);
        let tag = fields.next();
        let word = fields.next();
        let list = fields.collect::<Vec<_>>().join(" ");
        let (Some(tag), Some(word), Some(list)) =
            (tag, word, list.strip_prefix('[').and_then(|list| list.strip_suffix(']')))
        else {
            let cause = format!(
                "expected an entry such as IN via [0.1, 0.2], found {:?}",
                excerpt(&line.text)
            );
            return Err(source.error(line.number, cause));
        };
        let given = list.split(',').count();
        if let Some(count) = state_counts.get(tag).filter(|&&count| count != given) {
            return Err(source.error(
                line.number,
                format!("{tag} has {count} subsymbols, but this gives {given} probabilities"),
            ));
        }
        let word = [Child::Word(builder.word(word))];
        for (state, weight) in list.split(',').enumerate() {
            let weight = number(weight.trim()).map_err(|cause| source.error(line.number, cause))?;
            let symbol = builder.symbol(&format!("{tag}_{state}"));
            source.add_rule(builder, line.number, (symbol, &word), (Some(weight), None))?;
        }
    }
    Ok(())
}
