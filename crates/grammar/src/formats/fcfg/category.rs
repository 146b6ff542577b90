//! Categories and the values of their features.

use super::super::source::{excerpt, number};
use super::{Category, Result, Scanner, string};
use crate::features::{Atom, Feature, Kind, Operator, Place, Term};

/// The length of the longest beginning made of such characters.
fn run(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|character| !belongs(character)).unwrap_or(text.len())
}

fn is_word_letter(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The number of a tag such as `(1)`, and the text after it.
fn split_tag(text: &str) -> Option<(&str, &str)> {
    let inside = text.strip_prefix('(')?;
    let (digits, rest) = inside.split_at(run(inside, |character| character.is_ascii_digit()));
    Some((digits, rest.strip_prefix(')').filter(|_| !digits.is_empty())?.trim_start()))
}

/// The length of the name of a structure within a category.
fn inner_name(text: &str) -> usize {
    let mark = usize::from(text.starts_with('?'));
    let length = mark + run(&text[mark..], |c| is_word_letter(c) || c == '-');
    length - usize::from(text[..length].ends_with('-') && text[length..].starts_with('>'))
}

/// The length of a rule's symbol, which may be any that a plain grammar takes, without a slash.
fn outer_name(text: &str) -> usize {
    let length = run(text, |c| !super::super::nltk_syntax::ends_symbol(c) && c != '/');
    text[..length].find("->").unwrap_or(length)
}

fn feature_name(text: &str) -> usize {
    let is_mark = |c| matches!(c, '(' | ')' | '<' | '>' | '"' | '\'' | '-' | '=' | '[' | ']' | ',');
    run(text, |c| !c.is_whitespace() && !is_mark(c))
}

/// Whether what follows a `[` is features, not the items of a list.
fn begins_features(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-']);
    let name = feature_name(unsigned.unwrap_or(text));
    let after = unsigned.unwrap_or(text)[name..].trim_start();
    let is_negative_number = text.starts_with('-') && text[1..][..name].parse::<u64>().is_ok();
    text.starts_with(']')
        || name > 0
            && (unsigned.is_some() && !is_negative_number
                || after.starts_with('=')
                || after.starts_with("->"))
}

impl<'a> Scanner<'a, '_> {
    /// A symbol of a rule, with its features and slash.
    pub(super) fn category(&mut self) -> Result<Category> {
        self.tags.clear();
        let untagged = split_tag(self.rest).map_or(self.rest, |tag| tag.1);
        let name = &untagged[..outer_name(untagged)];
        let inside = |text: &'a str| text.strip_prefix('[')?.split(']').next();
        if inside(&untagged[name.len()..]).is_some_and(|inside| number(inside.trim()).is_ok()) {
            return Err("a grammar cannot have both weights and features".into());
        } else if name.is_empty() && untagged.starts_with('[') {
            return Err(format!(
                "the features {} need a symbol right before their [",
                excerpt(untagged)
            ));
        } else if name.is_empty() || self.at_end() {
            return Err(self.expected("a symbol"));
        } else if name.starts_with('?') {
            return Err(format!("the variable {} cannot be the symbol of a rule", excerpt(name)));
        } else if name.starts_with(['‘', '“']) {
            return Err(format!("{} has curly quotes; words take ' or \"", excerpt(self.rest)));
        }
        let place = self.structure(outer_name)?;
        let slash = if self.heap.get(place, Feature::SLASH).is_some() { "/" } else { "" };
        let is_bare = self.heap.features(place).count() == 1;
        Ok(Category { name: format!("{name}{slash}"), place, is_bare })
    }

    /// `(1)Name[features]/Slash`, of which the name or the brackets must be there.
    fn structure(&mut self, name_length: fn(&str) -> usize) -> Result<Place> {
        let place = self.heap.variable();
        if let Some((tag, rest)) = split_tag(self.rest) {
            if self.tags.insert(tag, place).is_some() {
                return Err(format!("the tag ({tag}) is given twice in one category"));
            }
            self.rest = rest;
        }
        let length = name_length(self.rest);
        let has_brackets = self.rest[length..].starts_with('[');
        let mut features = Vec::new();
        match self.advance(length) {
            "" if !has_brackets => return Err(self.expected("a category")),
            "" => {}
            name if name.starts_with('?') => features.push((Feature::TYPE, self.variable(name))),
            name => features.push((Feature::TYPE, self.atom(Atom::Text(name)))),
        }
        let mut is_list = false;
        if has_brackets && self.eat("[") {
            is_list = length == 0 && !begins_features(self.rest);
            while !self.eat("]") {
                if is_list {
                    features.push((Feature(features.len() as u32), self.item()?))
                } else {
                    self.feature(&mut features)?
                }
                if !self.eat(",") && !self.rest.starts_with(']') {
                    return Err(self.expected("a comma or ]"));
                }
            }
        }
        if !is_list && self.eat("/") {
            let slash = self.nested(|scanner| scanner.structure(inner_name))?;
            features.retain(|pair| pair.0 != Feature::SLASH);
            features.push((Feature::SLASH, slash));
        }
        let kind = if is_list { Kind::List } else { Kind::of(&features) };
        let structure = self.heap.structure_of(kind, &mut features);
        self.heap.bind(place, structure);
        Ok(place)
    }

    fn feature(&mut self, features: &mut Vec<(Feature, Place)>) -> Result<()> {
        let sign = self.rest.starts_with(['+', '-']).then(|| self.advance(1) == "+");
        let name = self.advance(feature_name(self.rest));
        if name.is_empty() {
            return Err(self.expected("the name of a feature"));
        }
        let feature = self.vocabulary.add_feature(name);
        if features.iter().any(|pair| pair.0 == feature) {
            return Err(format!("the feature {} is given twice", excerpt(name)));
        }
        let value = match sign {
            // This is how NLTK stores the absence of a slash.
            Some(false) if feature == Feature::SLASH => return Ok(()),
            Some(truth) => self.atom(Atom::Boolean(truth)),
            None if self.rest.starts_with("->") => self.item()?,
            None if !self.eat("=") => {
                return Err(self.expected(&format!("= after the feature {}", excerpt(name))));
            }
            None if feature == Feature::SLASH => {
                self.nested(|scanner| scanner.structure(inner_name))?
            }
            None => self.value()?,
        };
        features.push((feature, value));
        Ok(())
    }

    /// A value, or `->(1)`.
    fn item(&mut self) -> Result<Place> {
        if !self.eat("->") {
            return self.value();
        }
        let (tag, rest) = split_tag(self.rest).ok_or_else(|| self.expected("a tag such as (1)"))?;
        self.rest = rest;
        self.tags.get(tag).copied().ok_or_else(|| {
            format!("no ({tag}) comes earlier in this category; a variable shares a value between categories")
        })
    }

    fn value(&mut self) -> Result<Place> {
        self.nested(|scanner| {
            let rest = scanner.rest;
            let untagged = split_tag(rest).map_or(rest, |tag| tag.1);
            let word = &rest[..run(rest, is_word_letter)];
            let digits = rest.strip_prefix('-').unwrap_or(rest);
            let digits = &digits[..run(digits, |character| character.is_ascii_digit())];
            if untagged[inner_name(untagged)..].starts_with('[') {
                scanner.structure(inner_name)
            } else if let Some(name) =
                rest.strip_prefix('?').filter(|name| name.starts_with(is_word_letter))
            {
                let name = scanner.advance(1 + run(name, is_word_letter));
                Ok(scanner.variable(name))
            } else if let Some((text, length)) = string::read(rest)? {
                scanner.advance(length);
                Ok(scanner.atom(Atom::Text(&text)))
            } else if !digits.is_empty() && word.len() <= digits.len() {
                let is_negative = rest.starts_with('-');
                scanner.advance(usize::from(is_negative) + digits.len());
                let integer = match digits.trim_start_matches('0') {
                    "" => "0".to_owned(),
                    digits => format!("{}{digits}", if is_negative { "-" } else { "" }),
                };
                Ok(scanner.atom(Atom::Integer(&integer)))
            } else if !word.is_empty() {
                let atom = match scanner.advance(word.len()) {
                    "None" => Atom::None,
                    "True" | "False" => Atom::Boolean(word == "True"),
                    _ => Atom::Text(word),
                };
                Ok(scanner.atom(atom))
            } else {
                let term = scanner.term()?;
                scanner.has_open_term |= scanner.is_open(&term);
                Ok(scanner.heap.term(term))
            }
        })
    }

    fn is_open(&self, term: &Term) -> bool {
        term.operator == Operator::Hole && self.heap.is_unbound(term.value as usize)
            || term.parts.iter().any(|part| self.is_open(part))
    }

    fn term(&mut self) -> Result<Term> {
        let (close, mut operator, joining) = match self.rest.chars().next() {
            Some('<') => return self.formula(),
            Some('(') => (")", Operator::Tuple, Operator::Concatenation),
            Some('{') => ("}", Operator::Set, Operator::Union),
            _ => return Err(self.expected("a value")),
        };
        self.advance(1);
        if self.eat("/") && !self.rest.starts_with(close) {
            return Err(self.expected(close));
        }
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(Term::leaf(Operator::Hole, self.value()? as u32));
            if self.eat("+") {
                operator = joining;
            } else if !self.eat(",") && !self.rest.starts_with(close) {
                return Err(self.expected(&format!("a comma, + or {close}")));
            }
        }
        Ok(Term::new(operator, items))
    }

    fn atom(&mut self, atom: Atom<'_>) -> Place {
        self.heap.marker(self.vocabulary.add_atom(atom))
    }
}
