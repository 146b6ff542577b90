//! Files that earlier versions saved must open and give the same results. Each folder of `tests/saved`
//! has files of some format versions, with a transcript of commands and their output. Never change them.

use std::fs;

use crate::{Folder, is_close, repository};

/// Words must be equal, and numbers within the numerics promise.
fn is_same(got: &str, want: &str) -> bool {
    let words =
        |text: &'_ str| Vec::from_iter(text.split([' ', '\t', '\n', '[', ']']).map(String::from));
    let got = words(got);
    let want = words(want);
    got.len() == want.len()
        && got.iter().zip(&want).all(|(got, want)| {
            match (got.parse::<f64>(), want.parse::<f64>()) {
                (Ok(got), Ok(want)) => got == want || is_close(got, want),
                _ => got == want,
            }
        })
}

#[test]
fn saved_files_give_their_recorded_results() {
    let mut commands = 0;
    for version in fs::read_dir(repository().join("tests/saved")).unwrap() {
        let folder = Folder::new();
        folder.copy(&format!("tests/saved/{}", version.unwrap().file_name().display()), "");
        for record in folder.text("transcript.txt").split("$ spanwise ").skip(1) {
            let (args, want) = record.split_once('\n').unwrap();
            let got = folder.ok(args, "");
            assert!(is_same(&got, want), "{args}:\n{got}");
            commands += 1;
        }
    }
    assert!(commands >= 10);
}
