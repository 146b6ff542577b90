//! The library's parser: trees, failures and limits.

use spanwise_corpus::TreeBuilder;
use spanwise_grammar::{Grammar, RandomGrammar, WordCounts};
use spanwise_pcfg::{Failure, Parser};

use crate::common::assert_close;

fn english() -> Grammar {
    include_str!("../../docs/examples/english.pcfg").parse().unwrap()
}

#[test]
fn scores_and_parses_an_ambiguous_sentence() {
    let parser = Parser::new(english()).unwrap();
    let tokens = ["she", "eats", "soup", "with", "a", "spoon"];
    let shared: f64 = 0.1 * 0.55 * 0.3 * 0.06 * 0.5 * 0.6 * 0.4 * 0.1;
    assert_close(parser.score(&tokens).unwrap(), (shared * (0.3 + 0.2)).ln(), "inside");
    let parse = parser.parse(&tokens).unwrap();
    assert_close(parse.log_probability, (shared * 0.3).ln(), "Viterbi");
    assert_eq!(
        parse.tree.to_string(),
        "(S (NP she) (VP (VP (V eats) (NP soup)) (PP (P with) (NP (Det a) (N spoon)))))"
    );
}

#[test]
fn failures_keep_their_place_in_a_batch() {
    let parser = Parser::builder().max_length(3).build(english()).unwrap();
    let batch = [&["she", "x", "x"][..], &["time", "waits"], &["she"; 4], &["waits", "time"], &[]];
    let results = parser.score_batch(&batch);
    assert_eq!(results[0], Err(Failure::UnknownWords(vec!["x".into()])));
    assert_close(results[1].clone().unwrap(), (0.04_f64 * 0.05).ln(), "the good one");
    assert!(matches!(results[2], Err(Failure::TooLong { words: 4, limit: 3, .. })));
    assert_eq!(results[3..], [Err(Failure::NoDerivation), Err(Failure::NoDerivation)]);
}

#[test]
fn a_tight_memory_limit_changes_the_algorithm_before_it_refuses() {
    let grammar = || RandomGrammar::new(32).build(&["a", "b", "c", "d", "e", "f"]).unwrap();
    let tight = Parser::builder().max_memory(1 << 20).build(grammar()).unwrap();
    assert_close(
        tight.score(&["a"; 60]).unwrap(),
        Parser::new(grammar()).unwrap().score(&["a"; 60]).unwrap(),
        "60 words",
    );
    assert!(matches!(tight.score(&["a"; 200]), Err(Failure::TooLarge { .. })));
}

#[test]
fn rare_and_unseen_words_share_a_symbol_but_keep_their_text() {
    let mut counts = WordCounts::new();
    ["a", "rare", "a"].into_iter().for_each(|word| counts.add(word, 1.0));
    assert_eq!(
        (counts.vocabulary(1), counts.vocabulary(2)),
        (vec!["a", "rare"], vec!["a", "<unk>"])
    );
    let parser = Parser::new(RandomGrammar::new(1).build(&counts.vocabulary(2)).unwrap()).unwrap();
    assert_eq!(parser.score(&["a", "rare"]), parser.score(&["a", "unseen"]));
    assert_ne!(parser.score(&["a", "rare"]), parser.score(&["a", "a"]));
    assert_eq!(
        parser.parse(&["f(x)", "\"it's\""]).unwrap().tree.to_string(),
        "(N0 (N0 f-LRB-x-RRB-) (N0 \"it's\"))"
    );
}

#[test]
fn random_grammars_are_full_proper_and_seeded() {
    for (shape, rules) in
        [(RandomGrammar::new(3), 27 + 6), (RandomGrammar::new(2).preterminals(3), 50 + 6 + 5)]
    {
        let build = |seed| shape.clone().seed(seed).build(&["a", "b"]).unwrap();
        let grammar = build(1);
        assert_eq!((grammar.rules().len(), shape.rule_count(2)), (rules, rules as f64));
        for symbol in grammar.symbols() {
            let total: f64 = grammar
                .rules()
                .filter(|rule| rule.parent() == symbol)
                .map(|rule| rule.weight())
                .sum();
            assert!((total - 1.0).abs() < 1e-12);
        }
        let describe = |seed| crate::common::describe(&build(seed));
        assert!(describe(1) == describe(1) && describe(1) != describe(2));
    }
}

#[test]
fn one_parser_serves_many_threads() {
    let parser = Parser::builder()
        .threads(3)
        .build(RandomGrammar::new(32).build(&["a", "b", "c", "d"]).unwrap())
        .unwrap();
    let want = parser.score(&["a"; 50]);
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| (0..20).for_each(|_| assert_eq!(parser.score(&["a"; 50]), want)));
        }
    });
}

/// Many tiny jobs make a thread join the pool in the middle of a parallel loop.
#[test]
fn the_papers_parallel_parsers_never_wait_for_themselves() {
    for engine in ["baseline-both", "factored-both"] {
        let parser = crate::numerics::parser(RandomGrammar::new(8).build(&["a"]).unwrap(), engine);
        let want = parser.score(&["a"; 5]).unwrap();
        (0..3000).for_each(|_| assert_close(parser.score(&["a"; 5]).unwrap(), want, engine));
    }
}

#[test]
fn trees_of_any_depth_print_and_drop() {
    let mut builder = TreeBuilder::new("X");
    (0..200_000).for_each(|_| builder.open("X"));
    builder.word("w");
    let tree = builder.finish();
    assert_eq!((tree.to_string().len(), tree.root().span()), (200_001 * 4 + 1, 0..1));
}

#[test]
fn accents_match_in_either_form_and_words_come_out_as_given() {
    let forms = ["caf\u{e9}", "cafe\u{301}"];
    for (listed, given) in [(0, 1), (1, 0)].map(|(a, b)| (forms[a], forms[b])) {
        let grammar: Grammar = format!("S -> '{listed}' [0.25] | '<unk>' [0.75]").parse().unwrap();
        let parse = Parser::new(grammar).unwrap().parse(&[given]).unwrap();
        assert_eq!(parse.tree.to_string(), format!("(S {given})"));
        assert!((parse.log_probability - 0.25_f64.ln()).abs() < 1e-4);
    }
    let both: Grammar = format!("S -> '{}' | '{}'", forms[0], forms[1]).parse().unwrap();
    assert!(forms.iter().all(|form| both.word_for(form, 0) == both.word(form)));
}
