//! The last release, which interfaces and speeds are compared with.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::{Result, cargo, root, run};

const RELEASE: &str = "d9c1601fb5a2f88a6ef71c9a8ef3d378ebb2a4e7";

/// Unpacks it from the history.
pub(crate) fn sources(folder: &Path) -> Result<PathBuf> {
    let archive = folder.join("release.tar");
    let sources = folder.join(RELEASE);
    fs::create_dir_all(&sources).map_err(|error| error.to_string())?;
    run(Command::new("git").current_dir(root()).args(["archive", RELEASE, "-o"]).arg(&archive))
        .map_err(|error| format!("{error}: this needs the history back to {RELEASE}"))?;
    run(Command::new("tar").current_dir(&sources).arg("-xf").arg(archive))?;
    Ok(sources)
}

/// Builds the release's command, and today's timers with its libraries. Returns their folder.
pub(crate) fn timers() -> Result<PathBuf> {
    let folder = root().join("target/released");
    let sources = sources(&folder)?;
    let target = folder.join("target");
    fs::create_dir_all(sources.join("benches/src/bin")).map_err(|error| error.to_string())?;
    for file in
        ["benches/src/task.rs", "benches/src/bin/timer.rs", "benches/src/bin/dependency_timer.rs"]
    {
        fs::copy(root().join(file), sources.join(file)).map_err(|error| error.to_string())?;
    }
    let mut build = cargo("build --release --locked -p spanwise-benches -p spanwise-cli");
    run(build.current_dir(sources).env("CARGO_TARGET_DIR", &target))?;
    Ok(target.join("release"))
}
