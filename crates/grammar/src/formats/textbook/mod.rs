//! Grammars as courses and textbooks write them, and as NLTK prints them.
//!
//! Unlike in NLTK's syntax, white space separates all tokens, so a symbol or a word may contain
//! quotes: `N'`, `don't`. Only the whole file tells what its numbers are.

mod signs;

use std::collections::HashSet;

use spanwise_corpus::{Error, Line, tokens};

use super::fcfg;
use super::nltk_read::has_features;
use super::source::{Source, excerpt, is_numeral, weight};
use super::unquoted::find_words;
use crate::{Child, Grammar, GrammarBuilder};
use signs::{ARROWS, Sides, split_arrow, unquoted};
pub(super) use signs::{begins_as_rule, has_arrow, is_needed, start_line};

/// The text between a rule's `|`s, in tokens, and without its comment. NLTK prints no comments.
fn alternatives(right: &str, has_comments: bool) -> Vec<Vec<&str>> {
    let mut all = vec![Vec::new()];
    let mut rest = right.trim_ascii();
    while !(rest.is_empty() || has_comments && rest.starts_with('#')) {
        let plain =
            rest.find(|character: char| character.is_ascii_whitespace()).unwrap_or(rest.len());
        // A quoted word may have spaces, and an unquoted one may begin with an apostrophe.
        let quote = rest.chars().next().filter(|first| matches!(first, '\'' | '"'));
        let closing = quote.and_then(|quote| rest[1..].find(quote)).map(|at| at + 2);
        let ends_token =
            |&end: &usize| rest[end..].chars().next().is_none_or(|next| " \t|".contains(next));
        let is_word =
            |end: &usize| ends_token(end) && (*end <= plain || !rest[..*end].contains('|'));
        let bar =
            rest[..plain].find('|').filter(|&at| has_comments && !rest[at..].starts_with("|<"));
        let (token, after) = rest.split_at(closing.filter(is_word).or(bar).unwrap_or(plain).max(1));
        match (token, all.last_mut()) {
            ("|", _) if has_comments => all.push(Vec::new()),
            (_, Some(last)) => last.push(token),
            _ => {}
        }
        rest = after.trim_ascii_start();
    }
    all
}

/// One alternative of a rule.
struct Production<'a> {
    line: usize,
    parent: &'a str,
    children: Vec<&'a str>,
    weight: Option<&'a str>,
}

/// A start symbol, with the weight of starting from it.
struct Start<'a> {
    line: usize,
    symbol: &'a str,
    weight: &'a str,
}

#[derive(Default)]
struct Statements<'a> {
    productions: Vec<Production<'a>>,
    starts: Vec<Start<'a>>,
}

impl<'a> Statements<'a> {
    fn add(&mut self, text: &'a str, line: usize, is_printed: bool) -> Result<(), String> {
        if let Some(symbol) = text
            .strip_prefix('%')
            .and_then(|directive| directive.trim_start().strip_prefix("start "))
        {
            self.starts = vec![Start { line, symbol: symbol.trim(), weight: "1" }];
            return Ok(());
        } else if let Some([symbol, weight]) = start_line(text) {
            self.starts.push(Start { line, symbol, weight });
            return Ok(());
        } else if has_features(text) {
            return Err(
                "a grammar with features is written with ->, and its words in quotes".into()
            );
        }
        let continued = text.strip_prefix('|').zip(self.productions.last());
        let (left, right) = match (continued, split_arrow(text)) {
            (Some((right, earlier)), _) => (earlier.parent, right),
            (_, Some(Sides { left, right, .. })) => (left, right),
            _ => ("", ""),
        };
        let (leading, parent) = match Vec::from_iter(tokens(left))[..] {
            [parent] => (None, parent),
            [weight, parent] if is_numeral(weight) => (Some(weight), parent),
            _ => {
                return Err(format!(
                    "expected a rule such as S -> NP VP, found {:?}",
                    excerpt(text)
                ));
            }
        };
        for (at, mut children) in alternatives(right, !is_printed).into_iter().enumerate() {
            if children.iter().any(|child| ARROWS[..3].contains(child)) {
                return Err("a second arrow in one rule; put each rule on its own line".into());
            }
            let weight = match leading {
                Some(_) if at > 0 && children.len() > 1 && is_numeral(children[0]) => {
                    Some(children.remove(0))
                }
                Some(_) => leading.filter(|_| at == 0),
                None => take_marked_weight(&mut children),
            };
            self.productions.push(Production { line, parent, children, weight });
        }
        Ok(())
    }

    /// Takes the numbers that end the rules for weights, if they are that. Says whether they are
    /// all whole, and so might have been words.
    fn take_bare_weights(&mut self) -> bool {
        let all = &self.productions;
        let numbers: Vec<&str> = all
            .iter()
            .filter_map(|rule| rule.children.last().copied())
            .filter(|last| is_numeral(last))
            .collect();
        let are_whole = numbers.iter().all(|number| number.parse::<u64>().is_ok());
        let parents: HashSet<&str> = all.iter().map(|rule| rule.parent).collect();
        let are_weights = if are_whole {
            numbers.len() == all.len()
                && all.iter().all(|rule| rule.children.len() > 1)
                && !numbers.iter().all(|number| parents.contains(number))
        } else {
            2 * numbers.len() > all.len()
        };
        if !are_weights || all.iter().any(|rule| rule.weight.is_some()) {
            return false;
        }
        for production in &mut self.productions {
            production.weight = production.children.pop_if(|last| is_numeral(last));
        }
        are_whole && !numbers.is_empty()
    }
}

/// Takes a final `[0.5]`, `(0.5)` or `; 0.5` off a right side.
fn take_marked_weight<'a>(children: &mut Vec<&'a str>) -> Option<&'a str> {
    let last = *children.last()?;
    let inside = |[open, close]: [&str; 2]| last.strip_prefix(open)?.strip_suffix(close);
    if let Some(number) = [["[", "]"], ["(", ")"], [";", ""]]
        .into_iter()
        .filter_map(inside)
        .find(|inner| is_numeral(inner))
    {
        children.pop();
        return Some(number);
    }
    let before = children.len().checked_sub(2).filter(|_| is_numeral(last))?;
    let stem = children[before].strip_suffix(';')?;
    children.truncate(before);
    children.extend(Some(stem).filter(|stem| !stem.is_empty()));
    Some(last)
}

/// NLTK prints a word as Python does a string.
fn word_text(token: &str, is_printed: bool) -> Option<String> {
    let printed = is_printed.then(|| fcfg::read_string(token).ok().flatten()).flatten();
    printed.map(|(text, _)| text).or_else(|| unquoted(token).map(String::from))
}

pub(super) fn read(source: &mut Source) -> Result<Grammar, Error> {
    let mut lines: Vec<Line> = Vec::new();
    while let Some(line) = source.next_line()? {
        lines.push(line);
    }
    let mut statements = Statements::default();
    let is_printed = source.is_printed_by_nltk;
    for line in &lines {
        let text = line.text.trim();
        let is_comment = text.starts_with('#') && !(is_printed && has_arrow(text));
        if !text.is_empty() && !is_comment {
            source.check_encoding(line, text);
            statements
                .add(text, line.number, is_printed)
                .map_err(|cause| source.error(line.number, cause))?;
        }
    }
    if statements.take_bare_weights() {
        source.warn(
            statements.productions[0].line,
            "the number that ends each rule is taken for its weight; quote one that is a word",
        );
    }
    let Statements { productions, starts } = statements;
    let parents: HashSet<&str> = productions.iter().map(|production| production.parent).collect();
    let mut builder = GrammarBuilder::new();
    for Production { line, parent, children, weight: given } in &productions {
        let given = given.map(weight).transpose().map_err(|cause| source.error(*line, cause))?;
        let parent = builder.symbol(parent);
        let child = |token: &&str| match word_text(token, is_printed)
            .filter(|_| !parents.contains(token))
        {
            Some(word) => Child::Word(builder.word(&word)),
            None => Child::Symbol(builder.symbol(token)),
        };
        let children: Vec<Child> = children.iter().map(child).collect();
        source.add_rule(&mut builder, *line, (parent, &children), (given, None))?;
    }
    add_starts(&starts, &parents, &mut builder, source)?;
    find_words(source.build(builder)?, source)
}

/// Several start symbols, or one with a weight other than 1, get a new symbol above them.
fn add_starts(
    starts: &[Start<'_>],
    parents: &HashSet<&str>,
    builder: &mut GrammarBuilder,
    source: &mut Source,
) -> Result<(), Error> {
    let top = match starts {
        [] => return Ok(()),
        [only] if weight(only.weight) == Ok(1.0) => builder.symbol(only.symbol),
        _ => {
            let mut name = "ROOT".to_owned();
            while parents.contains(&*name) {
                name.push('_');
            }
            let top = builder.symbol(&name);
            for start in starts {
                let given =
                    weight(start.weight).map_err(|cause| source.error(start.line, cause))?;
                let child = Child::Symbol(builder.symbol(start.symbol));
                source.add_rule(builder, start.line, (top, &[child]), (Some(given), None))?;
            }
            top
        }
    };
    builder.start(top);
    Ok(())
}
