//! Damaged files get an error that says where, and never a panic.

use std::fs;
use std::path::Path;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::TestRunner;
use spanwise_fuzz::{SAVED, check};

use crate::common::cases;

type Edit = (Index, u8, u8);

fn edits() -> impl Strategy<Value = Vec<Edit>> {
    let byte =
        prop_oneof![any::<u8>(), prop::sample::select(b"'\"[]()|\\#%->\n \t019e/\xff".to_vec())];
    prop::collection::vec((any::<Index>(), 0..7_u8, byte), 1..5)
}

fn mutate(bytes: &[u8], edits: &[Edit]) -> Vec<u8> {
    let mut bytes = bytes.to_vec();
    for (at, kind, byte) in edits {
        // Most bytes of a binary file are zeros, which are seldom worth changing.
        let filled: Vec<usize> =
            (0..=bytes.len()).filter(|&at| bytes.get(at) != Some(&0)).collect();
        let at = *at.get(&filled);
        match kind {
            0 => bytes.truncate(at),
            1 | 2 => bytes.insert(at, *byte),
            _ if at == bytes.len() => {}
            3 => drop(bytes.remove(at)),
            _ => bytes[at] = *byte,
        }
    }
    bytes
}

/// Runs a reader's cases as they are, and then mutations of them and of some saved files.
fn run(reader: &str, saved: &[&str], mutations: u32) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/cases").join(reader);
    let mut paths: Vec<_> =
        fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    paths.sort();
    paths.extend(saved.iter().map(|name| SAVED.join(name)));
    let files: Vec<Vec<u8>> = paths.iter().map(|path| fs::read(path).unwrap()).collect();
    files.iter().for_each(|file| check(reader, file));
    let outcome =
        TestRunner::new(cases(mutations)).run(&(0..files.len(), edits()), |(at, edits)| {
            check(reader, &mutate(&files[at], &edits));
            Ok(())
        });
    outcome.unwrap();
}

#[test]
fn sentences_and_trees() {
    ["text", "raw", "trees", "conll", "evalb"]
        .into_iter()
        .for_each(|reader| run(reader, &[], 3000));
}

#[test]
fn text_grammars() {
    for reader in ["nltk", "johnson", "fcfg", "bitpar", "berkeley", "textbook", "bubs"] {
        run(reader, &[], 3000);
    }
}

#[test]
fn binary_files() {
    run("compiled", &["english.swg"], 3000);
    run("checkpoint", &["vb.checkpoint", "mh.checkpoint"], 1000);
    run("latent", &[], 3000);
    run("latent-checkpoint", &["../checkpoints-2/learn.checkpoint"], 500);
    run("induced", &[], 1000);
    run("dep-model", &["model.swd", "../2/model.swd"], 3000);
    run("dep-checkpoint", &["dep.checkpoint", "../checkpoints-2/dep.checkpoint"], 300);
}
