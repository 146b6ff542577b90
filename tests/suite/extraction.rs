//! From a treebank to a grammar and back to trees.

use std::path::Path;

use spanwise_corpus::{BracketScores, Input, Tree, Trees};
use spanwise_grammar::{Extractor, Format, Grammar, InvalidTree};
use spanwise_pcfg::{Failure, Parser};

use crate::common::{assert_close, data, read};
use crate::grammar_files::written;

pub const SAMPLE: &str = include_str!("../../docs/examples/treebank.mrg");

fn all_trees(input: Input) -> Vec<Tree> {
    Trees::new("t", input.lines(None).unwrap()).map(|tree| tree.unwrap().1).collect()
}

pub fn trees_of(text: impl Into<Vec<u8>>) -> Vec<Tree> {
    all_trees(Input::from_bytes("t", text).unwrap())
}

pub fn load_trees(path: &Path) -> Vec<Tree> {
    all_trees(Input::open(path).unwrap())
}

fn extract_with(mut extractor: Extractor, trees: &[Tree]) -> Grammar {
    trees.iter().for_each(|tree| extractor.add(tree).unwrap());
    extractor.build().unwrap()
}

pub fn extract(trees: &[Tree]) -> Grammar {
    extract_with(Extractor::new(), trees)
}

fn words(tree: &Tree) -> Vec<&str> {
    tree.spoken_words().map(|word| word.text).collect()
}

#[test]
fn transforms_are_undone_in_every_order_and_format() {
    let wide: String = (0..89).map(|index| format!(" (T{index} w{index})")).collect();
    for (text, want) in [
        (
            "( (S (NP-SBJ-3=1 (NP (N a))) (X (-NONE- *)) (ADVP|PRT (R b)) (-LRB- -LRB-)) (. .))",
            "(ROOT (S (NP (N a)) (ADVP (R b)) (-LRB- -LRB-)) (. .))",
        ),
        (
            "(S (A^B<% (@ a) ('' \") (# #)) (VP (V b)))",
            "(ROOT (S (A^B<% (@ a) ('' \") (# #)) (VP (V b))))",
        ),
        (&format!("(TOP (S{wide}))"), &format!("(ROOT (S{wide}))")),
    ] {
        let trees = trees_of(text.repeat(20));
        for (horizontal, vertical) in [(0, 1), (1, 2), (2, 3), (100, 1)] {
            let grammar =
                extract_with(Extractor::new().horizontal(horizontal).vertical(vertical), &trees);
            for format in [Format::Pcfg, Format::Compiled] {
                let loaded = read(written(&grammar, format)).unwrap();
                assert_eq!(loaded.warnings, []);
                assert_eq!(
                    Parser::new(loaded.grammar)
                        .unwrap()
                        .parse(&words(&trees[0]))
                        .unwrap()
                        .tree
                        .to_string(),
                    want
                );
            }
        }
    }
}

#[test]
fn phrasal_rules_are_relative_frequencies_of_markovised_rules() {
    let grammar = extract(&trees_of("(S (A a) (B b) (C c)) (S (A a) (B b) (B b) (C c)) (S (B b))"));
    let weight =
        |text: &str| grammar.rules().find(|rule| rule.to_string() == text).unwrap().weight();
    for (rule, want) in [
        ("S^ROOT -> A^S S^ROOT<A>", 2.0 / 3.0),
        ("S^ROOT<A> -> B^S C^S", 0.5),
        ("S^ROOT<B> -> B^S C^S", 1.0),
    ] {
        assert_close(weight(rule), want, rule);
    }
}

#[test]
fn every_sentence_gets_a_tree_and_new_words_a_likely_tag() {
    let parser = Parser::new(extract(&trees_of(SAMPLE))).unwrap();
    for sentence in [". . with the", "猫", "( ) ("] {
        let tokens: Vec<&str> = sentence.split(' ').collect();
        assert_eq!(parser.parse(&tokens).unwrap().tree.words().collect::<Vec<_>>(), tokens);
    }
    let tree = parser.parse(&["Boats", "rocked", "."]).unwrap().tree;
    assert_eq!(tree.to_string(), "(ROOT (S (NP (NNS Boats)) (VP (VBD rocked)) (. .)))");
}

#[test]
fn given_tags_are_kept() {
    let parser = Parser::builder().tagged(true).build(extract(&trees_of(SAMPLE))).unwrap();
    let tree = parser.parse(&["1/2/PRP", "the/VBD", "./."]).unwrap().tree;
    assert_eq!(tree.to_string(), "(ROOT (S (NP (PRP 1/2)) (VP (VBD the)) (. .)))");
    assert_eq!(parser.score(&["cat"]), Err(Failure::Untagged("cat".into())));
    assert_eq!(parser.score(&["cat/XX"]), Err(Failure::UnknownWords(vec!["cat/XX".into()])));
}

#[test]
fn trees_that_give_no_rules_are_refused() {
    let add = |text: &str| Extractor::new().add(&text.parse().unwrap());
    assert_eq!(add("(S (N a) b)"), Err(InvalidTree::Untagged("b".into())));
    assert_eq!(add("( (S (N a) ( (N b))))"), Err(InvalidTree::Unlabelled));
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn accuracy_on_public_treebanks() {
    for (train, dev, least) in [
        ("craft/craft-train.mrg.gz", "craft/craft-dev.mrg.gz", 0.72),
        ("gum/gum-train.ptb.gz", "gum/gum-dev.ptb.gz", 0.69),
    ] {
        let folder = data("trees");
        let (parser, gold) = (
            Parser::new(extract(&load_trees(&folder.join(train)))).unwrap(),
            load_trees(&folder.join(dev)),
        );
        let mut scores = BracketScores::new();
        for (gold, parse) in
            gold.iter().zip(parser.parse_batch(&gold.iter().map(words).collect::<Vec<_>>()))
        {
            scores.add(gold, &parse.unwrap().tree).unwrap();
        }
        assert!(scores.labelled()[2] >= least, "{dev}: {:?}", scores.labelled());
    }
}
