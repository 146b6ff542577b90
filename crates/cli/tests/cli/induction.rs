//! `train`, `marginals`, `sample`, `generate` and `--decode mbr`.

use std::io::{BufRead, BufReader};

use crate::Folder;

const TRAIN: &str = "train --nonterminals 8 corpus --iterations 12 --tolerance 0";

fn with_corpus() -> Folder {
    let folder = Folder::new();
    folder.ok("generate -g english.pcfg -n 300 --max-length 30 -o corpus", "");
    folder
}

#[test]
fn a_killed_run_resumes_to_the_same_bytes() {
    let folder = with_corpus();
    for method in ["em", "mh"] {
        folder
            .ok(&format!("{TRAIN} --method {method} -o whole.swg --log whole.log --threads 1"), "");
        let resume = format!(
            "{TRAIN} --method {method} -o parts.swg --log parts.log --checkpoint {method}.state --resume"
        );
        for lines in [0, 2, 3, 4] {
            let mut child = folder.command(&resume).spawn().unwrap();
            assert_eq!(
                BufReader::new(child.stderr.take().unwrap()).lines().take(lines).count(),
                lines
            );
            child.kill().and_then(|()| child.wait()).unwrap();
        }
        assert!(folder.run(&resume, "").err.starts_with("resuming after"));
        assert!(
            folder.read("parts.swg") == folder.read("whole.swg")
                && folder.read("parts.log") == folder.read("whole.log")
        );
    }
    folder.fails(
        &format!("{TRAIN} -o x.swg --checkpoint mh.state --resume"),
        "",
        1,
        "of another grammar, corpus or set of options",
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_the_last_iteration() {
    let folder = with_corpus();
    let train = |iterations| {
        format!("train --nonterminals 8 corpus --tolerance 0 --iterations {iterations}")
    };
    let mut child = folder.command(&format!("{} -o g.pcfg", train(1_000_000))).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().unwrap().starts_with("iteration 1: -ln P = "));
    crate::signal("INT", child.id());
    let last = lines.last().unwrap();
    assert_eq!(
        std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap()),
        Some(libc::SIGINT)
    );
    let done: usize = last.split(' ').find_map(|word| word.parse().ok()).unwrap();
    folder.ok(&format!("{} -o same.pcfg", train(done)), "");
    assert!(
        folder.read("g.pcfg") == folder.read("same.pcfg")
            && folder.read("g.pcfg.checkpoint").is_some()
    );
    folder.ok(&format!("{} -o g.pcfg --resume", train(done + 1)), "");
    assert_eq!(folder.read("g.pcfg.checkpoint"), None);
}

#[test]
fn unparsable_sentences_are_named_and_counted() {
    let folder = Folder::new();
    let train =
        "train -g english.pcfg -o g.pcfg --iterations 2 --dev sentences.txt --curve curve.svg";
    let ran = folder.run(train, "time waits\n\nwaits time\n");
    assert_eq!(
        (
            ran.err.matches("<stdin>:3: the grammar has no derivation").count(),
            ran.err.matches("1 sentences unparsable").count()
        ),
        (1, 2),
        "{}",
        ran.err
    );
    assert_eq!(
        String::from_utf8(folder.read("g.pcfg").unwrap()).unwrap().lines().nth(2),
        Some("VP -> 'waits' [1]")
    );
    assert!(String::from_utf8(folder.read("curve.svg").unwrap()).unwrap().contains("held out"));
    folder.fails(
        &format!("{train} --strict"),
        "time waits\nx",
        1,
        "1 sentences could not be parsed",
    );
    folder.fails(train, "x", 1, "<stdin>:1: not in the grammar");
    folder.fails("train -g english.pcfg -o missing/g.pcfg", "time waits", 1, "missing/g.pcfg");
    folder.fails("train -o g.pcfg", "", 2, "--nonterminals");
}

#[test]
fn brackets_come_from_text_or_trees() {
    let folder = Folder::new();
    folder.write("g", "S -> S W | W S | 'a'\nW -> 'a'");
    for input in ["( ( a a ) a ) a", "(S (X (X (T a) (T a)) (T a)) (T a))"] {
        folder.ok("train -g g -o out.pcfg --brackets --iterations 200", input);
        let tree = folder.ok("parse -g out.pcfg", "a a a a");
        assert_eq!(tree, "(S (S (S (S a) (W a)) (W a)) (W a))\n");
    }
    folder.fails(
        "train -g g -o out.pcfg --brackets",
        "( a a",
        1,
        "<stdin>:1: this line has a ( that is never closed",
    );
}

#[test]
fn posteriors_of_an_ambiguous_sentence() {
    let folder = Folder::new();
    let sentence = "she eats soup with a spoon\n";
    let marginals = folder.ok("marginals -g english.pcfg", &format!("{sentence}\nx"));
    assert!(
        marginals.contains(r#"{"start":2,"end":6,"label":"NP","posterior":0.400000}"#),
        "{marginals}"
    );
    assert!(marginals.contains("\n\n{\"tokens\":[\"x\"],\"log_probability\":null"));
    assert_eq!(
        folder.ok("parse -g english.pcfg --decode mbr", sentence),
        folder.ok("parse -g english.pcfg", sentence)
    );
    folder.fails("parse -g english.pcfg --decode mbr -k 2", "", 2, "cannot be used with -k");
    let sample =
        |flags| folder.ok(&format!("sample -g english.pcfg -n 5 {flags}"), &sentence.repeat(200));
    assert!(sample("--threads 1") == sample("--threads 3") && sample("") != sample("--seed 1"));
    assert!(
        (340..460).contains(&sample("").matches("(NP (NP soup)").count())
            && sample("").matches("\n\n").count() == 200
    );
}

#[test]
fn branching_baselines() {
    let folder = Folder::new();
    folder.write("gold", "(S (A a) (X (B b) (, ,) (Y (C c) (D d))))\n(S (. .))");
    let f1 = |side| {
        folder
            .ok(&format!("eval gold --baseline {side}"), "")
            .lines()
            .last()
            .unwrap()
            .split_whitespace()
            .last()
            .unwrap()
            .to_owned()
    };
    assert_eq!([f1("right"), f1("left")], ["100.00", "0.00"]);
}
