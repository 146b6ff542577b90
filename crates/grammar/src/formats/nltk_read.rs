//! Reads NLTK's `.cfg` and `.pcfg` syntax, and a superset of it.

use std::borrow::Cow;

use spanwise_corpus::Error;

use super::fcfg;
use super::nltk_syntax::{ESCAPED_SYMBOL, ends_symbol, json_string, next_statement, quoted_word};
use super::source::{Source, excerpt, number};
use super::unquoted::find_words;
use crate::{AnyGrammar, Child, GrammarBuilder, Symbol};

/// Reads plain rules until one shows features, and then all of them again as a feature grammar.
pub(super) fn read(source: &mut Source, allows_features: bool) -> Result<AnyGrammar, Error> {
    let mut builder = GrammarBuilder::new();
    // A grammar with weights may be huge and has no features, so its lines need not be kept.
    let mut children = Vec::new();
    let mut unweighted = Some(Vec::new());
    while let Some(line) = next_statement(source)? {
        let at = line.number;
        if has_features(&line.text) {
            let cause = match unweighted {
                Some(mut earlier) if allows_features => {
                    earlier.push(line);
                    source.forget_duplicates();
                    return fcfg::read(source, earlier).map(AnyGrammar::Features);
                }
                Some(_) => {
                    "this grammar has features, so it has no probabilities; convert it to .pcfg first"
                }
                None => "a grammar cannot have both weights and features",
            };
            return Err(source.error(at, cause));
        }
        let mut scanner = Scanner { rest: line.text.trim(), builder: &mut builder };
        if scanner.rest.starts_with('%') {
            scanner.directive().map_err(|cause| source.error(at, cause))?;
        } else {
            let parent = scanner.parent().map_err(|cause| source.error(at, cause))?;
            loop {
                let weight = scanner.alternative(&mut children);
                let weight = weight.map_err(|cause| source.error(at, cause))?;
                source.add_rule(scanner.builder, at, (parent, &children), (weight, None))?;
                unweighted.take_if(|_| weight.is_some());
                if !scanner.eat("|") {
                    break;
                }
            }
        }
        let text = line.text.trim();
        source.check_encoding(&line, &text[..text.len() - scanner.rest.len()]);
        if let Some(earlier) = &mut unweighted {
            earlier.push(line);
        }
    }
    find_words(source.build(builder)?, source).map(AnyGrammar::ContextFree)
}

/// Whether a statement has features or a slash with a variable, outside words and comments.
pub(super) fn has_features(mut text: &str) -> bool {
    // Most lines of most grammars end here.
    if !text.contains(['[', '?']) {
        return false;
    }
    loop {
        text = text.trim_start();
        let length = match (text.chars().next(), quoted_word(text)) {
            (None | Some('#'), _) | (_, Err(_)) => return false,
            (_, Ok(Some((_, length)))) => length,
            _ if text.starts_with(ESCAPED_SYMBOL) => match json_string(text) {
                Ok((_, length)) => length,
                Err(_) => return false,
            },
            (Some('['), _) if fcfg::shows_features(text) => return true,
            _ => match text.find(ends_symbol).unwrap_or(text.len()) {
                0 => 1,
                length if fcfg::shows_features(&text[..length]) => return true,
                length => length,
            },
        };
        text = &text[length..];
    }
}

struct Scanner<'a> {
    rest: &'a str,
    builder: &'a mut GrammarBuilder,
}

impl<'a> Scanner<'a> {
    fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest.starts_with(prefix);
        if found {
            self.advance(prefix.len());
        }
        found
    }

    fn at_end(&self) -> bool {
        self.rest.is_empty() || self.rest.starts_with('#')
    }

    fn directive(&mut self) -> Result<(), String> {
        self.eat("%");
        let name = self.advance(self.rest.find(char::is_whitespace).unwrap_or(self.rest.len()));
        if name != "start" {
            return Err(format!("unknown directive %{}; only %start exists", excerpt(name)));
        }
        let start = self.symbol_name()?;
        if !self.at_end() {
            return Err(format!("%start takes one symbol, but {:?} follows", excerpt(self.rest)));
        }
        let start = self.builder.symbol(&start);
        self.builder.start(start);
        Ok(())
    }

    fn parent(&mut self) -> Result<Symbol, String> {
        let line = self.rest;
        let mut name = self.symbol_name()?;
        // `-` and `>` are letters to NLTK, so in `S->A` the arrow is inside the first symbol.
        if !self.rest.starts_with("->")
            && let (Cow::Borrowed(token), Some(arrow @ 1..)) = (&name, name.find("->"))
            && !token[..arrow].ends_with('-')
        {
            self.rest = line;
            name = Cow::Borrowed(self.advance(arrow));
        }
        if self.eat("->") {
            return Ok(self.builder.symbol(&name));
        }
        let shown = excerpt(&name);
        Err(if !self.rest.starts_with('[') {
            format!("expected a rule such as S -> NP VP, but no -> follows {shown:?}")
        } else if name.ends_with('\x1b') {
            "the line has a terminal's colour codes".into()
        } else {
            format!("the features of {shown} are written as in [NUM=sg, +WH]")
        })
    }

    /// Reads up to the next `|` and returns the weight.
    fn alternative(&mut self, children: &mut Vec<Child>) -> Result<Option<f64>, String> {
        children.clear();
        let mut weight = None;
        while !self.at_end() && !self.rest.starts_with('|') {
            if self.rest.starts_with('[') {
                // As in NLTK, the last weight counts.
                weight = Some(self.weight()?);
            } else if let Some((word, length)) = quoted_word(self.rest)? {
                self.advance(length);
                children.push(Child::Word(self.builder.word(&word)));
            } else {
                let name = self.symbol_name()?;
                if matches!(name, Cow::Borrowed("->")) {
                    return Err("a second -> in one rule; put each rule on its own line".into());
                }
                children.push(Child::Symbol(self.builder.symbol(&name)));
            }
        }
        Ok(weight)
    }

    fn weight(&mut self) -> Result<f64, String> {
        let end = self.rest.find(']').ok_or("a [ is never closed")?;
        number(self.advance(end + 1)[1..end].trim())
    }

    fn symbol_name(&mut self) -> Result<Cow<'a, str>, String> {
        if self.rest.starts_with(ESCAPED_SYMBOL) {
            let (name, length) = json_string(self.rest)?;
            self.advance(length);
            return Ok(name.into());
        }
        let mut length = self.rest.find(ends_symbol).unwrap_or(self.rest.len());
        // `S|<VP-.>` is a symbol of NLTK's binarisation, which its own reader refuses.
        if self.rest[length..].starts_with("|<") && length > 0 && !self.rest.starts_with('<') {
            length = self.rest.find(char::is_whitespace).unwrap_or(self.rest.len());
        }
        if length == 0 || self.at_end() {
            return Err(format!("expected a symbol, found {:?}", excerpt(self.rest)));
        }
        if self.rest.starts_with(['‘', '“']) {
            return Err(format!("{} has curly quotes; words take ' or \"", excerpt(self.rest)));
        }
        Ok(Cow::Borrowed(self.advance(length)))
    }
}
