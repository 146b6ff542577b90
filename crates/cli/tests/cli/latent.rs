//! `grammar learn`, and what the other commands do with its grammars.

use std::io::{BufRead, BufReader};

use crate::{Folder, numbers};

fn learnt() -> Folder {
    let folder = Folder::new();
    folder.ok("grammar learn treebank.mrg --cycles 2 -o one.swg", "");
    folder.ok("grammar learn treebank.mrg --cycles 2 --grammars 3 -o three.swg", "");
    folder
}

#[test]
fn a_learnt_grammar_is_an_ordinary_argument() {
    let folder = learnt();
    let text = "the dog sees a zebra .\n";
    for grammar in ["one.swg", "three.swg"] {
        folder.ok(&format!("parse -g {grammar} treebank.mrg -o parses.mrg --strict"), "");
        let scores = folder.ok("eval treebank.mrg parses.mrg", "");
        assert!(
            numbers(scores.lines().find(|line| line.contains("F1")).unwrap())
                .iter()
                .all(|&f1| f1 > 80.0),
            "{scores}"
        );
        let best = folder.ok(&format!("parse -g {grammar}"), text);
        assert!(folder.ok(&format!("parse -g {grammar} -k 5"), text).starts_with(&best));
        assert_eq!(folder.ok(&format!("parse -g {grammar} --exact --decode max-rule"), text), best);
        assert!(folder.ok(&format!("parse -g {grammar} --decode mbr"), text).contains("zebra"));
        assert!(
            folder
                .ok(&format!("parse -g {grammar} --tagged"), "the/NN dog/NEW\n")
                .contains("(NN the)")
        );
    }
    let score = numbers(&folder.ok("score -g one.swg", text))[0];
    assert!(numbers(&folder.ok("parse -g one.swg --scores", text))[0] < score && score < 0.0);
    assert!(
        folder
            .ok("marginals -g one.swg", text)
            .contains(r#"{"start":0,"end":6,"label":"ROOT","posterior":1.0"#)
    );
    assert_eq!(folder.ok("sample -g one.swg -n 3", text).lines().count(), 4);
    assert_eq!(folder.ok("generate -g one.swg -n 3", "").lines().count(), 3);
    assert!(
        folder.ok("grammar info three.swg", "").contains("a product of 3 grammars, after 2 cycles")
    );
    assert!(
        folder.ok("parse -g three.swg --format json", text).contains(r#""log_probability":null"#)
    );
    folder.ok("grammar convert three.swg -o copy.swg.gz", "");
    assert_eq!(folder.ok("parse -g copy.swg.gz", text), folder.ok("parse -g three.swg", text));
    assert!(
        folder
            .run("grammar convert one.swg -o one.pcfg", "")
            .err
            .contains("all unknown words one <unk>")
    );
    assert!(folder.ok("parse -g one.pcfg", text).starts_with("(ROOT (S (NP (DT the)"));
}

#[test]
fn what_has_no_meaning_says_so() {
    let folder = learnt();
    for command in ["score", "marginals", "sample -n 1", "parse --scores", "generate -n 1"] {
        folder.fails(
            &format!("{command} -g three.swg"),
            "a\n",
            1,
            "three.swg: a product of grammars gives trees but no",
        );
    }
    for (command, message) in [
        ("grammar convert three.swg -o g.pcfg", "g.pcfg: only .swg can hold a product"),
        ("grammar learn treebank.mrg --grammars 2 -o g.lt", "g.lt: only .swg can hold a product"),
        ("count -g one.swg", "no count or forest"),
        ("parse -g one.swg --all", "ask for the best with -k"),
        ("parse -g one.swg --engine dense", "does not take --engine"),
        ("parse -g one.swg --start NP", "convert it to .pcfg first"),
        ("train -g one.swg sentences.txt -o g.swg", "convert it to .pcfg first"),
        (
            "parse -g english.pcfg --decode max-rule",
            "english.pcfg: max-rule decoding is for latent-variable",
        ),
        ("parse -g english.fcfg --decode max-rule", "does not take --decode max-rule"),
        ("grammar learn treebank.mrg -o g.swg --checkpoint treebank.mrg", "would be replaced"),
    ] {
        folder.fails(command, "a\n", 1, message);
    }
}

#[test]
fn bad_treebanks_are_refused_with_their_line() {
    let folder = Folder::new();
    folder.fails(
        "grammar learn -o g.swg",
        "(S (N a))\n(S (NP the dog) barks)\n",
        1,
        "<stdin>:2: the word \"the\" has no tag",
    );
    folder.fails("grammar learn -o g.swg", "(S (-NONE- *))\n", 1, "<stdin>:1: no tree has words");
    folder.fails(
        "grammar learn treebank.mrg -o g.swg --dev sentences.txt",
        "",
        1,
        "sentences.txt:1:",
    );
    folder.fails("grammar learn -o g.swg --cycles 9", "", 2, "--cycles");
    assert_eq!(folder.read("g.swg"), None);
}

#[test]
fn a_killed_run_resumes_to_the_same_bytes() {
    let folder = Folder::new();
    let learn = "grammar learn treebank.mrg --cycles 3 --grammars 8 --dev treebank.mrg";
    assert!(folder.run(&format!("{learn} -o whole.swg --threads 1"), "").err.contains("; dev F1 "));
    let resumable = format!("{learn} -o parts.swg --checkpoint state --resume");
    let mut child = folder.command(&resumable).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().starts_with("cycle 1/3 of grammar 3/8")));
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(folder.run(&resumable, "").err.contains("resuming after"));
    assert!(
        folder.read("parts.swg").is_some() && folder.read("parts.swg") == folder.read("whole.swg")
    );
}
