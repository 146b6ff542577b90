//! Grammars as text.

use spanwise_grammar::{AnyGrammar, FeatureGrammar, Format, Grammar, ReadOptions};
use spanwise_pcfg::Parser;

use crate::{folder_with, input, or_line};

const SENTENCE: [&str; 2] = ["a", "b"];

pub(crate) fn single_file(bytes: &[u8]) {
    let loaded = input(bytes).and_then(|input| ReadOptions::new().read_any(input));
    assert!(loaded.as_ref().err().is_none_or(|error| error.to_string().starts_with("f:")));
    // Binary files have no lines.
    let loaded = if bytes.starts_with(b"\x89") { loaded.ok() } else { or_line(loaded) };
    match loaded.map(|loaded| loaded.grammar) {
        Some(AnyGrammar::ContextFree(grammar)) => use_grammar(grammar),
        Some(grammar) => {
            let grammar = FeatureGrammar::from(grammar);
            let mut written = Vec::new();
            grammar.export(Format::Fcfg, &mut written).unwrap();
            let again = ReadOptions::new().read_any(input(&written).unwrap()).unwrap().grammar;
            assert_eq!(FeatureGrammar::from(again).rule_count(), grammar.rule_count());
            use_unweighted(grammar);
        }
        None => {}
    }
}

/// A `~` ends each file but the last.
pub(crate) fn several_files(bytes: &[u8], names: &[&str]) {
    let parts = bytes.splitn(names.len(), |&byte| byte == b'~');
    let folder = folder_with(names.iter().copied().zip(parts));
    let lexicon = Some(folder.path().join("lexicon")).filter(|path| path.exists());
    let path = folder.path().join(names[0]).with_extension("");
    match ReadOptions::new().lexicon(lexicon).load(path) {
        Ok(loaded) => use_grammar(loaded.grammar),
        // Files that are missing or binary have no lines.
        Err(_) if bytes.contains(&0x89) || !folder.path().join(names[names.len() - 1]).exists() => {
        }
        Err(error) => drop(or_line::<()>(Err(error))),
    }
}

/// It must parse without a fault, and come back from each format that takes it.
pub(crate) fn use_grammar(grammar: Grammar) {
    for format in [Format::Pcfg, Format::Johnson, Format::Compiled] {
        let mut written = Vec::new();
        if let Err(error) = grammar.write(format, &mut written) {
            assert!(format == Format::Johnson, "{error}");
            continue;
        }
        let again = ReadOptions::new().read(input(&written).unwrap()).unwrap().grammar;
        assert!((1..=grammar.rules().len()).contains(&again.rules().len()));
    }
    use_unweighted(grammar.clone().into());
    if let Ok(parser) = Parser::builder().threads(1).build(grammar) {
        assert!(parser.score(&SENTENCE).ok().is_none_or(f64::is_finite));
        assert!(parser.parse(&SENTENCE).ok().is_none_or(|parse| parse.log_probability.is_finite()));
    }
}

fn use_unweighted(grammar: FeatureGrammar) {
    let parser = spanwise_agenda::Parser::builder().threads(1).max_edges(2000).build(grammar);
    match parser.unwrap().parse(&SENTENCE) {
        Ok(forest) if forest.largest_tree() > 10_000 => {}
        Ok(forest) => assert!(forest.trees().next().unwrap().words().eq(SENTENCE)),
        Err(failure) => assert!(!failure.to_string().is_empty()),
    }
}
