//! Writes NLTK's syntax, leaving it only for names that it cannot express.

use std::fmt;
use std::io::{self, Write};

use spanwise_corpus::{Message, Setting};

use super::nltk_syntax::{ESCAPED_SYMBOL, ESCAPED_WORD, ends_symbol};
use super::source::NO_WORDS;
use crate::{Child, Grammar, Rule};

pub(super) fn write(
    grammar: &Grammar,
    with_weights: bool,
    out: &mut impl Write,
) -> io::Result<Vec<Message>> {
    out.write_all(grammar.convention.comment().as_bytes())?;
    if !grammar.table.children.iter().any(|&child| matches!(Child::unpack(child), Child::Word(_))) {
        writeln!(out, "{NO_WORDS}")?;
    }
    writeln!(out, "%start {}", SymbolName(grammar.symbol_name(grammar.start())))?;
    for rule in grammar.rules() {
        if with_weights {
            // `{}` never uses an exponent, which NLTK would refuse.
            writeln!(out, "{rule} [{}]", rule.weight())?;
        } else {
            writeln!(out, "{rule}")?;
        }
    }
    let losses = [
        (grammar.is_weighted() && !with_weights, ".cfg has no weights; .pcfg keeps them".into()),
        (
            !grammar.is_weighted() && with_weights,
            Message::from("every rule is given weight 1; see ").then(Setting::Normalize),
        ),
        (
            !grammar.table.pseudocounts.is_empty(),
            "pseudocounts are kept only by .lt and .swg".into(),
        ),
    ];
    Ok(losses.into_iter().filter_map(|(applies, loss)| applies.then_some(loss)).collect())
}

impl fmt::Display for Rule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let grammar = self.grammar;
        write!(f, "{} ->", SymbolName(grammar.symbol_name(self.parent())))?;
        self.children().try_for_each(|child| match child {
            Child::Symbol(symbol) => write!(f, " {}", SymbolName(grammar.symbol_name(symbol))),
            Child::Word(word) => write!(f, " {}", WordText(grammar.word_text(word))),
        })
    }
}

struct SymbolName<'a>(&'a str);

impl fmt::Display for SymbolName<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.0;
        let misread = matches!(name, "" | "->")
            || name.starts_with(['#', '%', '‘', '“', '\u{feff}'])
            || name.contains("/?")
            || name.ends_with('\\')
            || name.contains(|character| ends_symbol(character) || character == '\0');
        if misread { write_escaped(f, ESCAPED_SYMBOL, name) } else { f.write_str(name) }
    }
}

struct WordText<'a>(&'a str);

impl fmt::Display for WordText<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.0;
        match ['\'', '"'].into_iter().find(|&quote| !text.contains([quote, '\n', '\r', '\0'])) {
            Some(quote) => write!(f, "{quote}{text}{quote}"),
            None => write_escaped(f, ESCAPED_WORD, text),
        }
    }
}

fn write_escaped(f: &mut fmt::Formatter<'_>, mark: &str, text: &str) -> fmt::Result {
    write!(f, "{}{}", &mark[..1], serde_json::Value::from(text))
}
