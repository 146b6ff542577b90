//! Installing the committed sources as users do, from a git URL, and running the main job.

use std::env::consts::EXE_SUFFIX;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::process::{Result, cargo, root, run};
use crate::python;

/// "ha ha" has one tree.
const GRAMMAR: &str = "S -> S S [0.4] | 'ha' [0.6]\n";
const LOG_PROBABILITY: &str = "-1.9379";

const LICENCES: [&str; 2] = ["LICENSE-APACHE", "LICENSE-MIT"];

/// With `quick`, nothing is optimised, and the large crates that are never published are not packaged.
pub(crate) fn check(quick: bool) -> Result {
    let folder = std::env::temp_dir().join(format!("spanwise-install-{}", std::process::id()));
    let file = |name: &str, text: &str| {
        fs::write(folder.join(name), text).map_err(|error| error.to_string())
    };
    fs::create_dir_all(&folder).map_err(|error| error.to_string())?;
    file("g.pcfg", GRAMMAR)?;
    file("s.txt", "ha ha\n")?;
    let run_in = |command: &mut Command, place: &Path| {
        command.current_dir(place).env("CARGO_TARGET_DIR", root().join("target/install"));
        if quick {
            command.envs(
                ["CARGO_PROFILE_RELEASE_OPT_LEVEL", "CARGO_PROFILE_DEV_OPT_LEVEL"]
                    .map(|name| (name, "0")),
            );
        }
        run(command)
    };
    let url = format!("file://{}", root().display());

    let mut package = cargo("package --workspace --locked --allow-dirty --target-dir");
    // In a new folder, so that no copy of an earlier package of this version can be taken for it.
    package.arg(folder.join("target")).env("CARGO_PROFILE_DEV_DEBUG", "false");
    if quick {
        package
            .args(["benches", "fuzz", "python"].map(|name| format!("--exclude=spanwise-{name}")));
    }
    run_in(&mut package, root())?;
    check_licences(&folder.join("target/package"))?;
    run_in(cargo("install --locked --root . --git").args([&url, "spanwise-cli"]), &folder)?;
    let command = folder.join(format!("bin/spanwise{EXE_SUFFIX}"));
    expect_score(
        Command::new(&command).args(["score", "-g", "g.pcfg", "s.txt"]).current_dir(&folder),
    )?;

    // pip installs a URL by building this wheel and installing it, so one build checks both.
    let python = python::create(&folder.join("venv"))?;
    let source = format!("git+{url}#subdirectory=crates/python");
    run_in(
        Command::new(&python).args(["-m", "pip", "wheel", "--quiet", "-w", "wheels", &source]),
        &folder,
    )?;
    run_in(
        Command::new(&python)
            .args("-m pip install --quiet --no-index -f wheels spanwise".split(' ')),
        &folder,
    )?;
    let script = format!(
        "import importlib.metadata as m; assert {{it.name for it in m.files('spanwise')}} >= set({LICENCES:?})"
    );
    run(Command::new(&python).args(["-c", &script]))?;
    let script = "import spanwise; print(spanwise.Parser('g.pcfg').score('ha ha'))";
    expect_score(Command::new(python).args(["-c", script]).current_dir(&folder))?;
    fs::remove_dir_all(folder).map_err(|error| error.to_string())
}

/// Each package that is published, as it was unpacked to be verified, must have the texts themselves.
fn check_licences(packages: &Path) -> Result {
    let entries = fs::read_dir(packages).map_err(|error| error.to_string())?.flatten();
    let is_published = |path: &PathBuf| {
        fs::read_to_string(path.join("Cargo.toml"))
            .is_ok_and(|manifest| !manifest.contains("publish = false"))
    };
    let published: Vec<PathBuf> = entries.map(|entry| entry.path()).filter(is_published).collect();
    if published.is_empty() {
        return Err(format!("there are no packages in {}", packages.display()));
    }
    for package in published {
        if LICENCES
            .iter()
            .any(|name| fs::read(package.join(name)).ok() != fs::read(root().join(name)).ok())
        {
            return Err(format!("{} lacks the licence texts", package.display()));
        }
    }
    Ok(())
}

fn expect_score(command: &mut Command) -> Result {
    match command.output() {
        Ok(output) if output.stdout.starts_with(LOG_PROBABILITY.as_bytes()) => Ok(()),
        other => Err(format!("{command:?} did not print {LOG_PROBABILITY}: {other:?}")),
    }
}
