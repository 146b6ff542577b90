//! The choice of parser, the limits and the errors.

use std::fs;
use std::sync::mpsc;
use std::time::Duration;

use spanwise::dep::{Model, TrainOptions, Treebank};
use spanwise::{
    Error, ErrorKind, Grammar, Machine, Parser, ParserKind, ParserOptions, Task, eval, induce,
    limits,
};

use crate::repository;

const WEIGHTED: &str = "S -> S S [0.4] | 'ha' [0.6]";
const PLAIN: &str = "S -> S S | 'ha'";
const WITH_FEATURES: &str = "S[N=?n] -> A[N=?n]\nA[N=1] -> 'ha'";

fn parser(grammar: &str, options: ParserOptions) -> Parser {
    options.build(&grammar.parse().unwrap()).unwrap()
}

#[test]
fn the_parser_follows_from_the_grammar_and_the_task() {
    use ParserKind::{Agenda, Weighted};
    for (grammar, expected) in [
        (WEIGHTED, [Some(Weighted), Some(Weighted), Some(Weighted), Some(Agenda)]),
        (PLAIN, [Some(Weighted), Some(Agenda), Some(Weighted), Some(Agenda)]),
        (WITH_FEATURES, [None, Some(Agenda), None, Some(Agenda)]),
    ] {
        let parser = parser(grammar, Parser::options());
        let tasks = [Task::Probabilities, Task::Trees, Task::MinimumRisk, Task::Forests];
        assert_eq!(tasks.map(|task| parser.kind(task).ok()), expected, "{grammar}");
    }
}

#[test]
fn a_batch_gives_each_sentence_its_own_result() {
    for grammar in [WEIGHTED, PLAIN] {
        let parser = parser(grammar, Parser::options().max_length(3));
        let results = parser.parse_batch(&[vec!["ha"; 2], vec!["ho"], vec!["ha"; 4]]);
        assert_eq!(results[0].as_ref().unwrap().tree.to_string(), "(S (S ha) (S ha))");
        assert_eq!(results[1].as_ref().unwrap_err().unknown_words(), ["ho"]);
        assert_eq!(results[2].as_ref().unwrap_err().kind(), ErrorKind::Limit);
    }
}

#[test]
fn limits_refuse_without_naming_a_flag() {
    let long = vec!["ha"; 200];
    let options = Parser::options;
    let errors: [Error; 6] = [
        parser(WEIGHTED, options().max_length(9)).score(&long).unwrap_err(),
        parser(WEIGHTED, options().max_memory(1000)).score(&long).unwrap_err(),
        parser(PLAIN, options().max_length(9)).count(&long).unwrap_err(),
        parser(PLAIN, options().max_memory(1000)).count(&long).unwrap_err(),
        parser(PLAIN, options().max_edges(100)).count(&long).unwrap_err(),
        parser(PLAIN, options()).parse_all(&long[..20]).unwrap_err(),
    ];
    for error in errors {
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
        assert!(!error.to_string().contains("--"), "{error}");
    }
    assert!(parser(WEIGHTED, options()).k_best(&["ha"], limits::MAX_TREES + 1).is_err());
}

#[test]
fn a_bad_file_is_named_with_its_line() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("bad.pcfg");
    let missing = Grammar::open(&path).unwrap_err();
    assert_eq!(missing.kind(), ErrorKind::Io(std::io::ErrorKind::NotFound));
    assert!(missing.to_string().contains("bad.pcfg"), "{missing}");
    fs::write(&path, "S -> A A [1.0]\nA -> 'a [1.0]\n").unwrap();
    let error = Grammar::open(&path).unwrap_err();
    assert_eq!((error.kind(), error.line()), (ErrorKind::Format, Some(2)));
    assert!(error.to_string().contains("bad.pcfg:2"), "{error}");
}

#[test]
fn what_is_saved_opens_again() -> spanwise::Result<()> {
    let folder = tempfile::tempdir()?;
    for name in ["g.pcfg", "g.lt", "g.swg"] {
        WEIGHTED.parse::<Grammar>()?.save(folder.path().join(name))?;
        let parser = Parser::new(&Grammar::open(folder.path().join(name))?)?;
        assert!((parser.score(&["ha", "ha"])? - (0.4_f64 * 0.6 * 0.6).ln()).abs() < 1e-4);
    }

    let gold = Treebank::open(repository().join("docs/examples/treebank.conllu"))?;
    gold.train(TrainOptions::new())?.save(folder.path().join("m.swd"))?;
    let parser = spanwise::dep::Parser::new(Model::load(folder.path().join("m.swd"))?)?;
    let mut parsed = gold.clone();
    for sentence in parsed.sentences_mut() {
        sentence.set(0, spanwise::dep::conll::Column::Deprel, "wrong");
    }
    let las = |system: &Treebank| {
        eval::attachment(&gold, system).map(|scores| scores.get(spanwise::dep::conll::Metric::Las))
    };
    assert!(las(&parsed)? < 0.9);
    parser.parse_batch(parsed.sentences_mut());
    assert!(las(&parsed)? > 0.95);
    Ok(())
}

#[test]
fn every_kind_of_parser_maps_on_the_threads_of_its_machine() -> spanwise::Result<()> {
    let options = induce::TrainOptions::new().symbols(1, 1).updates(Some(1)).grammars(2);
    let ensemble = Grammar::induce(&[["ha", "ha"]], &options)?;
    for grammar in [WEIGHTED.parse()?, WITH_FEATURES.parse()?, ensemble] {
        let machine = Machine::new(2, 1 << 30)?;
        let parser = Parser::options().threads(1).machine(&machine).build(&grammar)?;
        let (sender, receiver) = mpsc::sync_channel(0);
        // The two jobs meet, which they can do only on two threads.
        let send = move || sender.send(()).is_ok();
        let receive = move || receiver.recv_timeout(Duration::from_secs(60)).is_ok();
        let jobs: Vec<Box<dyn FnOnce() -> bool + Send>> = vec![Box::new(receive), Box::new(send)];
        assert_eq!(parser.map(jobs, |job| job()), [true, true]);
    }
    Ok(())
}
