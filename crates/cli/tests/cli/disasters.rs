//! Full disks, unusable paths and kills.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use crate::{Folder, signal};

/// Each command that writes a file, and an extension for it. All write over a kilobyte.
const WRITERS: [(&str, &str); 8] = [
    ("score -g english.pcfg corpus -o", "txt"),
    ("parse -g english.pcfg corpus -o", "txt.gz"),
    ("generate -g english.pcfg -n 500 -o", "txt"),
    ("grammar random --nonterminals 8 corpus -o", "swg"),
    ("grammar extract treebank.mrg -o", "pcfg"),
    ("train --nonterminals 8 corpus --iterations 2 -o", "lt"),
    ("train --nonterminals 8 corpus --iterations 2 -o g.swg --checkpoint", "state"),
    ("dep train treebank.conllu --epochs 1 -o", "swd"),
];

fn with_corpus() -> Folder {
    let folder = Folder::new();
    folder.ok("generate -g english.pcfg -n 300 --max-length 30 -o corpus", "");
    folder
}

fn files(folder: &Folder) -> usize {
    fs::read_dir(&folder.0).unwrap().count()
}

/// A limit on the size of files fails a write halfway, as a full disk does.
#[test]
fn a_full_disk_leaves_the_old_file() {
    let folder = with_corpus();
    for (command, extension) in WRITERS {
        let name = format!("out.{extension}");
        // Any other old file would be refused as no checkpoint.
        let old = if extension == "state" { "" } else { "old" };
        folder.write(&name, old);
        let before = files(&folder);
        let ran = folder.run_shell(&format!("ulimit -f 1; spanwise {command} {name}"));
        assert!(ran.status == 1 && ran.err.contains(&format!("{name}: File too large")), "{ran:?}");
        assert_eq!((folder.text(&name), files(&folder)), (old.into(), before));
    }
    let train = "spanwise train --nonterminals 2 corpus -o g.swg --tolerance 0 --log log";
    assert_eq!(folder.run_shell(&format!("ulimit -f 1; {train}")).status, 1);
    assert!(folder.text("log").ends_with("}\n"));
    let ran = folder.run_shell("spanwise score -g english.pcfg corpus > /dev/full");
    assert!(ran.status == 1 && ran.err.contains("<stdout>: No space left"), "{ran:?}");
}

#[test]
fn an_unusable_path_is_found_before_the_work() {
    let folder = with_corpus();
    for (command, extension) in WRITERS {
        fs::create_dir_all(folder.0.path().join(format!("folder.{extension}"))).unwrap();
        for stem in ["missing/out", "corpus/out", "folder", &"long".repeat(70)] {
            let ran = folder.run(&format!("{command} {stem}.{extension}"), "");
            assert!(ran.status == 1 && ran.err.starts_with(&format!("error: {stem}")), "{ran:?}");
        }
    }
    folder.write("clash", "S -> 'S'");
    for args in ["dep train treebank.conllu -o new/", "train -g clash -o g.lt"] {
        let ran = folder.run(args, "S");
        assert!(ran.status == 1 && ran.err.starts_with("error: "), "{ran:?}");
    }
}

#[test]
fn a_kill_during_a_write_leaves_the_old_file() {
    let folder = with_corpus();
    for name in ["KILL", "TERM", "INT"] {
        folder.write("out", "old");
        let before = files(&folder);
        let mut child = folder.command("parse -g english.pcfg -o out").spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        writeln!(stdin, "{}unheard", folder.text("corpus")).unwrap();
        BufReader::new(child.stderr.take().unwrap()).lines().next().unwrap().unwrap();
        std::thread::sleep(Duration::from_millis(20));
        signal(name, child.id());
        assert!(!child.wait().unwrap().success());
        assert_eq!((folder.text("out"), files(&folder)), ("old".into(), before));
    }
}

#[test]
fn a_scheduler_s_signal_saves_the_checkpoint_and_no_grammar() {
    let folder = with_corpus();
    let train = "train --nonterminals 8 corpus --tolerance 0 -o g.swg --iterations";
    let mut child = folder.command(&format!("{train} 1000000")).spawn().unwrap();
    let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    lines.next().unwrap();
    signal("TERM", child.id());
    assert!(lines.last().unwrap().starts_with("terminated; --resume goes on"));
    assert_eq!((child.wait().unwrap().signal(), folder.read("g.swg")), (Some(libc::SIGTERM), None));
    assert!(folder.run(&format!("{train} 1 --resume"), "").err.starts_with("resuming after"));
}

/// Strings from all over a model claim 30 GiB, in a file of 17 MiB.
#[test]
fn a_model_cannot_claim_more_memory_than_its_size() {
    const HEADER_BYTES: usize = 28;
    let folder = Folder::new();
    folder.ok("dep train treebank.conllu -o m.swd", "");
    let payload = folder.read("m.swd").unwrap().split_off(HEADER_BYTES);
    let is_string = |at: &usize| {
        ["\x04NOUN", "\x06Number"].iter().any(|text| payload[*at..].starts_with(text.as_bytes()))
    };
    let mut places = Vec::from_iter((0..payload.len()).filter(is_string));
    places.dedup_by_key(|at| *at / 200);
    assert!(places.len() > 4);
    for at in places {
        let claim =
            [&payload[..at], &[253], &(30_u64 << 30).to_le_bytes(), &vec![0; 17 << 20]].concat();
        let mut file = Vec::new();
        spanwise_corpus::Container::new(*b"DEPM", "", 1).write(&mut file, &claim).unwrap();
        folder.write("bad.swd", file);
        let ran =
            folder.run_shell("ulimit -v 4000000; spanwise dep parse -m bad.swd sentences.txt");
        assert!(ran.status == 1 && ran.err.contains("inconsistent"), "{ran:?}");
    }
}
