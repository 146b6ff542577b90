//! Agreement with NLTK, which also has to read what we write.

use std::io::Write;
use std::process::{Command, Stdio};

use rand::SeedableRng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use spanwise_grammar::{Child, Format, Grammar};
use spanwise_pcfg::{Failure, Parser};

use crate::common::{assert_close, data, provided};
use crate::extraction::{SAMPLE, extract, load_trees, trees_of};
use crate::grammar_files::written;

/// Runs a script of this folder on a job.
pub fn ask_python(script: &str, job: &Value) -> Value {
    let mut child = Command::new(provided("SPANWISE_PYTHON"))
        .arg(format!("{}/{script}", env!("CARGO_MANIFEST_DIR")))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.take().unwrap().write_all(job.to_string().as_bytes()).unwrap();
    serde_json::from_slice(&child.wait_with_output().unwrap().stdout).unwrap()
}

/// `job` holds the grammar. Sentence probabilities are compared up to `longest_summed` words.
fn check(grammar: Grammar, mut job: Value, sentences: &[Vec<String>], longest_summed: usize) {
    (job["sentences"], job["longest_summed"]) = (json!(sentences), json!(longest_summed));
    let answers = ask_python("nltk_oracle.py", &job);
    let answers: Vec<(Option<f64>, Option<f64>)> = serde_json::from_value(answers).unwrap();
    assert!(answers.len() == sentences.len() && answers.iter().any(|answer| answer.1.is_some()));
    let parser = Parser::new(grammar).unwrap();
    for (tokens, (best, total)) in sentences.iter().zip(answers) {
        match best {
            Some(best) => {
                assert_close(parser.parse(tokens).unwrap().log_probability, best, &tokens.join(" "))
            }
            None => assert_eq!(parser.score(tokens), Err(Failure::NoDerivation)),
        }
        total.inspect(|&total| {
            assert_close(parser.score(tokens).unwrap(), total, &tokens.join(" "))
        });
    }
}

/// A sentence by rules chosen at random; `None` if it grows past 9 words or meets a dead end.
pub fn draw_sentence(grammar: &Grammar, rng: &mut ChaCha8Rng) -> Option<Vec<String>> {
    let (mut pending, mut words) = (vec![Child::Symbol(grammar.start())], Vec::new());
    while let Some(next) = pending.pop() {
        (pending.len() + words.len() < 9).then_some(())?;
        match next {
            Child::Word(word) => words.push(grammar.word_text(word).to_owned()),
            Child::Symbol(symbol) => {
                let rules: Vec<_> =
                    grammar.rules().filter(|rule| rule.parent() == symbol).collect();
                pending.extend(rules.choose(rng)?.children().rev());
            }
        }
    }
    Some(words)
}

/// Short sentences of the grammar, each also reversed.
fn generated(grammar: &Grammar) -> Vec<Vec<String>> {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let drawn = std::iter::repeat_with(|| draw_sentence(grammar, &mut rng)).flatten().take(20);
    drawn.flat_map(|words| [words.iter().rev().cloned().collect(), words]).collect()
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn our_own_output() {
    let grammar: Grammar = "%start S\nA -> \"it's\" [1e-7] | '\"' S 'x' [0.9999999]\nS -> A [0.5] | S 'and' A S [0.2] | 'y' [0.3]".parse().unwrap();
    let (text, sentences) =
        (String::from_utf8(written(&grammar, Format::Pcfg)).unwrap(), generated(&grammar));
    check(grammar, json!({ "text": text }), &sentences, 9);
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA) and Python (SPANWISE_PYTHON)"]
fn published_pcfgs() {
    for name in [
        "basque_grammars/basque1",
        "basque_grammars/basque2",
        "spanish_grammars/spanish1",
        "spanish_grammars/spanish2",
    ] {
        let path = data(&format!("grammars/nltk/{name}.pcfg"));
        let text = std::fs::read_to_string(path).unwrap();
        let grammar: Grammar = text.parse().unwrap();
        let sentences = generated(&grammar);
        check(grammar, json!({ "text": text }), &sentences, 9);
    }
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn a_grammar_from_the_sample_treebank() {
    check_treebank_grammar(&trees_of(SAMPLE), 3);
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA) and Python (SPANWISE_PYTHON)"]
fn a_grammar_from_a_public_treebank() {
    check_treebank_grammar(&load_trees(&data("trees/gum/gum-train.ptb.gz"))[..40], 2);
}

fn check_treebank_grammar(trees: &[spanwise_corpus::Tree], longest_summed: usize) {
    let grammar = extract(trees);
    let child = |child| match child {
        Child::Symbol(symbol) => json!([grammar.symbol_name(symbol), false]),
        Child::Word(word) => json!([grammar.word_text(word), true]),
    };
    let rule = |rule: spanwise_grammar::Rule<'_>| {
        json!([
            grammar.symbol_name(rule.parent()),
            rule.children().map(child).collect::<Value>(),
            rule.weight()
        ])
    };
    let job = json!({ "start": "ROOT", "rules": grammar.rules().map(rule).collect::<Value>() });
    let beginnings = trees.iter().zip([6, 2, 7, 1, 5, 3, 2, 4]);
    let sentences: Vec<_> = beginnings
        .map(|(tree, length)| {
            tree.spoken_words().take(length).map(|word| word.text.to_owned()).collect()
        })
        .collect();
    check(grammar.clone(), job, &sentences, longest_summed);
}
