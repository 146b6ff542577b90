//! `count`, and `parse` with grammars that have no weights.

use std::collections::BTreeSet;

use crate::Folder;

const AMBIGUOUS: &str = "Ada sees the ship with a telescope\n";

#[test]
fn counts_keep_their_lines() {
    let folder = Folder::new();
    let input = format!("{AMBIGUOUS}\nAda sail\nAda flies\n");
    assert_eq!(folder.ok("count -g english.cfg", &input), "2\n\n1\n0\n");
    for flags in
        ["", "--schedule coarse --no-left-corner", "--schedule fine --no-top-down --threads 5"]
    {
        let ran = folder.run(&format!("count -g english.fcfg --strict {flags}"), &input);
        assert_eq!((ran.status, ran.out.as_str()), (1, "2\n\n0\n0\n"));
        assert!(
            ran.err
                .contains("<stdin>:3: no parse: \"Ada sail\" fails the rule S -> NP VP (line 4)"),
            "{ran:?}"
        );
        assert!(ran.err.contains("<stdin>:4: not in the grammar: \"flies\""));
    }
    folder.write("cycle.pcfg", "S -> S [0.5] | 'a' [0.5] | T [0]\nT -> 'b' [1]");
    assert_eq!(folder.ok("count -g cycle.pcfg", "a\nb\n"), "inf\n0\n");
}

#[test]
fn trees_show_features() {
    let folder = Folder::new();
    folder.write(
        "g.fcfg",
        "%start S\nS[SEM=<?v(ada)>] -> V[SEM=?v]\nV[SEM=<\\x.sail(x)>, N=sg] -> 'f(x)'",
    );
    let brackets = folder.ok("parse -g g.fcfg", "f(x)");
    assert!(brackets.starts_with("(S[SEM=<sail-LRB-ada-RRB->] (V[N='sg',SEM="), "{brackets}");
    assert!(
        folder
            .ok("parse -g g.fcfg --format json", "f(x)")
            .contains(r#""label":"S[SEM=<sail(ada)>]""#)
    );
    assert!(folder.ok("parse -g g.fcfg --format svg", "f(x)").contains("S[SEM=&lt;sail(ada)&gt;]"));
    assert_eq!(folder.ok("parse -g g.fcfg --feature SEM", "f(x)\nq"), "sail(ada)\n(())\n");
    assert_eq!(folder.ok("parse -g g.fcfg --feature N --all", "f(x)"), "None\n\n");
    assert_eq!(folder.ok("parse -g g.fcfg --feature N --start V", "f(x)"), "sg\n");
    assert!(folder.ok("grammar info g.fcfg", "").contains("agenda"));
}

#[test]
fn several_trees() {
    let folder = Folder::new();
    let all = folder.ok("parse -g english.cfg --all", AMBIGUOUS);
    assert_eq!(all.lines().count(), 3);
    assert_eq!(folder.ok("parse -g english.cfg -k 9 --schedule fine", AMBIGUOUS), all);
    assert!(all.starts_with(&folder.ok("parse -g english.cfg", AMBIGUOUS)));
    folder.write("cycle.cfg", "S -> S | 'a'");
    assert_eq!(folder.ok("parse -g cycle.cfg -k 2", "a"), "(S a)\n(S (S a))\n\n");
    folder.fails("parse -g cycle.cfg --all --strict", "a", 1, "infinitely many trees");
    let doubling: String =
        (0..60).map(|level| format!("E{level} -> E{0} E{0}\n", level + 1)).collect();
    folder.write("huge.cfg", format!("S -> 'a' E0\n{doubling}E60 ->"));
    assert_eq!(folder.ok("count -g huge.cfg", "a"), "1\n");
    folder.fails("parse -g huge.cfg --strict", "a", 1, "over the limit of 20000000 nodes");
}

#[test]
fn flags_that_do_not_apply_are_refused() {
    let folder = Folder::new();
    for (args, status, message) in [
        ("score -g english.fcfg", 1, "english.fcfg:4: this grammar has features"),
        ("parse -g english.fcfg --decode mbr", 1, "does not take --decode mbr"),
        ("parse -g english.fcfg --normalize", 1, "no weights to normalise"),
        ("parse -g english.fcfg --feature SME", 1, "no category has the feature SME"),
        ("parse -g english.cfg --feature SEM", 1, "needs a grammar with features"),
        ("parse -g english.pcfg --schedule fine", 1, "do not apply"),
        ("count -g english.cfg --tagged", 2, "does not take --tagged"),
        ("count -g english.cfg --max-edges 5 --strict", 1, "limit of 5 edges"),
    ] {
        folder.fails(args, AMBIGUOUS, status, message);
    }
}

#[test]
fn a_sentence_over_a_limit_has_no_count() {
    let folder = Folder::new();
    folder.write("g", "S -> S S | 'a'");
    for limit in ["--max-length 3", "--max-edges 30"] {
        assert_eq!(
            folder.ok(&format!("count -g g {limit}"), &format!("a\nb\n{}", "a ".repeat(9))),
            "1\n0\nnan\n"
        );
    }
}

const AGREEING: &str = "%start S\nS -> NP[N=?n] VP[N=?n] | 'who' S/NP # a gap\nS/?x -> NP[N=?n] VP[N=?n]/?x\n\
    VP[N=?n] -> V[N=?n, -T] | V[N=?n, +T] NP\nVP[N=?n]/?x -> V[N=?n, +T] NP/?x\nNP/NP ->\n\
    NP[N=sg] -> 'he'\nNP[N=pl] -> 'we'\nNP -> 'you'\nV[N=sg, -T] -> 'naps'\nV[N=pl] -> 'see'\n";

#[test]
fn a_feature_grammar_generates_and_converts_to_the_sentences_that_it_parses() {
    let folder = Folder::new();
    folder.write("g.fcfg", AGREEING);
    let words = ["who", "he", "we", "you", "naps", "see"];
    let spelled = |length: u32, number: usize| {
        Vec::from_iter((0..length).map(|at| words[number / 6_usize.pow(at) % 6])).join(" ")
    };
    let all = Vec::from_iter(
        (1..=4).flat_map(|length| (0..6_usize.pow(length)).map(move |at| spelled(length, at))),
    );
    let counts = folder.ok("count -g g.fcfg", &all.join("\n"));
    let parsed = BTreeSet::from_iter(
        all.iter()
            .zip(counts.lines())
            .filter(|counted| counted.1 != "0")
            .map(|counted| &**counted.0),
    );
    let drawn = folder.ok("generate -g g.fcfg -n 3000", "");
    assert!(parsed.len() > 10 && parsed == drawn.lines().collect(), "{parsed:?}");
    for name in ["h.fcfg", "h.cfg", "h.swg"] {
        folder.ok(&format!("grammar convert g.fcfg -o {name}"), "");
        assert_eq!(folder.ok(&format!("count -g {name}"), &all.join("\n")), counts, "{name}");
    }
    assert!(folder.text("h.cfg").contains("NP<N-sg> -> 'he'"));
    folder.write("endless.fcfg", "S[A=[A=?a]] -> S[A=?a] 'a'\nS[A=0] -> 'a'");
    assert!(
        folder
            .run("grammar convert endless.fcfg -o h.cfg", "")
            .err
            .contains("accepts sentences that they forbid")
    );
}
