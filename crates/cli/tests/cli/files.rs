//! Files as people have them: folders, pipes with front matter, and other programs' output.

use crate::Folder;

#[test]
fn a_folder_stands_for_its_files_in_order() {
    let folder = Folder::new();
    let trees = folder.text("treebank.mrg");
    let (first, rest) = trees.split_once('\n').unwrap();
    assert_eq!(folder.run_shell("mkdir -p bank/00 bank/01 bank/.git text empty").status, 0);
    for (name, text) in [
        ("bank/01/b.mrg", rest),
        ("bank/00/a.mrg", first),
        ("bank/MERGE.LOG", "log"),
        ("bank/.git/c.mrg", ")"),
        ("text/README", "about"),
        ("text/a", "time waits"),
    ] {
        folder.write(name, text);
    }
    let ran = folder.run("grammar extract bank -o a.pcfg", "");
    assert_eq!(ran.err, "warning: bank: reading a.mrg, b.mrg; leaving out MERGE.LOG\n");
    folder.ok("grammar extract treebank.mrg -o b.pcfg", "");
    assert_eq!(folder.text("a.pcfg"), folder.text("b.pcfg"));
    let parses = folder.ok("parse -g a.pcfg bank", "");
    assert_eq!(folder.ok("eval bank -", &parses), folder.ok("eval treebank.mrg -", &parses));
    assert_eq!(
        folder.ok("count -g english.cfg text", ""),
        folder.ok("count -g english.cfg text/a", "")
    );
    folder.fails("score -g a.pcfg empty", "", 1, "empty: this folder has no files");
    folder.fails("score -g bank", "", 1, "bank: this is a folder");
}

#[test]
fn a_pipe_may_begin_with_anything_but_a_typed_empty_line_is_answered() {
    use std::io::{BufRead, BufReader, Write};
    let folder = Folder::new();
    let tree = "( (S\n (NP time)\n (VP waits)))\n";
    let want = "(S (NP time) (VP waits))";
    for front in ["\n", "# one\n\n", "<S ID=1>\n", "A title\n"] {
        assert_eq!(folder.ok("parse -g english.pcfg", &format!("{front}{tree}")).trim_end(), want);
    }
    let mut child = folder.command("parse -g english.pcfg").spawn().unwrap();
    let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
    for (typed, answer) in [("\r\n", ""), (tree, want)] {
        child.stdin.as_mut().unwrap().write_all(typed.as_bytes()).unwrap();
        assert_eq!(answers.next().unwrap().unwrap(), answer);
    }
    assert!(child.wait().unwrap().success());
}

#[test]
fn eval_knows_each_mark_of_failure_and_each_top_node() {
    let folder = Folder::new();
    let [a, b] = ["(S (N a) (VP (V b)))", "(S (NP (N c)) (V d))"];
    folder.write("gold", format!("( {a} (ID 1))\n( (CODE x) (ID 2))\n( {b})\n( {a})\n"));
    let want = folder.ok("eval gold -", &format!("(())\n(ROOT {b})\n(())\n"));
    assert!(
        want.contains("failed parses                    2")
            && want.contains("recall              33.33"),
        "{want}"
    );
    for system in [
        format!("\n(S1 {b})\n\n"),
        format!("\n\n(VROOT {b})\n\n\n"),
        format!("()\n\n{b}\n\n(())\n\n"),
        format!("()\n()\n{b}\n()"),
    ] {
        assert_eq!(folder.ok("eval gold -", &system), want, "{system}");
    }
    folder.write("p.prm", "CUTOFF_LEN 1\n");
    let ran = folder.run("eval --params p.prm gold gold", "");
    assert!(
        ran.out.contains("<=1\n") && ran.err.contains("gold:1: the top node \"\" is scored"),
        "{ran:?}"
    );
    folder.fails("eval --no-punctuation gold gold", "", 1, "--no-punctuation is for CoNLL");
    folder.fails("eval --params p.prm treebank.conllu -", "", 1, "--params is for trees");
}

#[test]
fn an_output_replaces_only_an_input_of_its_own_kind() {
    let folder = Folder::new();
    let prepared = "spanwise dep train treebank.conllu -o m.swd; ln -s sentences.txt link; cp treebank.mrg t.pcfg
        spanwise grammar extract treebank.mrg -o g.swg; cp sentences.txt s.swg.checkpoint";
    assert_eq!(folder.run_shell(prepared).status, 0);
    let state = || folder.run_shell("cksum *").out;
    let before = state();
    for args in [
        "score -g english.pcfg sentences.txt -o ./sentences.txt",
        "parse -g english.pcfg sentences.txt -o link",
        "parse -g english.pcfg -o sentences.txt < sentences.txt",
        "parse -g english.pcfg sentences.txt >> sentences.txt",
        "parse -g g.swg treebank.mrg -o treebank.mrg --shard 1/2",
        "parse -g g.swg treebank.mrg -o treebank.mrg --format json",
        "generate -g english.pcfg -o english.pcfg",
        "grammar extract t.pcfg -o t.pcfg",
        "train -g english.pcfg sentences.txt -o o.swg --log sentences.txt",
        "train -g english.pcfg sentences.txt -o o.swg --curve ./o.swg",
        "train -g english.pcfg s.swg.checkpoint -o s.swg",
        "dep train treebank.conllu -o x --checkpoint treebank.conllu",
        "dep parse -m m.swd sentences.txt -o sentences.txt",
        "dep parse -m m.swd treebank.conllu -o m.swd",
        "eval treebank.mrg t.pcfg -o t.pcfg",
    ] {
        let ran = folder.run_shell(&format!("spanwise {args}"));
        let is_named = ["this input", "two outputs"].iter().any(|cause| ran.err.contains(cause));
        assert!(ran.status == 1 && is_named && state() == before, "{args}: {ran:?}");
    }
    for args in [
        "grammar convert english.pcfg -o english.pcfg",
        "train -g english.pcfg sentences.txt -o english.pcfg --log /dev/null --curve /dev/null",
        "parse -g g.swg treebank.mrg -o treebank.mrg",
        "dep parse -m m.swd treebank.conllu -o treebank.conllu",
    ] {
        folder.ok(args, "");
    }
}

#[test]
fn an_extension_that_promises_another_format_is_warned_of() {
    let folder = Folder::new();
    let err = |args: &str| folder.run(&format!("parse -g english.pcfg {args}"), "time waits").err;
    assert!(err("-o t.SVG").contains("--format svg") && err("-o t.json").contains("--format json"));
    assert_eq!(err("-o t.svg --format svg") + &err("-o t.text"), "");
}

#[test]
fn a_run_without_any_parse_names_the_likely_cause() {
    let folder = Folder::new();
    let err = |text: &str| folder.run("score -g english.pcfg", text).err;
    for (text, cause) in [
        ("time/NP waits/VP", "\"time/NP\" has a tag; see --tagged"),
        ("zzz\nTime waits", "\"Time\" is in the grammar in lower case"),
        ("time\u{a0}waits", "\"time\\u{a0}waits\" has a space"),
        ("(time) waits", "\"(time)\" has punctuation attached"),
    ] {
        assert!(
            err(text).contains(&format!("no sentence could be parsed: {cause}")),
            "{}",
            err(text)
        );
    }
    assert!(!err("Time waits\ntime waits").contains("no sentence"));
}
