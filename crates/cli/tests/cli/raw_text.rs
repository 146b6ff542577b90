//! `tokenize`, and `--input raw` in the other commands.

use std::io::{BufRead, BufReader, Write};

use crate::Folder;

fn trained() -> Folder {
    let folder = Folder::new();
    let ran = folder.run("dep train with-text.conllu -o m.swd", "");
    assert!(
        ran.err.contains("learnt to divide raw text") && ran.err.contains("LEMMA too"),
        "{ran:?}"
    );
    folder
}

#[test]
fn raw_text_becomes_conll_u() {
    let folder = trained();
    let ran = folder
        .run("dep parse -m m.swd --input raw --offsets --strict", " Dogs don't\nbark. Dogs bark.");
    let expected = "# newpar\n# sent_id = 1\n# text = Dogs don't bark.\n\
        1\tDogs\tdog\tNOUN\t_\tNumber=Plur\t4\tnsubj\t_\tSpacesBefore=\\s|TokenRange=1:5\n\
        2-3\tdon't\t_\t_\t_\t_\t_\t_\t_\tSpacesAfter=\\n|TokenRange=6:11\n2\tdo\tdo\tAUX\t";
    assert!(
        ran.out.starts_with(expected)
            && ran.out.contains("\n\n# sent_id = 2\n")
            && ran.err.is_empty(),
        "{ran:?}"
    );
    let texts = |flags: &str| {
        let parsed = folder
            .ok(&format!("dep parse -m m.swd --input raw {flags}"), "Dogs bark. Dogs\nbark.\n");
        Vec::from_iter(parsed.lines().filter_map(|line| line.strip_prefix("# text = "))).join("|")
    };
    assert_eq!(texts(""), "Dogs bark.|Dogs bark.");
    assert_eq!(texts("--sentence-per-line"), "Dogs bark. Dogs|bark.");
    let run = |flags: &str| {
        folder.ok(&format!("dep parse -m m.swd --input raw story.txt story.txt {flags}"), "")
    };
    assert!(run("--threads 1").contains("# sent_id = 2-3\n"));
    assert_eq!(run("--shard 1/2") + &run("--shard 2/2"), run("--threads 3"));
}

#[test]
fn eval_adds_rows_where_it_aligns() {
    let folder = trained();
    let gold = folder.text("with-text.conllu");
    let texts = Vec::from_iter(gold.lines().filter_map(|line| line.strip_prefix("# text = ")));
    let scores = |text: String, flags: &str| {
        let parsed = folder.ok("dep parse -m m.swd --input raw --sentence-per-line", &text);
        folder.ok(&format!("eval with-text.conllu - {flags}"), &parsed)
    };
    assert!(!scores(texts.join("\n"), "").contains("Tokens"));
    assert!(
        scores(texts.join("\n"), "--segmentation")
            .contains("Sentences       100.00\nWords           100.00\n")
    );
    // Ten of the system's eleven sentences are among the twelve.
    assert!(
        scores(texts.join("\n").replacen('\n', " ", 1), "").contains("Sentences        86.96\n")
    );
}

#[test]
fn models_without_a_tokeniser_use_the_rules_and_say_so() {
    let folder = Folder::new();
    folder.copy("tests/saved/1", "");
    assert!(
        folder
            .run("dep train treebank.conllu -o new.swd", "")
            .err
            .contains("the treebank has no raw text")
    );
    for model in ["model.swd", "new.swd"] {
        let ran = folder.run(&format!("dep parse -m {model} --input raw"), "Cats can't.");
        assert!(
            ran.out.contains("3\tn't\t")
                && ran.err.contains(&format!("{model}: the model has no tokeniser")),
            "{ran:?}"
        );
    }
    assert!(folder.run("dep parse -m model.swd --lemmas", "Cats").err.contains("no lemmatiser"));
    assert!(folder.ok("dep parse -m new.swd --lemmas", "Dogs bark .").contains("1\tDogs\tdog\t"));
}

#[test]
fn tokenize_writes_lines_or_conll_u() {
    let folder = trained();
    for (flags, expected) in [
        ("", "`` Dogs do n't . ''\n-LRB- A cat -RRB-\n"),
        ("--as-written", "\" Dogs do n't . \"\n( A cat )\n"),
        ("--sentence-per-line", "\n`` Dogs do n't . ''\n\n-LRB- A\ncat -RRB-\n\n"),
    ] {
        assert_eq!(
            folder.ok(&format!("tokenize {flags}"), "\n\"Dogs don't.\"\n\n(A\ncat)\n\n"),
            expected
        );
    }
    assert_eq!(folder.ok("tokenize -m m.swd", "(The cat didn't)"), "( The cat did n't )\n");
    assert!(
        folder
            .ok("tokenize --format conllu --offsets", "é b")
            .contains("\tSpaceAfter=No|TokenRange=2:3\n")
    );
}

#[test]
fn grammars_take_raw_text_in_their_own_spelling() {
    let folder = Folder::new();
    folder.write("t.mrg", "(S (Q \") (N well) (HYPH -) (N known) (Q \"))\n".repeat(9));
    let tokenised = "\" well - known \"\n";
    for learn in ["extract", "learn"] {
        folder.ok(&format!("grammar {learn} t.mrg -o g.swg"), "");
        for command in ["parse", "score", "marginals", "sample"] {
            let raw =
                folder.ok(&format!("{command} -g g.swg --strict --input raw"), "“well-known”");
            assert_eq!(raw, folder.ok(&format!("{command} -g g.swg"), tokenised));
        }
    }
    folder.write("story.tok", folder.ok("tokenize story.txt", ""));
    for command in
        ["grammar random --nonterminals 2", "train --nonterminals 2", "induce --updates 8"]
    {
        folder.ok(&format!("{command} story.txt --input raw -o raw.swg"), "");
        folder.ok(&format!("{command} story.tok -o tokenised.swg"), "");
        assert!(folder.read("raw.swg") == folder.read("tokenised.swg"), "{command}");
    }
}

#[test]
fn a_typed_paragraph_or_line_is_answered_at_once() {
    for (flags, typed) in [("", "Dogs\nbark.\n\n"), ("--sentence-per-line", "Dogs bark.\n")] {
        let folder = Folder::new();
        let mut child = folder.command(&format!("tokenize {flags}")).spawn().unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        for _ in 0..2 {
            child.stdin.as_mut().unwrap().write_all(typed.as_bytes()).unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), "Dogs bark .");
        }
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn bad_input_and_usage() {
    let folder = trained();
    folder.fails(
        "tokenize m.swd",
        "",
        1,
        "m.swd:1: this is a Spanwise grammar, model or checkpoint",
    );
    folder.fails("tokenize -m m.swd -o m.swd", "", 1, "this input would be replaced");
    folder.fails("tokenize --offsets", "", 2, "--offsets needs --format conllu");
    folder.fails("dep parse -m m.swd --offsets", "", 2, "--offsets needs --input raw");
    folder.fails("score -g english.pcfg -m m.swd", "", 2, "--model needs --input raw");
    folder.fails(
        "score -g english.pcfg --input raw --tagged",
        "",
        2,
        "excludes --counts and --tagged",
    );
    let endless = "dogs ".repeat(600);
    folder.fails(
        "dep parse -m m.swd --input raw --strict",
        &endless,
        1,
        "<stdin>:1: this sentence, or a token of it, is too long",
    );
    let ran = folder.run("tokenize", "Dogs bark.\n\nA\0");
    assert!(
        ran.status == 1 && ran.out == "Dogs bark .\n" && ran.err.contains("<stdin>:3:"),
        "{ran:?}"
    );
}
