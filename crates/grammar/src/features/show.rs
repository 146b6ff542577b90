//! Writing values in NLTK's syntax.

use std::collections::HashMap;
use std::fmt::Write;

use super::cell::{self, ATOM, Kind, STRUCTURE, TERM, tag};
use super::{Atom, Feature, Heap, Operator, Place, Term, Vocabulary};

impl Heap {
    /// A value as a grammar would give it. Variables are named `?v1`, `?v2`, … by first use.
    pub fn show(&self, place: Place, vocabulary: &Vocabulary) -> String {
        self.show_as(place, vocabulary, false)
    }

    /// As [`show`](Self::show), but without empty brackets.
    pub fn show_category(&self, place: Place, vocabulary: &Vocabulary) -> String {
        self.show_as(place, vocabulary, true)
    }

    /// As [`show`](Self::show), but without the marks around a text or a lambda term.
    pub fn show_plainly(&self, place: Place, vocabulary: &Vocabulary) -> String {
        self.text_at(place, vocabulary).unwrap_or_else(|| {
            let shown = self.show(place, vocabulary);
            let formula = shown.strip_prefix('<').and_then(|rest| rest.strip_suffix('>'));
            formula.unwrap_or(&shown).to_owned()
        })
    }

    fn text_at(&self, place: Place, vocabulary: &Vocabulary) -> Option<String> {
        self.with_atom(place, vocabulary, |atom| match atom {
            Atom::Text(text) => Some(text.to_owned()),
            _ => None,
        })?
    }

    fn show_as(&self, place: Place, vocabulary: &Vocabulary, is_category: bool) -> String {
        let (text, uses, names, tags, scope) = Default::default();
        let mut writer = Writer { heap: self, vocabulary, text, uses, names, tags, scope };
        writer.count_uses(place);
        writer.value(place, is_category);
        writer.text
    }
}

struct Writer<'a> {
    heap: &'a Heap,
    vocabulary: &'a Vocabulary,
    text: String,
    /// How often each structure is referred to.
    uses: HashMap<Place, usize>,
    /// Of feature variables and free logic variables.
    names: HashMap<Place, String>,
    tags: HashMap<Place, usize>,
    /// The variables bound around this point of a formula, innermost last.
    scope: Vec<String>,
}

impl Writer<'_> {
    fn count_uses(&mut self, root: Place) {
        let heap = self.heap;
        let mut pending = vec![root];
        while let Some(place) = pending.pop().map(|place| heap.follow(place)) {
            if !matches!(tag(heap.cells[place]), STRUCTURE | TERM) {
                continue;
            }
            let uses = self.uses.entry(place).or_default();
            *uses += 1;
            if *uses == 1 && tag(heap.cells[place]) == TERM {
                pending.extend(heap.term_parts(place).0);
            } else if *uses == 1 {
                pending.extend(heap.features(place).map(|pair| pair.1));
            }
        }
    }

    /// A category needs no empty brackets; as a value it would then be read as a text.
    fn value(&mut self, place: Place, is_category: bool) {
        let place = self.heap.follow(place);
        let cell = self.heap.cells[place];
        match tag(cell) {
            ATOM => self.atom(self.vocabulary.atom(cell >> 2), true),
            STRUCTURE => self.structure(place, is_category),
            TERM => self.term(&self.heap.term_at(place), false),
            _ => self.variable(place, None),
        }
    }

    fn structure(&mut self, place: Place, is_category: bool) {
        let heap = self.heap;
        let vocabulary = self.vocabulary;
        if let Some(&tag) = self.tags.get(&place) {
            return self.put(format_args!("->({tag})"));
        } else if self.uses[&place] > 1 {
            let tag = self.tags.len() + 1;
            self.tags.insert(place, tag);
            self.put(format_args!("({tag})"));
        }
        let mut features: Vec<(Feature, Place)> = heap.features(place).collect();
        if cell::kind(heap.cells[place]) == Kind::List {
            return self.list("[", features, ",", "]", |writer, item| writer.value(item.1, false));
        }
        let is_named = heap.get(place, Feature::TYPE).is_some_and(|name| self.name(name));
        let slash = heap
            .get(place, Feature::SLASH)
            .filter(|&slash| self.uses.get(&heap.follow(slash)) == Some(&1));
        features.retain(|&(feature, _)| match feature {
            Feature::TYPE => !is_named,
            Feature::SLASH => slash.is_none(),
            _ => true,
        });
        features.sort_by_key(|pair| vocabulary.feature_name(pair.0));
        if !(features.is_empty() && is_named && is_category) {
            self.list("[", features, ",", "]", |writer, (feature, value)| {
                writer.feature(feature, value)
            });
        }
        if let Some(slash) = slash {
            self.text.push('/');
            self.value(slash, true);
        }
    }

    /// Writes a structure's name, if it is one that can stand before the bracket.
    fn name(&mut self, place: Place) -> bool {
        if self.heap.is_unbound(place) {
            self.value(place, false);
            return true;
        }
        let name = self.heap.text_at(place, self.vocabulary);
        name.map(|name| self.text.push_str(&name)).is_some()
    }

    fn feature(&mut self, feature: Feature, value: Place) {
        let name = self.vocabulary.feature_name(feature);
        let sign = self.heap.with_atom(value, self.vocabulary, |atom| match atom {
            Atom::Boolean(truth) => Some(if truth { '+' } else { '-' }),
            _ => None,
        });
        if let Some(sign) = sign.flatten() {
            return self.put(format_args!("{sign}{name}"));
        }
        let is_repeat = self.tags.contains_key(&self.heap.follow(value));
        self.text.extend([name, if is_repeat { "" } else { "=" }]);
        self.value(value, false);
    }

    fn atom(&mut self, atom: Atom<'_>, is_quoted: bool) {
        match atom {
            Atom::Text(text) if is_quoted => self.quoted(text),
            Atom::Text(text) | Atom::Integer(text) => self.text.push_str(text),
            Atom::Boolean(truth) => self.text.push_str(if truth { "True" } else { "False" }),
            Atom::None => self.text.push_str("None"),
        }
    }

    /// As Python writes a string.
    fn quoted(&mut self, text: &str) {
        let quote = if text.contains('\'') && !text.contains('"') { '"' } else { '\'' };
        self.text.push(quote);
        for character in text.chars() {
            match character {
                _ if character == quote || character == '\\' => self.text.extend(['\\', character]),
                _ if character.is_control() => {
                    self.put(format_args!("\\x{:02x}", character as u32))
                }
                _ => self.text.push(character),
            }
        }
        self.text.push(quote);
    }

    /// `stem` is the name that the grammar gave a logic variable.
    fn variable(&mut self, place: Place, stem: Option<u32>) {
        let place = self.heap.follow(place);
        if !self.names.contains_key(&place) {
            let name = match stem {
                Some(stem) => self.unused(stem),
                None => {
                    let earlier = self.names.values().filter(|name| name.starts_with('?'));
                    format!("?v{}", earlier.count() + 1)
                }
            };
            self.names.insert(place, name);
        }
        self.text.push_str(&self.names[&place]);
    }

    /// The name itself if it is not in use here, and otherwise with a number.
    fn unused(&self, name: u32) -> String {
        let Atom::Text(name) = self.vocabulary.atom(name) else { unreachable!("names are texts") };
        let stem = name.trim_end_matches(|c: char| c.is_ascii_digit());
        let taken: std::collections::HashSet<&String> =
            self.scope.iter().chain(self.names.values()).collect();
        let mut candidates =
            std::iter::once(name.to_owned()).chain((2..).map(|n| format!("{stem}{n}")));
        candidates.find(|name| !taken.contains(name)).unwrap_or_default()
    }

    fn term(&mut self, term: &Term, in_formula: bool) {
        let part = |writer: &mut Self, part: &Term| writer.term(part, in_formula);
        let parts = &term.parts;
        let value = term.value;
        match term.operator {
            Operator::Atom => self.atom(self.vocabulary.atom(value), !in_formula),
            Operator::Spelled | Operator::Letter => {
                self.atom(Atom::of_key(&term.spelling().unwrap_or_default()), !in_formula)
            }
            Operator::Hole | Operator::Nested => self.value(value as usize, false),
            Operator::Tuple => self.list("(", parts, ",", ")", part),
            Operator::Concatenation => self.list("(", parts, "+", ")", part),
            Operator::Set if parts.is_empty() => self.text.push_str("{/}"),
            Operator::Set => self.list("{", parts, ",", "}", part),
            Operator::Union => self.list("{", parts, "+", "}", part),
            Operator::Formula => {
                self.name_free_variables(term);
                self.list("<", parts, "", ">", |writer, body| writer.term(body, true))
            }
            Operator::Free => self.variable(parts[0].value as usize, Some(value)),
            Operator::Bound => {
                self.text.push_str(&self.scope[self.scope.len() - 1 - value as usize])
            }
            Operator::Lambda => self.binder("\\", term),
            Operator::Exists => self.binder("exists ", term),
            Operator::All => self.binder("all ", term),
            Operator::Iota => self.binder("iota ", term),
            Operator::Apply => self.application(term),
            Operator::Not => self.list("-", parts, "", "", part),
            Operator::And => self.list("(", chain(term), " & ", ")", part),
            Operator::Or => self.list("(", chain(term), " | ", ")", part),
            Operator::Implies => self.list("(", parts, " -> ", ")", part),
            Operator::Iff => self.list("(", parts, " <-> ", ")", part),
            Operator::Equals => self.list("(", parts, " = ", ")", Self::operand),
        }
    }

    /// They are named first, so that no binder takes a name that one of them needs.
    fn name_free_variables(&mut self, formula: &Term) {
        let length = self.text.len();
        let mut pending = vec![formula];
        while let Some(term) = pending.pop() {
            match term.operator {
                Operator::Free => self.term(term, true),
                _ => pending.extend(term.parts.iter().rev()),
            }
        }
        self.text.truncate(length);
    }

    fn binder(&mut self, keyword: &str, mut term: &Term) {
        let outer = self.scope.len();
        let operator = term.operator;
        while term.operator == operator {
            self.scope.push(self.unused(term.value));
            term = &term.parts[0];
        }
        self.text.extend([keyword, &self.scope[outer..].join(" "), "."]);
        self.term(term, true);
        self.scope.truncate(outer);
    }

    fn application(&mut self, mut term: &Term) {
        let mut arguments = Vec::new();
        while term.operator == Operator::Apply {
            arguments.push(&term.parts[1]);
            term = &term.parts[0];
        }
        self.operand(term);
        self.list("(", arguments.into_iter().rev(), ",", ")", |writer, term| {
            writer.term(term, true)
        });
    }

    /// In parentheses if it could take in what follows it.
    fn operand(&mut self, term: &Term) {
        let is_open = term.operator.binds() || term.operator == Operator::Not;
        let (open, close) = if is_open { ("(", ")") } else { ("", "") };
        self.list(open, [term], "", close, |writer, term| writer.term(term, true));
    }

    fn list<T>(
        &mut self,
        open: &str,
        items: impl IntoIterator<Item = T>,
        separator: &str,
        close: &str,
        mut write: impl FnMut(&mut Self, T),
    ) {
        self.text.push_str(open);
        for (index, item) in items.into_iter().enumerate() {
            self.text.push_str(if index > 0 { separator } else { "" });
            write(self, item);
        }
        self.text.push_str(close);
    }

    fn put(&mut self, text: std::fmt::Arguments<'_>) {
        self.text.write_fmt(text).expect("a string takes any text");
    }
}

/// The operands of a run of one connective.
fn chain(term: &Term) -> Vec<&Term> {
    let mut operands = Vec::new();
    let mut pending = vec![term];
    while let Some(next) = pending.pop() {
        if next.operator == term.operator {
            pending.extend(next.parts.iter().rev())
        } else {
            operands.push(next)
        }
    }
    operands
}
