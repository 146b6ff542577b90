//! Lambda terms, with the operators and precedence of NLTK's default logic parser.

use super::super::source::excerpt;
use super::{Result, Scanner};
use crate::features::{Atom, Operator, Term};

/// Longest first.
const SYMBOLS: [&str; 17] =
    ["<->", "<=>", "->", "=>", "==", "!=", "\\", ".", "(", ")", ",", "!", "&", "^", "|", "=", "-"];

/// How loosely what surrounds an expression binds. An operator joins only if it binds tighter.
type Looseness = u8;

const NEGATION: Looseness = 2;
const ARGUMENT: Looseness = 3;
const ANYTHING: Looseness = 10;

fn connective(token: &str) -> Option<(Operator, Looseness)> {
    Some(match token {
        "=" | "==" | "!=" => (Operator::Equals, 4),
        "&" | "^" | "and" => (Operator::And, 6),
        "|" | "or" => (Operator::Or, 7),
        "->" | "=>" | "implies" => (Operator::Implies, 8),
        "<->" | "<=>" | "iff" => (Operator::Iff, 9),
        _ => return None,
    })
}

fn binder(token: &str) -> Option<(Operator, Looseness)> {
    Some(match token {
        "\\" => (Operator::Lambda, 1),
        "exists" | "exist" | "some" => (Operator::Exists, 5),
        "all" | "forall" => (Operator::All, 5),
        "iota" => (Operator::Iota, 5),
        _ => return None,
    })
}

fn is_name(token: &str) -> bool {
    !(SYMBOLS.contains(&token) || token == "not") && connective(token).or(binder(token)).is_none()
}

/// One letter and any digits.
fn is_logic_variable(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name[1..].bytes().all(|b| b.is_ascii_digit())
}

fn split(mut text: &str) -> Vec<&str> {
    let symbol =
        |text: &str| SYMBOLS.iter().find(|symbol| text.starts_with(*symbol)).map(|s| s.len());
    let mut tokens = Vec::new();
    loop {
        text = text.trim_start();
        if text.is_empty() {
            tokens.reverse();
            return tokens;
        }
        let ends = |&(at, c): &(usize, char)| c.is_whitespace() || symbol(&text[at..]).is_some();
        let name = || text.char_indices().find(ends).map_or(text.len(), |end| end.0);
        let (token, rest) = text.split_at(symbol(text).unwrap_or_else(name));
        tokens.push(token);
        text = rest;
    }
}

impl Scanner<'_, '_> {
    /// `<...>`, which ends at the first `>` that is not part of an arrow.
    pub(super) fn formula(&mut self) -> Result<Term> {
        let rest = self.rest;
        let mut ends = rest.match_indices('>').filter(|end| !rest[..end.0].ends_with(['-', '=']));
        let (end, _) =
            ends.next().ok_or_else(|| format!("the < of {} is never closed", excerpt(rest)))?;
        let text = &self.advance(end + 1)[1..end];
        if text.contains("DRS(") || text.contains("([") {
            return Err(format!(
                "<{}> holds a DRS, and discourse representation structures are not supported",
                excerpt(text)
            ));
        }
        let mut tokens = split(text);
        // An old spelling of ?f(?x), which NLTK still takes.
        if let [")", argument, ",", function, "(", "app"] = tokens[..]
            && [function, argument].iter().all(|name| name.starts_with('?'))
        {
            tokens = vec![")", argument, "(", function];
        }
        let mut parser = Parser { scanner: self, tokens, scope: Vec::new() };
        let body = parser.expression(ANYTHING).and_then(|body| {
            if parser.tokens.is_empty() { Ok(body) } else { Err(parser.unexpected("the end")) }
        });
        let body =
            body.map_err(|cause| format!("in the lambda term <{}>: {cause}", excerpt(text)))?;
        Ok(Term::new(Operator::Formula, vec![body]))
    }
}

struct Parser<'s, 'a, 'r> {
    scanner: &'s mut Scanner<'a, 'r>,
    /// The next is last.
    tokens: Vec<&'a str>,
    scope: Vec<&'a str>,
}

impl Parser<'_, '_, '_> {
    fn eat(&mut self, token: &str) -> bool {
        self.tokens.pop_if(|next| *next == token).is_some()
    }

    fn unexpected(&self, wanted: &str) -> String {
        match self.tokens.last() {
            Some(token) if is_name(token) => format!(
                "{} follows without an operator; application by juxtaposition, (f x), is an old \
                 syntax that is not supported: write f(x)",
                excerpt(token)
            ),
            Some(token) => format!("expected {wanted}, found {token}"),
            None => format!("expected {wanted}, but the term ends"),
        }
    }

    fn close(&mut self) -> Result<()> {
        if self.eat(")") { Ok(()) } else { Err(self.unexpected(")")) }
    }

    fn expression(&mut self, context: Looseness) -> Result<Term> {
        let depth = self.scanner.depth;
        self.scanner.deepen()?;
        let mut term = self.operand()?;
        while let Some(&token) = self.tokens.last() {
            if let Some((operator, looseness)) = connective(token).filter(|found| found.1 < context)
            {
                self.tokens.pop();
                self.scanner.deepen()?;
                term = Term::new(operator, vec![term, self.expression(looseness)?]);
                if token == "!=" {
                    term = Term::new(Operator::Not, vec![term]);
                }
            } else if context >= ARGUMENT && self.eat("(") {
                term = self.arguments(term)?;
            } else {
                break;
            }
        }
        self.scanner.depth = depth;
        Ok(term)
    }

    fn arguments(&mut self, mut function: Term) -> Result<Term> {
        loop {
            self.scanner.deepen()?;
            function = Term::new(Operator::Apply, vec![function, self.expression(ARGUMENT)?]);
            if !self.eat(",") {
                return self.close().map(|()| function);
            }
        }
    }

    fn operand(&mut self) -> Result<Term> {
        if let Some(name) = self.tokens.pop_if(|token| is_name(token)) {
            let term = self.name(name);
            if self.eat("(") { self.arguments(term) } else { Ok(term) }
        } else if self.eat("-") || self.eat("!") || self.eat("not") {
            Ok(Term::new(Operator::Not, vec![self.expression(NEGATION)?]))
        } else if self.eat("(") {
            let term = self.expression(ANYTHING)?;
            self.close().map(|()| term)
        } else if let Some(binder) = self.tokens.last().and_then(|token| binder(token)) {
            self.tokens.pop();
            self.binding(binder)
        } else {
            Err(self.unexpected("an expression"))
        }
    }

    fn binding(&mut self, (operator, looseness): (Operator, Looseness)) -> Result<Term> {
        let outer = self.scope.len();
        while let Some(name) = self.tokens.pop_if(|token| is_name(token)) {
            if !is_logic_variable(name) {
                return Err(format!(
                    "{} cannot be bound: a variable is one letter and any digits",
                    excerpt(name)
                ));
            }
            self.scanner.deepen()?;
            self.scope.push(name);
        }
        if self.scope.len() == outer {
            return Err(self.unexpected("a variable to bind"));
        }
        self.eat(".");
        let mut term = self.expression(looseness)?;
        for name in self.scope.split_off(outer).into_iter().rev() {
            term = Term { operator, value: self.text(name), parts: vec![term] };
        }
        Ok(term)
    }

    fn name(&mut self, name: &str) -> Term {
        if let Some(binders) = self.scope.iter().rev().position(|bound| *bound == name) {
            return Term::leaf(Operator::Bound, binders as u32);
        } else if !name.starts_with(['?', '@']) && !is_logic_variable(name) {
            return Term::leaf(Operator::Atom, self.text(name));
        }
        let hole = Term::leaf(Operator::Hole, self.scanner.variable(name) as u32);
        if name.starts_with('?') {
            hole
        } else {
            Term { operator: Operator::Free, value: self.text(name), parts: vec![hole] }
        }
    }

    fn text(&mut self, text: &str) -> u32 {
        self.scanner.vocabulary.add_atom(Atom::Text(text))
    }
}
