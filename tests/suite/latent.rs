//! Latent-variable grammars, against the reference engine on the same grammar written out.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use spanwise_corpus::{BracketScores, Input, Tree};
use spanwise_grammar::ReadOptions;
use spanwise_latent::{Failure, Grammar, Parser, ParserOptions, TrainOptions, Trainer, Treebank};
use spanwise_pcfg::{self as pcfg, Backend, EngineKind};

use crate::common::assert_close;

/// A made-up language. Whether the last phrase belongs to the verb or to the object shows only in
/// its preposition, and a word's tag only in its ending.
fn trees(count: usize, seed: u64) -> Vec<Tree> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let tree = |_| {
        let mut word = |tag: &str, ending: &str| {
            let stem: String = (0..3).map(|_| random.random_range('к'..='у')).collect();
            format!("({tag} {stem}{ending})")
        };
        let [subject, object, last] = [(); 3].map(|()| format!("(NP {})", word("N", "ов")));
        let (verb, adverb) = (word("V", "ает"), word("R", "ски"));
        let rest = match random.random_range(0..4) {
            0 => format!("(NP {object} (P из) {last})"),
            1 => format!("{object} (P за) {last}"),
            2 => object,
            _ => adverb,
        };
        format!("(S {subject} (VP {verb} {rest}))").parse().unwrap()
    };
    (0..count).map(tree).collect()
}

fn trainer(trees: &[Tree], options: &TrainOptions) -> Trainer {
    let mut treebank = Treebank::new();
    trees.iter().for_each(|tree| treebank.add(tree).unwrap());
    Trainer::new(treebank, options).unwrap()
}

fn finish(mut trainer: Trainer) -> Grammar {
    while trainer.step(|_| {}).is_some() {}
    trainer.grammar()
}

fn learn(trees: &[Tree], cycles: usize) -> Grammar {
    finish(trainer(trees, &TrainOptions::new().cycles(Some(cycles))))
}

fn bytes(grammar: &Grammar) -> Vec<u8> {
    let mut bytes = Vec::new();
    grammar.write(&mut bytes).unwrap();
    bytes
}

fn words(trees: &[Tree]) -> Vec<Vec<&str>> {
    trees.iter().map(|tree| tree.words().collect()).collect()
}

fn parser(grammar: &Grammar, is_exact: bool) -> Parser {
    Parser::new(grammar, &ParserOptions::new().exact(is_exact)).unwrap()
}

fn reference(grammar: &Grammar) -> pcfg::Parser {
    pcfg::Parser::builder()
        .engine("reference".parse::<EngineKind>().unwrap())
        .build(grammar.expanded().unwrap())
        .unwrap()
}

#[test]
fn states_and_spellings_are_learnt() {
    let (train, test) = (trees(400, 1), trees(100, 2));
    let scores = |cycles| {
        let mut scores = BracketScores::new();
        for (gold, parse) in
            test.iter().zip(parser(&learn(&train, cycles), false).parse(&words(&test)))
        {
            scores.add(gold, &parse.unwrap().tree).unwrap();
        }
        (scores.exact_match(), scores.tagging())
    };
    assert!(scores(0).0 < 0.85);
    assert_eq!(scores(3), (1.0, 1.0));
}

#[track_caller]
fn assert_same_posteriors(ours: &Parser, reference: &pcfg::Parser, sentence: &[&str]) {
    assert_close(
        ours.score(&[sentence]).remove(0).unwrap(),
        reference.score(sentence).unwrap(),
        "score",
    );
    let mut differences = BTreeMap::<_, f64>::new();
    for it in ours.marginals(&[sentence], 0.0).remove(0).unwrap().spans {
        *differences.entry((it.span.start, it.span.end, it.label)).or_default() += it.value;
    }
    for it in reference.marginals(sentence, 0.0).unwrap().spans {
        *differences.entry((it.span.start, it.span.end, it.label)).or_default() -= it.value;
    }
    assert!(differences.values().all(|it| it.abs() < 1e-4), "{differences:?}");
}

#[test]
fn scores_and_marginals_are_those_of_the_expanded_grammar() {
    let train = trees(60, 3);
    let grammar = learn(&train, 3);
    let (ours, reference) = (parser(&grammar, true), reference(&grammar));
    for mut sentence in words(&train[..6]) {
        assert_same_posteriors(&ours, &reference, &sentence);
        // Only glue derives this.
        sentence.reverse();
        sentence.insert(0, "из");
        assert_same_posteriors(&ours, &reference, &sentence);
    }
}

#[test]
fn a_sentence_of_400_words_has_a_tree_and_its_exact_score() {
    let train = trees(30, 4);
    let grammar = learn(&train, 1);
    let long: Vec<&str> = train.iter().cycle().flat_map(Tree::words).take(400).collect();
    let ours = parser(&grammar, false);
    assert!(ours.parse(&[&long]).remove(0).unwrap().tree.words().eq(long.iter().copied()));
    let want =
        pcfg::Parser::builder().build(grammar.expanded().unwrap()).unwrap().score(&long).unwrap();
    assert_close(ours.score(&[&long]).remove(0).unwrap(), want, "score");
    let limited = Parser::new(&grammar, &ParserOptions::new().max_memory(1 << 20)).unwrap();
    assert!(matches!(limited.parse(&[&long])[..], [Err(Failure::TooLarge { .. })]));
}

#[test]
fn samples_come_as_often_as_they_are_likely() {
    let train = trees(60, 5);
    let parser = parser(&learn(&train, 1), true);
    let sentence = [words(&train).into_iter().find(|words| words.len() == 5).unwrap()];
    let (score, mut seen) = (parser.score(&sentence).remove(0).unwrap(), BTreeMap::new());
    for parse in parser.sample(&sentence, 4000, &[0]).remove(0).unwrap() {
        let posterior = (parse.log_probability.unwrap() - score).exp();
        *seen.entry(parse.tree.to_string()).or_insert(-posterior) += 1.0 / 4000.0;
    }
    assert!(seen.len() > 1 && seen.values().all(|error| error.abs() < 0.03), "{seen:?}");
}

#[test]
fn the_bytes_depend_on_the_seed_alone() {
    let (train, options) =
        (trees(2000, 6), TrainOptions::new().cycles(Some(2)).grammars(2).seed(7));
    let want = bytes(&finish(trainer(&train, &options.clone().threads(1))));
    for backend in Backend::available() {
        assert!(
            bytes(&finish(trainer(&train, &options.clone().threads(3).backend(backend)))) == want
        );
    }
    assert!(bytes(&finish(trainer(&train, &options.seed(8)))) != want);
    assert!(bytes(&Grammar::read(Input::from_bytes("g", want.clone()).unwrap()).unwrap()) == want);
}

#[test]
fn a_run_resumes_after_any_step() {
    let (train, options) = (trees(150, 7), TrainOptions::new().grammars(2));
    let folder = tempfile::tempdir().unwrap();
    let start = |options: &TrainOptions| {
        let mut trainer = trainer(&train, options);
        trainer.hold_out(trees(10, 8));
        trainer
    };
    let (path, want, mut first) =
        (folder.path().join("c"), bytes(&finish(start(&options))), start(&options));
    while first.step(|_| {}).is_some() {
        first.save_checkpoint(&path).unwrap();
        let mut second = start(&options);
        second.resume(&path).unwrap();
        assert!(bytes(&finish(second)) == want);
    }
    let refusal = |options| start(&options).resume(&path).unwrap_err().to_string();
    assert!(refusal(options.clone().seed(1)).ends_with("of other trees or options"));
    assert!(refusal(options.cycles(Some(1))).ends_with("it has 2 cycles, and this run only 1"));
}

#[test]
fn odd_treebanks_give_their_trees_back_and_parse_anything() {
    let wide = format!("(ROOT (S{}))", " (N a)".repeat(80));
    let deep = format!("(ROOT {}(N a){})", "(A (B ".repeat(5000), "))".repeat(5000));
    for text in [
        "(ROOT (N a))",
        "(ROOT (X (X a) (Y (X b))) (ROOT c))",
        "(ROOT (@S (S a) (S<^% b)))",
        &wide,
        &deep,
    ] {
        let tree: Tree = text.parse().unwrap();
        let parser = parser(&learn(std::slice::from_ref(&tree), 2), false);
        let [own, other, one] = <[_; 3]>::try_from(parser.parse(&[
            tree.words().collect(),
            vec!["?", "b", "(", "é"],
            vec!["b"],
        ]))
        .unwrap();
        assert!(own.unwrap().tree == tree, "{text}");
        assert!(other.unwrap().tree.words().eq(["?", "b", "(", "é"]) && one.is_ok());
    }
}

#[test]
fn a_berkeley_grammar_keeps_its_posteriors() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        (
            "g.binary",
            "S_0 N_0 @S_0 0.3\nS_0 S_1 S_0 0.2\nS_1 N_1 N_0 0.6\n@S_0 N_1 S_1 0.4\n@S_0 N_0 N_0 0.6\n",
        ),
        ("g.unary", "ROOT_0 S_0 0.7\nROOT_0 S_1 0.3\nS_0 N_1 0.5\nS_1 N_0 0.4\nS_1 S_1 0.9\n"),
        ("g.lexicon", "N a [0.7, 0.1]\nN UNK [0.3, 0.9]\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let source = Arc::new(ReadOptions::new().load(folder.path().join("g")).unwrap().grammar);
    let grammar = Grammar::from_berkeley(&source).unwrap();
    let sentence = ["a", "b", "a", "a", "c"];
    assert_same_posteriors(&parser(&grammar, true), &reference(&grammar), &sentence);
    let [pruned, exact] = [false, true]
        .map(|is_exact| parser(&grammar, is_exact).parse(&[sentence]).remove(0).unwrap().tree);
    assert_eq!(pruned, exact);
    let plain = Arc::new("S -> 'a' [1]".parse().unwrap());
    assert!(
        Grammar::from_berkeley(&plain)
            .unwrap_err()
            .to_string()
            .contains("is for latent-variable grammars")
    );
}
