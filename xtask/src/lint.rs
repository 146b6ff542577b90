//! Formatters, linters and type checkers.

use std::process::Command;

use crate::process::{Result, cargo, root, run};
use crate::{mpi, python};

pub(crate) fn check() -> Result {
    run(&mut cargo("fmt --all --check"))?;
    // The default build, which is the one that users have, and then the code behind the feature.
    for feature in [None].into_iter().chain(mpi::feature().map(Some)) {
        let mut clippy = cargo("clippy --workspace --all-targets --locked");
        run(clippy.args(feature).args(["--", "-Dwarnings"]))?;
    }
    without_gpu()?;
    run(cargo("doc --workspace --no-deps --locked").env("RUSTDOCFLAGS", "-D warnings"))?;
    let python = python::environment("requirements-lint.txt")?;
    for tool in ["ruff check .", "ruff format --check .", "mypy"] {
        run(Command::new(&python).current_dir(root()).arg("-m").args(tool.split(' ')))?;
    }
    Ok(())
}

/// The parsers must build without their default features, and then not depend on cudarc.
fn without_gpu() -> Result {
    const PACKAGE: &str = "-p spanwise -p spanwise-pcfg --no-default-features --locked";
    run(&mut cargo(&format!("clippy {PACKAGE} -- -Dwarnings")))?;
    let tree = cargo(&format!("tree {PACKAGE} --edges normal,build")).output();
    let tree = tree.map_err(|error| error.to_string())?;
    if tree.status.success() && !String::from_utf8_lossy(&tree.stdout).contains("cudarc") {
        Ok(())
    } else {
        Err(format!("cudarc is needed even without default features: {tree:?}"))
    }
}
