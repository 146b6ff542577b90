//! `spanwise grammar ...`.

use std::path::Path;

use anyhow::{Result, bail};
use spanwise::io::split_tag;
use spanwise::rules::Child;
use spanwise::{
    Extractor, Format, Grammar, Parser, ParserKind, RandomGrammar, Task, Warning, WordCounts,
};

use crate::args::{Common, Extract, GrammarCommand, Info, Random, Shape};
use crate::flags::spelled;
use crate::input::{lines, load_any_grammar, or_stdin, read_grammar};
use crate::output::{Output, warn};

pub(crate) fn run(command: &GrammarCommand, common: &Common) -> Result<()> {
    match command {
        GrammarCommand::Extract(args) => save(&args.destination.output, || extract(args, common)),
        GrammarCommand::Random(args) => save(&args.destination.output, || random(args, common)),
        GrammarCommand::Convert(args) => save(&args.destination.output, || {
            load_any_grammar(&args.grammar, &args.reading, common)
        }),
        GrammarCommand::Info(args) => info(args, common),
    }
}

/// Opens the destination first, so that a bad path costs no work.
pub(crate) fn save(path: &Path, make: impl FnOnce() -> Result<Grammar>) -> Result<()> {
    let (format, mut output) = (Format::for_path(path)?, Output::create(Some(path))?);
    let grammar = make()?;
    for loss in output.write(|out| grammar.write(format, out))? {
        warn(&Warning::new(&path.display().to_string(), None, loss));
    }
    output.finish()
}

fn extract(args: &Extract, common: &Common) -> Result<Grammar> {
    let extractor =
        Extractor::new().horizontal(args.horizontal).vertical(args.vertical).plain(args.plain);
    let files = or_stdin(&args.files).into_iter().map(|path| lines(&path, common));
    Ok(Grammar::extract_from(extractor, files)?)
}

fn random(args: &Random, common: &Common) -> Result<Grammar> {
    let mut counts = WordCounts::new();
    let mut is_empty = true;
    args.corpus.read(common, |sentence| {
        for token in sentence.tokens() {
            let word =
                split_tag(token).filter(|_| args.corpus.tagged).map_or(token, |(word, _)| word);
            counts.add(word, sentence.count());
            is_empty = false;
        }
        true
    })?;
    if is_empty {
        bail!("{}: the corpus has no words", or_stdin(&args.corpus.files)[0].display());
    }
    random_over(&counts, args.nonterminals, &args.shape, common)
}

pub(crate) fn random_over(
    counts: &WordCounts,
    nonterminals: usize,
    args: &Shape,
    common: &Common,
) -> Result<Grammar> {
    let shape = RandomGrammar::new(nonterminals).preterminals(args.preterminals).seed(common.seed);
    Ok(Grammar::random(&shape, counts, args.min_count)?)
}

fn info(args: &Info, common: &Common) -> Result<()> {
    let any = read_grammar(&args.grammar, &args.reading, common)?;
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
        ("format", any.format().map(|format| format.to_string()).unwrap_or_default()),
        ("start", grammar.symbol_name(grammar.start()).to_owned()),
        ("symbols", grammar.symbols().len().to_string()),
        ("words", grammar.words().len().to_string()),
        ("rules", format!("{} ({})", grammar.rules().len(), shapes.collect::<Vec<_>>().join(", "))),
        ("unseen words", unknown.to_owned()),
    ];
    if let Some(grammar) = any.features() {
        rows.push(("features", format!("{} rules have the shapes above", grammar.rule_count())));
    }
    rows.push(("engine", engine(&any)?));
    rows.extend(any.warnings().iter().map(|warning| ("warning", spelled(&warning.message()))));
    Output::create(None)?.write(|out| {
        rows.iter().try_for_each(|(name, value)| writeln!(out, "{:14}{value}", format!("{name}:")))
    })
}

fn engine(grammar: &Grammar) -> spanwise::Result<String> {
    if grammar.features().is_some() {
        return Ok("agenda, because the grammar has features".into());
    }
    let parser = Parser::options().threads(1).build(grammar)?;
    let lead = match parser.kind(Task::Trees)? {
        ParserKind::Agenda => "agenda to parse and count; otherwise ",
        _ => "",
    };
    Ok(match parser.explain(Task::Probabilities) {
        Ok(engine) => format!("{lead}{engine}"),
        Err(error) => format!("{lead}none: {}", spelled(error.message())),
    })
}
