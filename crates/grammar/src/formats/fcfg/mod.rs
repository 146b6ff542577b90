//! Reads NLTK's feature grammars.

mod category;
mod logic;
mod string;

use std::collections::{HashMap, HashSet};

use spanwise_corpus::{Error, Line};

use super::nltk_syntax::{next_statement, quoted_word};
use super::source::{Source, excerpt};
use crate::features::{Heap, Place, Vocabulary};
use crate::{Child, FeatureGrammar, FeatureRule, GrammarBuilder, Symbol, VariableUse};
pub(super) use string::read as read_string;

/// How deep the brackets of one category may nest in a file.
const MAX_NESTING: usize = 200;

type Result<T, E = String> = std::result::Result<T, E>;

/// Whether the text at a `[` or a symbol shows that a grammar has features.
pub(super) fn shows_features(text: &str) -> bool {
    let Some(inside) = text.strip_prefix('[') else { return text.contains("/?") };
    let inside = inside.split(']').next().unwrap_or(inside).trim();
    let is_signed_name = inside.starts_with(['+', '-'])
        && inside[1..].starts_with(|c: char| !c.is_ascii_digit() && c != '.')
        && inside.parse::<f64>().is_err();
    inside.is_empty() || inside.contains('=') || inside.contains("->") || is_signed_name
}

/// `earlier` are the statements that were read before one showed features.
pub(super) fn read(source: &mut Source, earlier: Vec<Line>) -> Result<FeatureGrammar, Error> {
    let mut reader = Reader::default();
    let mut earlier = earlier.into_iter();
    let mut statements = String::new();
    while let Some(line) =
        earlier.next().map_or_else(|| next_statement(source), |line| Ok(Some(line)))?
    {
        let text = line.text.trim();
        let rest = reader.statement(text, line.number);
        let rest = rest.map_err(|cause| source.error(line.number, cause))?;
        let statement = text[..text.len() - rest.len()].trim_end();
        source.check_encoding(&line, statement);
        statements.extend([statement, "\n"]);
        for _ in 0..std::mem::take(&mut reader.repeats) {
            source.count_duplicate(line.number);
        }
        if std::mem::take(&mut reader.has_open_term_on_right) {
            let message = "a tuple, set or lambda term on a right side is compared, not unified, so \
                           one with variables matches nothing";
            source.warn(line.number, message);
        }
    }
    let Reader { builder, rules, start, vocabulary, open_start, .. } = reader;
    if let Some((line, name)) = open_start {
        let message = format!(
            "this left side is the start category, and its tuple, set or lambda term with variables \
             matches nothing; add %start {name}"
        );
        source.warn(line, message);
    }
    Ok(FeatureGrammar {
        backbone: source.build(builder)?,
        rules,
        start: start.unwrap_or_default(),
        text: statements,
        vocabulary,
    })
}

#[derive(Default)]
struct Reader {
    builder: GrammarBuilder,
    vocabulary: Vocabulary,
    rules: Vec<FeatureRule>,
    start: Option<Vec<u32>>,
    seen: HashSet<(Symbol, Vec<Child>, Vec<u32>)>,
    /// The line and symbol of a first left side that is the start, but can match nothing.
    open_start: Option<(usize, String)>,
    repeats: usize,
    has_open_term_on_right: bool,
}

/// One rule as it is read.
struct Scanner<'a, 'r> {
    rest: &'a str,
    vocabulary: &'r mut Vocabulary,
    heap: Heap,
    /// Each variable's place, and the first and last side that has it.
    variables: HashMap<String, (Place, usize, usize)>,
    /// The number of the child being read, or [`PARENT`].
    side: usize,
    /// The structures that `(1)` and the like name within the category being read.
    tags: HashMap<&'a str, Place>,
    depth: usize,
    /// Whether a tuple, set or lambda term with variables has been read.
    has_open_term: bool,
}

const PARENT: usize = usize::MAX;

/// A symbol with its features.
struct Category {
    name: String,
    place: Place,
    is_bare: bool,
}

impl Reader {
    /// Returns the comment at its end.
    fn statement<'a>(&mut self, text: &'a str, line: usize) -> Result<&'a str> {
        if let Some(directive) = text.strip_prefix('%') {
            return self.directive(directive.trim_start());
        }
        let mut alternative = None;
        loop {
            // Each alternative has variables of its own, so the parent is read afresh for it.
            let mut scanner = Scanner::new(text, &mut self.vocabulary);
            let parent = scanner.category()?;
            if !scanner.eat("->") {
                return Err(scanner.expected("-> after the left side"));
            }
            scanner.rest = alternative.unwrap_or(scanner.rest);
            let symbol = self.builder.symbol(&parent.name);
            let is_open = std::mem::take(&mut scanner.has_open_term);
            if self.start.is_none() {
                self.open_start = is_open.then(|| (line, parent.name.clone()));
                self.start = Some(scanner.graph_alone(&parent)?);
            }
            let mut roots = vec![parent.place];
            let mut children = Vec::new();
            let mut is_bare = parent.is_bare;
            while !scanner.at_end() && !scanner.rest.starts_with('|') {
                scanner.side = children.len() + 1;
                if let Some((word, length)) = quoted_word(scanner.rest)? {
                    scanner.advance(length);
                    children.push(Child::Word(self.builder.word(&word)));
                    roots.push(scanner.heap.marker(0));
                } else {
                    let child = scanner.category()?;
                    children.push(Child::Symbol(self.builder.symbol(&child.name)));
                    roots.push(child.place);
                    is_bare &= child.is_bare;
                }
            }
            // Without the variables, whose names and order do not make another rule.
            let shape = scanner.graph(&roots)?;
            let mut variables: Vec<_> = scanner.variables.values().copied().collect();
            variables.sort_unstable();
            roots.extend(variables.iter().map(|variable| variable.0));
            let graph = if is_bare { Vec::new() } else { scanner.graph(&roots)? };
            self.has_open_term_on_right |= scanner.has_open_term;
            if self.seen.insert((symbol, children.clone(), shape)) {
                self.builder.rule(symbol, &children, None).map_err(|error| error.to_string())?;
                let side = |side: usize| side.min(children.len() + 1);
                let variables = variables
                    .iter()
                    .map(|uses| VariableUse { first: side(uses.1), last: side(uses.2) })
                    .collect();
                self.rules.push(FeatureRule {
                    parent: symbol,
                    children,
                    graph,
                    variables,
                    line: Some(line),
                });
            } else {
                self.repeats += 1;
            }
            if !scanner.eat("|") {
                return Ok(scanner.rest);
            }
            alternative = Some(scanner.rest);
        }
    }

    fn directive<'a>(&mut self, text: &'a str) -> Result<&'a str> {
        let (name, argument) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        if name != "start" {
            return Err(format!("unknown directive %{}; only %start exists", excerpt(name)));
        }
        let mut scanner = Scanner::new(argument, &mut self.vocabulary);
        let start = scanner.category()?;
        if !scanner.at_end() {
            return Err(format!(
                "%start takes one category, but {:?} follows",
                excerpt(scanner.rest)
            ));
        }
        let symbol = self.builder.symbol(&start.name);
        self.builder.start(symbol);
        self.open_start = None;
        self.start = Some(scanner.graph_alone(&start)?);
        Ok(scanner.rest)
    }
}

impl<'a, 'r> Scanner<'a, 'r> {
    fn new(text: &'a str, vocabulary: &'r mut Vocabulary) -> Self {
        let (heap, variables, tags, depth, has_open_term) = Default::default();
        Self {
            rest: text.trim_start(),
            vocabulary,
            heap,
            variables,
            side: PARENT,
            tags,
            depth,
            has_open_term,
        }
    }

    fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.starts_with(prefix) && !self.advance(prefix.len()).is_empty()
    }

    fn at_end(&self) -> bool {
        self.rest.is_empty() || self.rest.starts_with('#')
    }

    fn expected(&self, what: &str) -> String {
        match self.rest {
            "" => format!("expected {what}, but the line ends"),
            rest => format!("expected {what}, found {:?}", excerpt(rest)),
        }
    }

    fn variable(&mut self, name: &str) -> Place {
        let Self { variables, heap, side, .. } = self;
        let uses =
            variables.entry(name.to_owned()).or_insert_with(|| (heap.variable(), *side, *side));
        *uses = (uses.0, uses.1.min(*side), uses.2.max(*side));
        uses.0
    }

    /// Runs `read` one level further in.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.deepen()?;
        let value = read(self)?;
        self.depth -= 1;
        Ok(value)
    }

    fn deepen(&mut self) -> Result<()> {
        self.depth += 1;
        if self.depth > MAX_NESTING {
            Err(format!("a category nests deeper than the limit of {MAX_NESTING}"))
        } else {
            Ok(())
        }
    }

    fn graph(&mut self, roots: &[Place]) -> Result<Vec<u32>> {
        let mut graph = Vec::new();
        self.heap.encode(roots, &mut graph).map_err(|fault| fault.to_string())?;
        Ok(graph)
    }

    fn graph_alone(&mut self, category: &Category) -> Result<Vec<u32>> {
        if category.is_bare { Ok(Vec::new()) } else { self.graph(&[category.place]) }
    }
}
