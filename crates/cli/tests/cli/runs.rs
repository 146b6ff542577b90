//! What all four trainers have: the log, the curve and the checkpoint.

use std::io::{BufRead, BufReader};

use serde_json::Value;

use crate::Folder;

/// A trainer's command with held-out data and an output.
struct Trainer {
    command: &'static str,
    /// The flags of a short run, and of a longer one that can go on from it.
    short: &'static str,
    long: &'static str,
    /// Of the longer run.
    steps: usize,
    /// The path of a held-out figure in a line of the log.
    dev_figure: &'static str,
}

const TRAINERS: [Trainer; 4] = [
    Trainer {
        command: "train --nonterminals 3 sentences.txt --tolerance 0 --dev sentences.txt -o out.swg",
        short: "--iterations 2",
        long: "--iterations 4",
        steps: 4,
        dev_figure: "/dev/negative_log_likelihood",
    },
    Trainer {
        command: "grammar learn treebank.mrg --dev treebank.mrg -o out.swg",
        short: "--cycles 1",
        long: "--cycles 3",
        steps: 3,
        dev_figure: "/dev/f1",
    },
    Trainer {
        command: "induce treebank.mrg --nonterminals 2 --preterminals 3 --dev treebank.mrg -o out.swg",
        short: "--grammars 1",
        long: "--grammars 2",
        steps: 20,
        dev_figure: "/dev/negative_log_likelihood",
    },
    Trainer {
        command: "dep train treebank.conllu --dev treebank.conllu -o out.swg",
        short: "--epochs 1",
        long: "--epochs 3",
        steps: 3,
        dev_figure: "/dev/words/las",
    },
];

#[test]
fn a_resumed_run_has_the_log_the_curve_and_the_result_of_a_whole_one() {
    for Trainer { command, short, long, steps, dev_figure } in TRAINERS {
        let folder = Folder::new();
        let outputs = || ["log", "curve.svg", "out.swg"].map(|name| folder.read(name).unwrap());
        let command = format!("{command} --log log --curve curve.svg");
        folder.ok(&format!("{command} {long}"), "");
        let whole = outputs();
        let log = folder.text("log");
        assert_eq!(log.lines().count(), steps, "{command}");
        for line in log.lines() {
            let record: Value = serde_json::from_str(line).unwrap();
            assert!(record.pointer(dev_figure).and_then(Value::as_f64) > Some(0.0), "{line}");
        }
        assert!(
            ["training", "held out"].iter().all(|name| folder.text("curve.svg").contains(name))
        );

        folder.ok(&format!("{command} {short} --checkpoint state"), "");
        assert!(outputs() != whole);
        let resumed = folder.run(&format!("{command} {long} --checkpoint state --resume"), "");
        assert!(resumed.err.contains("resuming after"), "{resumed:?}");
        assert!(outputs() == whole, "{command}");
    }
}

#[test]
fn a_forgotten_resume_keeps_each_earlier_checkpoint() {
    for Trainer { command, short, long, .. } in TRAINERS {
        let folder = Folder::new();
        let run = |flags: &str| folder.run(&format!("{command} --checkpoint state {flags}"), "");
        assert!(!run(long).err.contains("--resume"));
        let first = folder.read("state");
        let second_run = run(short);
        assert!(second_run.status == 0 && second_run.err.contains("kept as state.old;"));
        assert!(second_run.err.contains("--resume"), "{second_run:?}");
        let second = folder.read("state");
        assert!(run(&format!("{short} --seed 1")).err.contains("kept as state.old2;"));
        assert!(
            first != second
                && [folder.read("state.old"), folder.read("state.old2")] == [first, second]
        );
        let resumed = folder.run(&format!("{command} {long} --checkpoint state.old --resume"), "");
        assert!(resumed.status == 0 && resumed.err.contains("resuming after"), "{resumed:?}");
    }
}

#[test]
fn so_does_a_run_whose_checkpoint_is_beside_its_output() {
    let folder = Folder::new();
    let Trainer { command, short, .. } = TRAINERS[3];
    folder.ok(&format!("{command} {short} --checkpoint out.swg.checkpoint"), "");
    let earlier = folder.read("out.swg.checkpoint");
    folder.ok(&format!("{command} {short}"), "");
    assert_eq!(folder.read("out.swg.checkpoint"), None);
    assert!(earlier.is_some() && folder.read("out.swg.checkpoint.old") == earlier);
}

#[test]
fn a_checkpoint_replaces_no_other_kind_of_file() {
    let folder = Folder::new();
    folder.ok("dep train treebank.conllu --epochs 1 -o model", "");
    folder.ok("grammar extract treebank.mrg -o grammar.swg.gz", "");
    for Trainer { command, short, .. } in TRAINERS {
        for name in ["model", "grammar.swg.gz", "story.txt"] {
            let before = folder.read(name);
            let command = format!("{command} {short} --checkpoint {name}");
            folder.fails(&command, "", 1, &format!("{name}: this file is not a checkpoint"));
            folder.fails(&format!("{command} --resume"), "", 1, name);
            assert!(folder.read(name) == before && folder.read("out.swg").is_none());
        }
    }
    for Trainer { command, short, .. } in TRAINERS {
        folder.write("empty", "");
        folder.ok(&format!("{command} {short} --checkpoint empty --resume"), "");
    }
}

#[test]
fn an_unusable_log_or_curve_is_found_before_the_data_are_read() {
    let folder = Folder::new();
    for trainer in ["train --nonterminals 2", "grammar learn", "induce", "dep train"] {
        for flag in ["--log", "--curve", "--checkpoint"] {
            // Its input stays open, so it would wait for ever if it read that first.
            let mut child = folder
                .command(&format!("{trainer} -o out.swg {flag} missing/file"))
                .spawn()
                .unwrap();
            let first_line = BufReader::new(child.stderr.take().unwrap()).lines().next();
            assert!(first_line.unwrap().unwrap().starts_with("error: missing/file"));
            assert_eq!(child.wait().unwrap().code(), Some(1));
        }
    }
}
