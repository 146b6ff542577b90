//! The memory and the threads that the command really takes, as Linux counts them.

use std::io::{BufRead, BufReader, Write};

use crate::{Folder, data};

const MIB: u64 = 1 << 20;

/// What a process had used by the time that it had answered some lines.
struct Usage {
    peak_bytes: u64,
    threads: u64,
    answers: Vec<String>,
}

fn usage(folder: &Folder, args: &str, lines: &[&str]) -> Usage {
    let mut child = folder.command(args).spawn().unwrap();
    let mut output = BufReader::new(child.stdout.take().unwrap()).lines();
    let mut answers = Vec::new();
    for line in lines {
        writeln!(child.stdin.as_mut().unwrap(), "{line}").unwrap();
        answers.push(output.next().unwrap().unwrap());
    }
    let status = std::fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    assert!(child.wait().unwrap().success());
    let field = |name| {
        let (_, rest) = status.split_once(name).unwrap();
        rest.split_whitespace().next().unwrap().parse::<u64>().unwrap()
    };
    Usage { peak_bytes: field("VmHWM:") << 10, threads: field("Threads:"), answers }
}

/// How much more a long sentence takes than a short one, and the answer to it.
fn growth(folder: &Folder, args: &str, long: &str) -> (u64, String) {
    let short = "the dog sleeps";
    let before = usage(folder, args, &[short]);
    let mut after = usage(folder, args, &[short, long, short]);
    assert_eq!(after.answers[2], before.answers[0], "it must go on");
    (after.peak_bytes.saturating_sub(before.peak_bytes), after.answers.swap_remove(1))
}

#[test]
fn an_ensemble_takes_the_memory_and_the_threads_of_one_grammar() {
    let folder = Folder::new();
    let induce = "induce treebank.mrg --nonterminals 16 --preterminals 8 --updates 1";
    folder.ok(&format!("{induce} -o one.swg"), "");
    folder.ok(&format!("{induce} --grammars 12 -o twelve.swg"), "");
    let parse =
        |grammar| format!("parse -g {grammar}.swg --threads 3 --max-memory 64M --input text");
    let long = "the dog sees ".repeat(80);
    let (of_one, _) = growth(&folder, &parse("one"), &long);
    let (bytes, tree) = growth(&folder, &parse("twelve"), &long);
    // The allocator keeps some of what is freed.
    assert!(bytes < 2 * of_one && tree.starts_with("(ROOT"), "{bytes} against {of_one}");
    let threads = |grammar| usage(&folder, &parse(grammar), &["the dog"]).threads;
    assert_eq!(threads("twelve"), threads("one"));
}

#[test]
fn a_latent_grammar_keeps_to_the_limit_where_it_has_nothing_to_go_by() {
    let folder = Folder::new();
    folder.ok("grammar learn treebank.mrg --cycles 5 -o g.swg", "");
    let parse = "parse -g g.swg --threads 1 --max-memory 30M --input text";
    let (bytes, _) = growth(&folder, parse, &"UNSEEN ".repeat(200));
    assert!(bytes < 30 * MIB, "{} MiB", bytes / MIB);
}

#[test]
#[ignore = "needs the public data (SPANWISE_DATA)"]
fn so_does_a_grammar_of_gum_on_capitals_without_punctuation() {
    let folder = Folder::new();
    folder.ok(&format!("grammar learn {} -o g.swg", data("trees/gum/gum-train.ptb.gz")), "");
    let trees = spanwise::read_trees(data("trees/gum/gum-dev.ptb.gz")).unwrap();
    let words = trees.iter().flat_map(|tree| tree.words());
    let words: Vec<String> =
        words.filter(|word| word.chars().all(char::is_alphabetic)).map(str::to_uppercase).collect();
    let sentences: Vec<String> = words.chunks(200).take(12).map(|words| words.join(" ")).collect();
    let parse = "parse -g g.swg --threads 1 --max-memory 100M --input text";
    let before = usage(&folder, parse, &["the dog sleeps"]).peak_bytes;
    let after = usage(&folder, parse, &Vec::from_iter(sentences.iter().map(String::as_str)));
    assert!(after.peak_bytes - before < 100 * MIB, "{} MiB", after.peak_bytes / MIB);
    assert!(after.answers.iter().filter(|tree| tree.starts_with("(ROOT")).count() >= 10);
}

#[test]
fn learning_says_beforehand_that_it_needs_too_much() {
    let folder = Folder::new();
    let learn = "spanwise grammar learn treebank.mrg --cycles 8 --threads 1 -o g.swg";
    for script in
        [format!("{learn} --max-memory 5M"), format!("ulimit -v 400000; {learn} --grammars 64")]
    {
        let ran = folder.run_shell(&script);
        assert!(ran.status == 1 && ran.err.contains("learning needs about"), "{ran:?}");
        assert!(ran.err.contains("--cycles") && !ran.err.contains("cycle 1/8"), "{ran:?}");
    }
    assert_eq!(folder.run_shell(&format!("{learn} --max-memory 200M")).status, 0);
}
