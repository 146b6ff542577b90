//! `spanwise grammar info`.

use anyhow::Result;
use spanwise::rules::{Child, LatentGrammar};
use spanwise::{Grammar, Parser, ParserKind, Task};

use crate::args::{Common, Info};
use crate::flags::spelled;
use crate::input::read_grammar;
use crate::output::Output;

/// A name and its value.
type Row = (&'static str, String);

pub(crate) fn run(args: &Info, common: &Common) -> Result<()> {
    let any = read_grammar(&args.grammar, &args.reading, common)?;
    let format = any.format().map(|format| format.to_string()).unwrap_or_default();
    let mut rows = vec![("format", format), ("start", any.start().to_owned())];
    rows.extend(any.latent().map_or_else(|| sizes(&any), latent_sizes));
    rows.extend(any.induced().map(|it| match it.grammars() {
        1 => ("induced", "one grammar".into()),
        grammars => ("induced", format!("an ensemble of {grammars} grammars of these sizes")),
    }));
    rows.push(("engine", engine(&any)?));
    rows.extend(any.warnings().iter().map(|warning| ("warning", spelled(&warning.message()))));
    Output::create(None)?.write(|out| {
        rows.iter().try_for_each(|(name, value)| writeln!(out, "{:14}{value}", format!("{name}:")))
    })
}

fn latent_sizes(grammar: &LatentGrammar) -> Vec<Row> {
    let kind = match grammar.grammars() {
        1 => "one grammar".into(),
        grammars => format!("a product of {grammars} grammars"),
    };
    vec![
        ("latent", format!("{kind}, after {} cycles", grammar.cycles())),
        ("symbols", format!("{} ({} states)", grammar.labels(true).count(), grammar.states())),
        ("words", grammar.words().to_string()),
        ("rules", format!("{} ({} over states)", grammar.base_rules(), grammar.rules())),
        ("unseen words", "parsed by their spelling".into()),
    ]
}

fn sizes(any: &Grammar) -> Vec<Row> {
    let grammar = any.backbone();
    let mut shapes = [("binary", 0), ("lexical", 0), ("unary", 0), ("empty", 0), ("other", 0)];
    for rule in grammar.rules() {
        let mut children = rule.children();
        let shape = match (children.next(), children.next(), children.next()) {
            (Some(Child::Symbol(_)), Some(Child::Symbol(_)), None) => 0,
            (Some(Child::Word(_)), None, _) => 1,
            (Some(Child::Symbol(_)), None, _) => 2,
            (None, ..) => 3,
            _ => 4,
        };
        shapes[shape].1 += 1_usize;
    }
    let shapes =
        shapes.iter().filter(|shape| shape.1 > 0).map(|(name, count)| format!("{count} {name}"));
    let unknown =
        if grammar.has_unknown_words() { "parsed as unknown words" } else { "not parsed" };
    let mut rows = vec![
        ("symbols", grammar.symbols().len().to_string()),
        ("words", grammar.words().len().to_string()),
        ("rules", format!("{} ({})", grammar.rules().len(), shapes.collect::<Vec<_>>().join(", "))),
        ("unseen words", unknown.to_owned()),
    ];
    if let Some(grammar) = any.features() {
        rows.push(("features", format!("{} rules have the shapes above", grammar.rule_count())));
    }
    rows
}

fn engine(grammar: &Grammar) -> spanwise::Result<String> {
    if grammar.features().is_some() {
        return Ok("agenda, because the grammar has features".into());
    }
    let parser = Parser::options().threads(1).build(grammar)?;
    let lead = match parser.kind(Task::Trees)? {
        ParserKind::Latent | ParserKind::Induced => return parser.explain(Task::Trees),
        ParserKind::Agenda => "agenda to parse and count; otherwise ",
        _ => "",
    };
    Ok(match parser.explain(Task::Probabilities) {
        Ok(engine) => format!("{lead}{engine}"),
        Err(error) => format!("{lead}none: {}", spelled(error.message())),
    })
}
