//! Automation for working on Spanwise: `cargo xtask`.

mod cuda;
mod fuzz;
mod install;
mod mpi;
mod python;
mod release;
mod semver;
mod test;

use std::env;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode};

const USAGE: &str = "\
usage: cargo xtask test [ARGS]    run every test that can run here; ARGS go to cargo test
       cargo xtask test --rest    run those that the last run left out, or fail
       cargo xtask lint           rustfmt, clippy, rustdoc, ruff and mypy
       cargo xtask semver         check the interfaces against the release
       cargo xtask ptx [--check]  compile the CUDA kernels, and assemble them for each GPU
       cargo xtask install [--quick]  install the last commit in each way that users do
       cargo xtask fuzz [SECONDS [READER...]]  run cargo fuzz on each reader
       cargo xtask bench [ARGS]   run the benchmarks; see --help";

type Result<T = ()> = std::result::Result<T, String>;

fn main() -> ExitCode {
    let args: Vec<String> = env::args().skip(1).collect();
    let result = match args.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("test", [flag])) if flag == "--rest" => test::rest(),
        Some(("test", rest)) => test::all(rest),
        Some(("lint", [])) => lint(),
        Some(("semver", [])) => semver::check(),
        Some(("ptx", [])) => cuda::ptx(&[]),
        Some(("ptx", [flag])) if flag == "--check" => cuda::ptx(&[flag]),
        Some(("install", [])) => install::check(false),
        Some(("install", [flag])) if flag == "--quick" => install::check(true),
        Some(("fuzz", rest)) => fuzz::fuzz(rest),
        Some(("bench", rest)) => bench(rest),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    result
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is in the workspace")
}

fn cargo(args: &str) -> Command {
    let mut command = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    command.args(args.split(' '));
    command
}

fn run(command: &mut Command) -> Result {
    let name = PathBuf::from(command.get_program());
    match command.status() {
        Ok(status) if status.success() => Ok(()),
        Ok(status) => Err(format!("{} failed ({status})", name.display())),
        Err(error) => Err(format!("could not run {}: {error}", name.display())),
    }
}

fn lint() -> Result {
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
    match tree.status.success() && !String::from_utf8_lossy(&tree.stdout).contains("cudarc") {
        true => Ok(()),
        false => Err(format!("cudarc is needed even without default features: {tree:?}")),
    }
}

fn bench(args: &[String]) -> Result {
    let mpi = mpi::feature();
    run(cargo("build --release --locked -p spanwise-benches -p spanwise-cli").args(mpi))?;
    let xtask = env::current_exe().map_err(|error| error.to_string())?;
    let release = xtask.with_file_name("../release");
    let mut command = Command::new(release.join("spanwise-benches"));
    command.envs(mpi.map(|_| ("SPANWISE_MPI_COMMAND", release.join("spanwise"))));
    if args.iter().any(|arg| arg == "--peers") {
        let python = python::environment("requirements-peers.txt")?;
        command.env("PYTHONPATH", python::package(&python)?).env("SPANWISE_PYTHON", python);
    }
    if args.iter().any(|arg| arg.ends_with("release") || arg == "--all") {
        command.env("SPANWISE_RELEASED_TIMERS", release::timers()?);
    }
    run(command.args(args))
}
