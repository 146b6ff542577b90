//! Treebanks, several trees, output formats and `eval`.

use crate::Folder;

#[test]
fn from_a_treebank_to_scored_parses() {
    let folder = Folder::new();
    folder.ok("grammar extract treebank.mrg -o g.pcfg", "");
    for flags in ["", "--tagged"] {
        let parses = folder.ok(&format!("parse --strict -g g.pcfg treebank.mrg {flags}"), "");
        assert_eq!(
            parses.lines().nth(3),
            Some("(ROOT (S (NP (DT The) (NN boat)) (VP (VBD was) (VP (VBN painted))) (. .)))")
        );
        let scores = folder.ok("eval treebank.mrg -", &parses);
        assert!(
            scores.contains(
                "sentences                        8         8\nfailed parses                    0"
            ),
            "{scores}"
        );
    }
    assert!(folder.ok("parse -g g.pcfg --raw", "She slept .").contains("(NP^S (PRP^NP She))"));
    assert_eq!(
        folder.ok("parse -g g.pcfg", "( (S (X She) (X slept) (X .)))"),
        folder.ok("parse -g g.pcfg", "She slept .")
    );
}

#[test]
fn eval_refuses_files_that_do_not_pair_up() {
    let folder = Folder::new();
    folder.fails(
        "eval treebank.mrg -",
        "(())",
        1,
        "treebank.mrg:2: this tree has no partner: <stdin> ends after 1 trees",
    );
    folder.fails(
        "eval treebank.mrg -",
        "\n(S (N a))",
        1,
        "<stdin>:2: the tree has 1 words but the gold tree has 7 (treebank.mrg:1)",
    );
    folder.fails(
        "grammar extract -o g.swg",
        "(S (N a))\n(S a b)",
        1,
        "<stdin>:2: the word \"a\" has no tag",
    );
}

#[test]
fn several_trees_end_in_an_empty_line() {
    let folder = Folder::new();
    folder.write("g", "S -> S S [0.5] | 'a' [0.5]");
    let all = folder.ok("parse -g g --all --scores", "a a a\n\nb\na");
    let (first, rest) = all.split_once("\n\n").unwrap();
    assert_eq!(
        (first.matches("-3.465736\t(S ").count(), rest),
        (2, "\n-inf\t(())\n\n-0.693147\t(S a)\n\n")
    );
    assert_eq!(folder.ok("parse -g g --scores -k 9", "a a a\n\nb\na"), all);
    folder.fails("parse -g g --all --strict", &"a ".repeat(13), 1, "more than 100000 trees");
}

#[test]
fn json_text_and_svg() {
    let folder = Folder::new();
    let run =
        |flags| folder.ok(&format!("parse -g english.pcfg --format {flags}"), "time waits\nx\n");
    let want = r#"{"tokens":["time","waits"],"parses":[{"log_probability":-6.214608,"tree":{"label":"S","children":[{"label":"NP","children":["time"]},{"label":"VP","children":["waits"]}]}}]}
{"tokens":["x"],"parses":[],"error":"not in the grammar: \"x\""}
"#;
    assert_eq!(run("json"), want);
    assert!(run("text").ends_with("time  waits\n\n(())\n\n"));
    assert_eq!(
        run("svg")
            .lines()
            .filter(|line| line.starts_with("<svg") && line.ends_with("</svg>"))
            .count(),
        2
    );
    run("svg -o trees.svg");
    let image = String::from_utf8(folder.read("trees.svg").unwrap()).unwrap();
    assert!(
        image.matches("<svg").count() == 1
            && image.contains(">waits<")
            && image.contains("no parse: x")
    );
}

#[test]
fn a_divergent_grammar_is_refused() {
    let folder = Folder::new();
    folder.write("g", "S -> S | 'a'");
    folder.fails(
        "score -g g",
        "a",
        1,
        "error: g: the weights of unary or empty rules sum to infinity through S",
    );
    assert_eq!(folder.ok("score -g g --normalize", "a"), "0.000000\n");
}

#[test]
fn a_plain_grammar_has_the_rules_of_the_trees_and_no_others() {
    let folder = Folder::new();
    folder.ok(
        "grammar extract --plain -o g.pcfg",
        "(S (N^ a) (V b) (N^ a))\n(S (N^ c) (NP-1 (-NONE- *)) (V b))\n(N^ c)\n(N^ c)",
    );
    let want = "%start ROOT\nROOT -> S [0.5]\nROOT -> N^ [0.5]\nS -> N^ V [0.5]\nS -> N^ V N^ [0.5]\nN^ -> 'a' [0.4]\nV -> 'b' [1]\nN^ -> 'c' [0.6]\n";
    assert_eq!(folder.text("g.pcfg").replace("00000000000001]", "]").replace("0]", "]"), want);
}
