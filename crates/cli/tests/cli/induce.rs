//! `induce`, and what the other commands do with its grammars.

use std::io::{BufRead, BufReader};

use spanwise::Tree;

use crate::{Folder, assert_same_numbers, numbers};

const INDUCE: &str = "induce treebank.mrg --nonterminals 3 --preterminals 5";

#[test]
fn trees_are_over_the_original_tokens() {
    let folder = Folder::new();
    assert!(
        folder.run(&format!("{INDUCE} -o one.swg"), "").err.contains("little better than chance")
    );
    folder.ok(&format!("{INDUCE} --grammars 2 -o two.swg"), "");
    let text = "The DOG [ 12 , a well - fed one ] slept !\nHello\n? !\n] a [ [ ] b\n";
    for command in ["parse -g one.swg", "parse -g two.swg", "parse -g two.swg --decode mbr"] {
        let trees = folder.ok(&format!("{command} --strict"), text);
        let words = trees
            .lines()
            .map(|line| Vec::from_iter(line.parse::<Tree>().unwrap().words()).join(" ") + "\n");
        assert_eq!(words.collect::<String>(), text);
        let first: Tree = trees.lines().next().unwrap().parse().unwrap();
        assert!(
            [2..11, 3..10, 6..9].iter().all(|span| first.nodes().any(|node| node.span() == *span)),
            "{first}"
        );
    }
    for command in ["parse -k 3", "sample -n 3"] {
        assert_eq!(
            folder
                .ok(&format!("{command} -g one.swg"), "The dog , too .\n")
                .matches("(PUNCT ,)")
                .count(),
            3
        );
    }
    assert!(
        folder
            .ok("marginals -g one.swg", ", the dog .\n")
            .contains(r#"{"start":1,"end":3,"label":"ROOT""#)
    );
    for command in ["score", "marginals", "parse -k 2", "parse --scores", "generate -n 1"] {
        folder.fails(
            &format!("{command} -g two.swg"),
            "a b\n",
            1,
            "an ensemble of grammars gives one tree",
        );
    }
    assert!(folder.ok("grammar info two.swg", "").contains("an ensemble of 2 grammars"));
}

#[test]
fn one_grammar_is_an_ordinary_pcfg() {
    let folder = Folder::new();
    folder.ok(&format!("{INDUCE} -o one.swg"), "");
    assert!(folder.run("grammar convert one.swg -o one.pcfg", "").err.contains("the PCFG alone"));
    let want = folder.ok("score -g one.pcfg --engine reference", "the dog\nthe\nthe dog the the\n");
    assert_same_numbers(
        &folder.ok("score -g one.swg", "The dog .\nTHE\n( the dog ) , the the\n"),
        &want,
    );
    assert_eq!(folder.ok("generate -g one.swg -n 2", "").lines().count(), 2);
}

#[test]
fn held_out_likelihood_rises_and_is_logged() {
    let folder = Folder::new();
    folder.ok(
        &format!("{INDUCE} --updates 200 --dev treebank.mrg --log log --curve curve.svg -o g.swg"),
        "",
    );
    let loss = |line| {
        serde_json::from_str::<serde_json::Value>(line).unwrap()["dev"]["negative_log_likelihood"]
            .as_f64()
            .unwrap()
    };
    let log = folder.text("log");
    let losses: Vec<f64> = log.lines().map(loss).collect();
    assert!(losses.len() == 10 && losses[9] < 0.8 * losses[0], "{losses:?}");
    assert!(folder.text("curve.svg").contains("held out"));
    assert!(
        numbers(&folder.ok("score -g g.swg treebank.mrg", ""))
            .iter()
            .all(|score| score.is_finite())
    );
}

#[test]
fn a_corpus_without_sentences_is_refused() {
    let folder = Folder::new();
    for text in ["", "word\n. .\n", &"long ".repeat(31)] {
        folder.fails("induce -o g.swg", text, 1, "<stdin>: no sentence has from 2 to 30 words");
    }
    folder.fails(
        "induce --grammars 2 -o g.pcfg",
        "a b\n",
        1,
        "g.pcfg: only .swg can hold an ensemble",
    );
}

#[test]
fn the_bytes_are_the_same_on_any_threads_and_after_a_kill() {
    let folder = Folder::new();
    let induce = "induce many.mrg --nonterminals 4 --preterminals 8 --grammars 3 --updates 70 --dev treebank.mrg";
    folder.write("many.mrg", folder.text("treebank.mrg").repeat(9));
    folder.ok(&format!("{induce} -o whole.swg --threads 1"), "");
    let resumable = format!("{induce} -o parts.swg --threads 3 --checkpoint state --resume");
    let mut child = folder.command(&resumable).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("run 2, iteration 3")));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(folder.run(&resumable, "").err.contains("resuming after"));
    assert!(
        folder.read("parts.swg").is_some() && folder.read("parts.swg") == folder.read("whole.swg")
    );
    folder.fails(&format!("{resumable} --seed 1"), "", 1, "of other sentences or options");
}

#[test]
fn held_out_sentences_that_cannot_be_scored_are_refused() {
    let folder = Folder::new();
    for text in ["", "word\n. .\n", &"long ".repeat(31)] {
        folder.write("dev.txt", text);
        let command = format!("{INDUCE} --dev dev.txt -o g.swg");
        folder.fails(&command, "", 1, "dev.txt: no held-out sentence has from 2 to 30 words");
    }
}

#[test]
fn a_line_without_words_is_valid_json() {
    let folder = Folder::new();
    folder.ok(&format!("{INDUCE} -o g.swg"), "");
    for command in ["parse --format json", "parse --format json --decode mbr", "marginals"] {
        let line = folder.ok(&format!("{command} -g g.swg"), "* * *\n");
        assert!(serde_json::from_str::<serde_json::Value>(&line).is_ok(), "{line}");
        assert!(line.contains(r#""log_probability":null"#), "{line}");
    }
}
