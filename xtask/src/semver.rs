//! Checking the crates' interfaces against the release, with cargo-semver-checks.

use std::fs;
use std::path::{Path, PathBuf};

use crate::process::{Result, cargo, root, run};
use crate::release;

/// The folders of `crates/` that are no Rust libraries.
const FRONT_ENDS: [&str; 2] = ["cli", "python"];

const TOOL_VERSION: &str = "0.51.0";

/// The tool cannot follow a re-export from another crate, and calls these missing.
/// `tests/suite/released.rs` uses them by these paths instead.
const MOVED: [&str; 9] = [
    "enum spanwise_latent::Failure",
    "enum spanwise_pcfg::Failure",
    "struct spanwise::Parse",
    "struct spanwise_induce::Parse",
    "struct spanwise_latent::Marginals",
    "struct spanwise_latent::Parse",
    "struct spanwise_latent::SpanPosterior",
    "struct spanwise_pcfg::LabelledSpan",
    "struct spanwise_pcfg::Marginals",
];

pub(crate) fn check() -> Result {
    let folder = root().join("target/semver");
    install_tool()?;
    let sources = release::sources(&folder)?;
    let libraries = libraries(&sources)?;
    let released = interfaces(&sources, &libraries, &folder.join("released"))?;
    let current = interfaces(root(), &libraries, &folder.join("current"))?;
    for name in &libraries {
        let mut command = cargo("semver-checks --release-type minor --color never");
        command.arg("--baseline-rustdoc").arg(released.join(json_file(name)));
        command.arg("--current-rustdoc").arg(current.join(json_file(name)));
        let ran = command.output().map_err(|error| error.to_string())?;
        let report = String::from_utf8_lossy(&ran.stdout);
        if !ran.status.success() && !only_moves(&report) {
            let log = String::from_utf8_lossy(&ran.stderr);
            return Err(format!("{name} does not keep its interface\n{log}{report}"));
        }
        println!("{name} keeps its interface");
    }
    Ok(())
}

/// The names of all a workspace's library packages.
fn libraries(sources: &Path) -> Result<Vec<String>> {
    let mut names = Vec::new();
    for entry in fs::read_dir(sources.join("crates")).map_err(|error| error.to_string())? {
        let folder = entry.map_err(|error| error.to_string())?.file_name().display().to_string();
        if folder == "spanwise" {
            names.push(folder);
        } else if !FRONT_ENDS.contains(&folder.as_str()) {
            names.push(format!("spanwise-{folder}"));
        }
    }
    names.sort();
    Ok(names)
}

/// Whether a report has findings, and all are among [`MOVED`].
fn only_moves(report: &str) -> bool {
    let lists = report.split("Failed in:\n").skip(1);
    let findings =
        Vec::from_iter(lists.flat_map(|list| list.lines().take_while(|line| !line.is_empty())));
    let is_move = |finding: &&str| {
        finding.trim().split_once(", previously in").is_some_and(|(item, _)| MOVED.contains(&item))
    };
    !findings.is_empty() && findings.iter().all(is_move)
}

fn install_tool() -> Result {
    if cargo("semver-checks --version").output().is_ok_and(|ran| ran.status.success()) {
        return Ok(());
    }
    // Unoptimised, it builds in a fraction of the time and still checks a crate in seconds.
    let mut install = cargo("install cargo-semver-checks --locked --debug --version");
    run(install.arg(TOOL_VERSION).env("CARGO_PROFILE_DEV_DEBUG", "false"))
}

fn json_file(name: &str) -> String {
    format!("{}.json", name.replace('-', "_"))
}

/// Has rustdoc describe a workspace's crates, and returns the folder of descriptions.
///
/// The tool would do this itself, but it builds the dependencies anew for each crate.
fn interfaces(sources: &Path, libraries: &[String], target: &Path) -> Result<PathBuf> {
    let mut doc = cargo("doc --lib --no-deps --locked");
    doc.args(libraries.iter().map(|name| format!("--package={name}")));
    doc.current_dir(sources).env("CARGO_TARGET_DIR", target).env("RUSTC_BOOTSTRAP", "1");
    let flags = "-Zunstable-options --output-format=json --document-private-items \
                 --document-hidden-items --cap-lints=allow";
    run(doc.env("RUSTDOCFLAGS", flags)).map(|()| target.join("doc"))
}

#[test]
fn only_the_listed_moves_are_excused() {
    let moved = "Failed in:\n  enum spanwise_pcfg::Failure, previously in file a.rs:1\n";
    assert!(only_moves(moved));
    assert!(!only_moves(&format!(
        "{moved}  enum spanwise_cpu::Precision, previously in file a.rs:2\n"
    )));
    assert!(!only_moves(&format!("{moved}\nFailed in:\n  Parser::new takes 2 parameters\n")));
    assert!(!only_moves("error: no such file"));
}
