//! The project's own Python environment, under `target/`.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::{Result, root, run};

/// Makes a virtual environment if there is none, and returns its interpreter.
pub(crate) fn create(folder: &Path) -> Result<PathBuf> {
    let (system, inner) =
        if cfg!(windows) { ("python", "Scripts/python.exe") } else { ("python3", "bin/python") };
    if !folder.join(inner).exists() {
        run(Command::new(system).args(["-m", "venv"]).arg(folder))?;
    }
    Ok(folder.join(inner))
}

/// Installs a requirements file from `xtask/` and returns the interpreter that has it.
pub(crate) fn environment(requirements: &str) -> Result<PathBuf> {
    let python = create(&root().join("target").join("venv"))?;
    let requirements = root().join("xtask").join(requirements);
    let install = "-m pip install --quiet --no-compile -r".split(' ');
    run(Command::new(&python).args(install).arg(requirements))?;
    Ok(python)
}

/// Builds our package for release, and returns the folder that it can be imported from.
pub(crate) fn package(python: &Path) -> Result<PathBuf> {
    let folder = root().join("target/package-for-peers");
    let mut pip = Command::new(python);
    pip.args("-m pip install --quiet --no-deps --upgrade --target".split(' ')).arg(&folder);
    run(pip.arg(root().join("crates/python"))).map(|()| folder)
}
