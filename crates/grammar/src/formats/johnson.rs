//! Mark Johnson's format: `[weight [pseudocount]] Parent --> Child ...`.

use std::io::{self, Write};

use spanwise_corpus::{Error, Message, Setting, tokens};

use super::JohnsonOrder;
use super::source::{Source, excerpt, number};
use crate::grammar::RuleTable;
use crate::invalid::checked;
use crate::names::Names;
use crate::{Child, Grammar, GrammarBuilder, Rule, Symbol};

const ARROW: &str = "-->";

pub(super) fn is_rule(line: &str) -> bool {
    // Either arrow can be a name in the other format, so the first one after the parent decides.
    let mut before_nltk_arrow = tokens(line).skip(1).take_while(|token| *token != "->").take(3);
    !line.starts_with("%start") && before_nltk_arrow.any(|token| token == ARROW)
}

pub(super) fn read(source: &mut Source, order: Option<JohnsonOrder>) -> Result<Grammar, Error> {
    // Only the whole file tells words from symbols, so every name is first taken for a symbol.
    let mut names = Names::default();
    let mut table = RuleTable::default();
    let mut line_numbers = Vec::new();
    let mut children = Vec::new();
    let mut order_is_known = order.is_some();
    while let Some(line) = source.next_line()? {
        let fields: Vec<&str> = tokens(&line.text).collect();
        if fields
            .first()
            .is_none_or(|first| first.starts_with('#') && fields.get(1) != Some(&ARROW))
        {
            continue;
        }
        source.check_encoding(&line, &line.text);
        let at = line.number;
        let Some(arrow @ 1..=3) = fields.iter().position(|field| *field == ARROW) else {
            let found = excerpt(&line.text);
            let cause =
                format!("expected [weight [pseudocount]] Parent --> Child ..., found {found:?}");
            return Err(source.error(at, cause));
        };
        let numbers = fields[..arrow - 1].iter().map(|field| number(field));
        let numbers =
            numbers.collect::<Result<Vec<_>, _>>().map_err(|cause| source.error(at, cause))?;
        if numbers.len() == 2 && !std::mem::replace(&mut order_is_known, true) {
            source.warn(
                at,
                Message::from(
                    "two numbers before a rule: taking the weight first, then the pseudocount, as \
                 Johnson's programs did before 2012; ",
                )
                .then(Setting::JohnsonOrder)
                .then(" sets the order"),
            );
        }
        let weight_at = usize::from(order == Some(JohnsonOrder::PseudocountFirst));
        let weight = checked(numbers.get(weight_at).copied().unwrap_or(1.0)).map_err(|error| {
            let cause = Message::from(format!("{error}; if it is a pseudocount, see "));
            source.error(at, cause.then(Setting::JohnsonOrder))
        })?;
        if let Some(&pseudocount) = numbers.get(1 - weight_at) {
            table.pseudocounts.insert(table.parents.len() as u32, pseudocount);
        }
        let parent = Symbol(names.intern(fields[arrow - 1]));
        children.clear();
        children.extend(
            fields[arrow + 1..].iter().map(|name| Child::Symbol(Symbol(names.intern(name)))),
        );
        table.push(parent, &children, weight);
        line_numbers.push(at);
    }

    let mut is_parent = vec![false; names.len()];
    table.parents.iter().for_each(|&parent| is_parent[parent as usize] = true);
    let mut builder = GrammarBuilder::new();
    let resolve = |(name, is_parent)| {
        if is_parent {
            Child::Symbol(builder.symbol(name))
        } else {
            Child::Word(builder.word(name))
        }
    };
    let resolved: Vec<Child> = names.iter().zip(is_parent).map(resolve).collect();
    for (rule, line) in line_numbers.into_iter().enumerate() {
        let parent = builder.symbol(names.name(table.parents[rule]));
        children.clear();
        children.extend(table.children(rule).iter().map(|&name| resolved[name as usize]));
        let numbers = (Some(table.weights[rule]), table.pseudocounts.get(&(rule as u32)).copied());
        source.add_rule(&mut builder, line, (parent, &children), numbers)?;
    }
    let mut grammar = source.build(builder)?;
    grammar.normalize();
    Ok(grammar)
}

pub(super) fn write(grammar: &Grammar, out: &mut impl Write) -> io::Result<Vec<Message>> {
    let totals = grammar.totals();
    if let Some(obstacle) = obstacle(grammar, &totals) {
        let cause =
            format!("Johnson's format cannot hold this grammar: {obstacle}; use .pcfg or .swg");
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    out.write_all(grammar.convention.comment().as_bytes())?;
    // The first parent is the start symbol.
    let first = grammar.rules().position(|rule| rule.parent() == grammar.start()).unwrap_or(0);
    let rules = grammar.rules();
    for rule in rules.clone().skip(first).take(1).chain(rules.filter(|rule| rule.index != first)) {
        write_rule(rule, out)?;
    }
    let improper = totals.iter().flatten().any(|total| (total - 1.0).abs() > 1e-6);
    let loss = "weights in this format are normalised on load, and these do not sum to one";
    Ok(improper.then(|| loss.into()).into_iter().collect())
}

fn write_rule(rule: Rule<'_>, out: &mut impl Write) -> io::Result<()> {
    write!(out, "{:?}\t", rule.weight())?;
    if let Some(pseudocount) = rule.pseudocount() {
        write!(out, "{pseudocount:?}\t")?;
    }
    write!(out, "{} {ARROW}", rule.grammar.symbol_name(rule.parent()))?;
    for child in rule.children() {
        match child {
            Child::Symbol(symbol) => write!(out, " {}", rule.grammar.symbol_name(symbol))?,
            Child::Word(word) => write!(out, " {}", rule.grammar.word_text(word))?,
        }
    }
    writeln!(out)
}

/// What would read back as something else.
fn obstacle(grammar: &Grammar, totals: &[Option<f64>]) -> Option<String> {
    let symbols = &grammar.symbols;
    let words = &grammar.words;
    let not_a_token = |name: &&str| tokens(name).ne([*name]) || name.contains('\0');
    if let Some(name) = symbols.iter().chain(words.iter()).find(not_a_token) {
        return Some(format!("{name:?} is not one token"));
    }
    if let Some(name) = symbols.iter().find(|name| [ARROW, "->"].contains(name)) {
        return Some(format!("the symbol {name} would be read as an arrow"));
    }
    if let Some(name) = words.iter().find(|word| symbols.find(word).is_some()) {
        return Some(format!("{name:?} is both a word and a symbol"));
    }
    let (name, _) = symbols.iter().zip(totals).find(|(_, total)| total.is_none())?;
    Some(format!("the symbol {name} has no rules and would be read as a word"))
}
