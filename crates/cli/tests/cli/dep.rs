//! `dep train`, `dep parse` and `eval` on dependency trees.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::Command;

use crate::{Folder, Ran};

fn trained() -> Folder {
    let folder = Folder::new();
    folder.ok("dep train treebank.conllu -o m.swd", "");
    folder
}

#[test]
fn train_parse_and_score() {
    let folder = Folder::new();
    let ran = folder.run("dep train treebank.conllu -o m.swd --dev treebank.conllu", "");
    assert!(
        ran.err.contains("epoch 6/6")
            && ran.err.contains("; dev: UAS 100.00 LAS 100.00; dev from words: UPOS"),
        "{ran:?}"
    );
    assert!(ran.status == 0 && folder.read("m.swd.checkpoint").is_none());
    let parsed = folder.run("dep parse -m m.swd --strict treebank.conllu", "");
    assert_eq!(
        (parsed.out.as_bytes(), &*parsed.err),
        (&folder.read("treebank.conllu").unwrap()[..], "")
    );
    let scores = folder.ok("eval treebank.conllu -", &parsed.out.replacen("nsubj", "obj", 1));
    assert!(scores.contains("UAS             100.00\nLAS              98.61\n"), "{scores}");
    folder.fails(
        "eval treebank.conllu -",
        &parsed.out.replace("\tpark\t", "\tlake\t"),
        1,
        "<stdin>:20: found \"lake\"",
    );
    folder.fails("eval treebank.conllu -", "", 1, "treebank.conllu:4: this tree has no partner");
}

#[test]
fn plain_text_and_other_formats() {
    let folder = trained();
    let ran = folder.run("dep parse -m m.swd --strict", "#1 Dogs\n\nDogs  bark .\n");
    let third =
        "# sent_id = 3\n# text = Dogs bark .\n1\tDogs\t_\tNOUN\t_\tNumber=Plur\t2\tnsubj\t_\t_\n";
    assert!(
        ran.out.contains("1\t#1\t")
            && ran.out.contains(&format!("_\n\n{third}"))
            && ran.err.is_empty(),
        "{ran:?}"
    );
    let as_format = |format: &str| {
        folder.ok(&format!("dep parse -m m.swd --format {format}"), "Dogs bark .\nA dog\n")
    };
    assert!(as_format("conllx").starts_with("1\tDogs\t_\tNOUN\t_\tNumber=Plur\t2\tnsubj\t_\t_\n"));
    assert_eq!(folder.ok("dep parse -m m.swd", &as_format("conll09")), as_format("conll09"));
    assert!(as_format("text").contains("► Dogs  nsubj  NOUN\n"));
    assert_eq!(as_format("svg").matches("<svg").count(), 2);
    as_format("svg -o all.svg");
    assert_eq!(
        String::from_utf8(folder.read("all.svg").unwrap()).unwrap().matches("<svg").count(),
        1
    );
}

#[test]
fn a_typed_line_is_answered_at_once() {
    let folder = trained();
    let mut child = folder.command("dep parse -m m.swd").spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(b"Dogs bark\n").unwrap();
    let answer = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_eq!(answer.take_while(|line| !line.is_empty()).count(), 4);
    assert!(child.wait().unwrap().success());
}

#[test]
fn empty_columns_are_named() {
    let folder = trained();
    let bare = "1\tDogs\t_\tNOUN\t_\tNumber=Plur\t_\t_\t_\t_\n\n".repeat(2);
    let ran = folder.run("dep parse -m m.swd", &bare);
    assert!(
        ran.err.lines().count() == 1
            && ran.err.contains("<stdin>:1: the model was trained with LEMMA"),
        "{ran:?}"
    );
    folder.fails("dep parse -m m.swd --strict", &bare, 1, "2 of 2 sentences");
    folder.ok("dep train treebank.conllu -o t.swd --for tagged --ignore LEMMA", "");
    assert_eq!(folder.run("dep parse -m t.swd", &bare).err, "");
    folder.fails(
        "dep parse -m t.swd",
        "\nDogs bark\n",
        1,
        "<stdin>:2: the model needs UPOS, FEATS",
    );
    folder.fails("dep parse -m t.swd --retag", "", 1, "t.swd: the model has no tagger");
}

#[test]
fn resuming_gives_the_same_model() {
    let folder = trained();
    folder.ok("dep train treebank.conllu -o r.swd --checkpoint c --epochs 3 --resume", "");
    assert_ne!(folder.read("r.swd"), folder.read("m.swd"));
    let ran =
        folder.run("dep train treebank.conllu -o r.swd --checkpoint c --resume --threads 3", "");
    assert!(
        ran.err.contains("resuming after 3 epochs") && folder.read("r.swd") == folder.read("m.swd"),
        "{ran:?}"
    );
    folder.fails(
        "dep train treebank.conllu -o r.swd --checkpoint c --resume --epochs 2",
        "",
        1,
        "more than --epochs",
    );
    folder.fails("dep parse -m c", "", 1, "not a dependency model");
}

#[test]
fn bad_input() {
    let folder = trained();
    folder.write(
        "cycle.conllu",
        "# c\n1\ta\t_\tX\t_\t_\t2\tdep\t_\t_\n2\tb\t_\tX\t_\t_\t1\tdep\t_\t_\n",
    );
    for args in ["treebank.conllu cycle.conllu", "treebank.conllu --dev cycle.conllu"] {
        folder.fails(
            &format!("dep train {args} -o x"),
            "",
            1,
            "cycle.conllu:2: the heads form a cycle",
        );
    }
    folder.fails("dep train sentences.txt -o x", "", 1, "sentences.txt:1: there are no tabs");
    folder.fails("dep train -o x", "", 1, "<stdin>:1: there are no sentences");
    folder.fails("dep train treebank.conllu -o none/x", "", 1, "none/x");
    folder.fails("dep parse -m m.swd --threshold NaN", "", 2, "at least 0");
    folder.fails("dep parse -m english.pcfg", "", 1, "not a Spanwise dependency model");
    folder.fails(
        "dep parse -m m.swd",
        "1 a _ X _ _ 0 root _ _\n",
        1,
        "<stdin>:1: there are no tabs",
    );
    assert!(folder.read("x").is_none());
}

#[test]
fn conll_2009_is_scored_by_its_head_column_and_gold_trees_do_not_survive() {
    let folder = trained();
    let gold = "1\tDogs\t_\t_\t_\t_\t_\t_\t0\t_\tA\t_\t_\t_\n2\tbark\t_\t_\t_\t_\t_\t_\t1\t_\tB\t_\t_\t_\n\n";
    folder.write("gold", gold);
    let parsed = folder.ok("dep parse -m m.swd --retag gold", "");
    assert!(parsed.contains("\t2\t2\tnsubj\tnsubj\t"), "{parsed}");
    assert!(folder.ok("eval gold -", &parsed).contains("UAS               0.00"));
    let ran = folder.run(
        "eval gold -",
        &parsed.replace("\t2\t2\t", "\t0\t2\t").replace("\t0\t0\t", "\t1\t0\t"),
    );
    assert!(
        ran.out.contains("UAS             100.00") && ran.err.contains("the gold trees"),
        "{ran:?}"
    );
}

#[test]
fn sentences_of_several_files_have_distinct_ids() {
    let folder = trained();
    folder.write("text", "Dogs bark\n");
    folder.write("trees", "(S (N Dogs) (V bark))\n");
    folder.write("tagged", "Dogs\tNOUN\nbark\tVERB\n");
    let parsed = folder.ok("dep parse -m m.swd text text trees tagged", "");
    let ids = Vec::from_iter(parsed.lines().filter_map(|line| line.strip_prefix("# sent_id = ")));
    assert_eq!(
        (ids, parsed.matches("# text = Dogs bark\n").count()),
        (vec!["1", "2-1", "3-1", "4-1"], 4)
    );
}

#[test]
fn a_partly_labelled_treebank_teaches_the_arcs_that_it_has() {
    let folder = Folder::new();
    let clean = folder.text("treebank.conllu");
    // No copy has a whole tree, and each arc is in one of them.
    let with_holes = |parity: usize| -> String {
        let row = |row: &str| {
            let mut cells = Vec::from_iter(row.split('\t'));
            if cells[0].parse().is_ok_and(|id: usize| id % 2 == parity) {
                cells[6..8].fill("_");
            }
            cells.join("\t") + "\n"
        };
        clean.lines().map(row).collect()
    };
    folder.write("part.conllu", (with_holes(0) + &with_holes(1)).repeat(2));
    let ran = folder.run("dep train part.conllu -o p.swd --dev part.conllu", "");
    assert!(
        ran.status == 0 && ran.err.contains("some words have no head (40 sentences"),
        "{ran:?}"
    );
    let scores =
        folder.ok("eval treebank.conllu -", &folder.ok("dep parse -m p.swd treebank.conllu", ""));
    assert!(scores.contains("\nLAS             100.00"), "{scores}");
    folder.fails("dep train -o x", "a\tDET\nb\tNOUN\n", 1, "no word has a head");
}

#[test]
fn several_roots_are_learnt_on_request() {
    let folder = Folder::new();
    folder.write("x.tab", "Dogs\tN\t2\tsu\nbark\tV\t0\tROOT\n.\tP\t0\tstop\n\n".repeat(9));
    let scores = |flags: &str| {
        folder.ok(&format!("eval x.tab - {flags}"), &folder.ok("dep parse -m m.swd x.tab", ""))
    };
    assert!(folder.run("dep train x.tab -o m.swd", "").err.contains("see --several-roots"));
    assert!(!scores("").contains("UAS             100.00"));
    assert!(scores("--no-punctuation").contains("words               18"));
    assert!(!folder.run("dep train x.tab -o m.swd --several-roots", "").err.contains("warning"));
    assert!(scores("").contains("FullLAS         100.00"), "{}", scores(""));
}

#[test]
fn another_tag_set_is_named_once() {
    let folder = trained();
    let mut other = folder.text("treebank.conllu");
    for tag in ["NOUN", "VERB", "DET", "PUNCT", "PRON"] {
        other = other.replace(&format!("\t{tag}\t"), &format!("\t{}\t", tag.to_lowercase()));
    }
    let ran = folder.run("dep parse -m m.swd --strict", &other);
    let warning = "the tags in UPOS are of another set than the model's; such sentences are parsed poorly, but --retag";
    assert!(ran.status == 1 && ran.err.matches(warning).count() == 1, "{ran:?}");
    assert_eq!(folder.run("dep parse -m m.swd --strict --retag", &other).err, "");
}

#[test]
fn accents_are_read_in_either_form_and_written_as_given() {
    let folder = Folder::new();
    let forms = ["\u{e9}", "e\u{301}"];
    for (trained, given) in [(0, 1), (1, 0)].map(|(a, b)| (forms[a], forms[b])) {
        let rare = format!("a{trained}\tADJ\t0\troot\n\n");
        folder.write(
            "x.tab",
            "ae\tNOUN\t0\troot\n\nb\tNOUN\t0\troot\n\n".repeat(9) + &rare.repeat(3),
        );
        folder.ok("dep train x.tab -o m.swd", "");
        let parsed = folder.ok("dep parse -m m.swd", &format!("a{given}"));
        assert!(parsed.contains(&format!("1\ta{given}\t_\tADJ\t")), "{parsed}");
    }
}

#[test]
#[ignore = "needs Python (SPANWISE_PYTHON)"]
fn output_from_text_passes_level_2_of_the_validator() {
    let folder = trained();
    let awkward = "\n# a ( _ \ncafé x\u{a0}y a\u{2009}b\nHello\n";
    folder.ok("dep parse -m m.swd sentences.txt - -o parsed.conllu", awkward);
    let python = std::env::var_os("SPANWISE_PYTHON").unwrap();
    let mut validator = Command::new(Path::new(&python).with_file_name("udvalidate"));
    validator.args(["--lang", "en", "--level", "2", "parsed.conllu"]).current_dir(&folder.0);
    let ran = Ran::from(validator.output().unwrap());
    assert!(ran.status == 0 && ran.err.contains("PASSED"), "{ran:?}");
}
