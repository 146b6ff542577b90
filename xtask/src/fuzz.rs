//! Running cargo fuzz on each reader.

use std::fs;

use crate::process::{Result, cargo, root, run};

/// The readers that also start from the saved files.
const BINARY: [&str; 7] = [
    "compiled",
    "checkpoint",
    "induced",
    "latent",
    "latent-checkpoint",
    "dep-model",
    "dep-checkpoint",
];

/// The arguments are the seconds for each reader, and then perhaps the only readers to run.
pub(crate) fn fuzz(args: &[String]) -> Result {
    let (seconds, only) = args.split_first().map_or(("120", args), |(first, rest)| (first, rest));
    let project = root().join("tests/fuzz");
    let mut failed = Vec::new();
    for cases in fs::read_dir(project.join("cases")).map_err(|error| error.to_string())?.flatten() {
        let reader = cases.file_name().to_string_lossy().into_owned();
        if !only.is_empty() && !only.contains(&reader) {
            continue;
        }
        let corpus = root().join("target/fuzz").join(&reader);
        fs::create_dir_all(&corpus).map_err(|error| error.to_string())?;
        // The readers are safe Rust, and a sanitizer would need a nightly compiler.
        let mut command = cargo("fuzz run --sanitizer none --debug-assertions --codegen-units 16");
        command.current_dir(root()).arg("--fuzz-dir").arg(&project).arg("reader");
        command.args([&corpus, &cases.path()]);
        command.args(BINARY.contains(&&*reader).then(|| root().join("tests/saved/1")));
        command.args(["--", "-timeout=10", &format!("-max_total_time={seconds}")]);
        command.arg(format!("-artifact_prefix={}/", cases.path().display()));
        if run(command.env("SPANWISE_READER", &reader)).is_err() {
            failed.push(reader);
        }
    }
    if failed.is_empty() {
        Ok(())
    } else {
        Err(format!("fuzzing failed for {}; see tests/fuzz/cases", failed.join(", ")))
    }
}
