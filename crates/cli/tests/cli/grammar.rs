//! `grammar random`, `convert` and `info`.

use crate::Folder;

#[test]
fn every_format_gives_the_same_parses() {
    let folder = Folder::new();
    let parses = |grammar| folder.ok(&format!("parse --scores -g {grammar} sentences.txt"), "");
    for (from, to) in [("english.pcfg", "a.swg"), ("a.swg", "b.lt.gz"), ("b.lt.gz", "c.pcfg")] {
        folder.ok(&format!("grammar convert {from} -o {to}"), "");
        assert_eq!(parses(to), parses("english.pcfg"));
    }
    folder.fails(
        "grammar convert english.pcfg -o g.txt",
        "",
        2,
        "the extension decides the format",
    );
    folder.fails(
        "grammar convert english.pcfg -o g.cfg",
        "",
        0,
        "warning: g.cfg: .cfg has no weights",
    );
}

#[test]
fn a_random_grammar_follows_its_corpus_and_seed() {
    let folder = Folder::new();
    let make = |flags| {
        folder.ok(
            &format!("grammar random --nonterminals 2 --min-count 2 -o g.swg {flags}"),
            "a b a\nc",
        );
        folder.read("g.swg")
    };
    assert!(make("--seed 1") == make("--seed 1") && make("--seed 1") != make(""));
    let info = folder.ok("grammar info g.swg", "");
    assert!(
        info.contains(
            "rules:        12 (8 binary, 4 lexical)\nunseen words: parsed as unknown words"
        ),
        "{info}"
    );
    folder.fails("grammar random --nonterminals 2 -o g.swg", "\n", 1, "the corpus has no words");
    folder.fails("grammar random --nonterminals 1000 -o g.swg", "a", 1, "over the limit");
}

#[test]
fn normalize_rescales_and_silences_the_warning() {
    let folder = Folder::new();
    folder.write("g", "S -> 'a' [1] | 'b' [3]");
    let plain = folder.run("score -g g", "b");
    let normalized = folder.run("score -g g --normalize", "b");
    assert!(plain.out == "1.098612\n" && plain.err.contains("--normalize"));
    assert_eq!((normalized.out.as_str(), normalized.err.as_str()), ("-0.287682\n", ""));
}
