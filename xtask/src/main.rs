//! Automation for working on Spanwise: `cargo xtask`.

mod bench;
mod cuda;
mod fuzz;
mod install;
mod lint;
mod mpi;
mod process;
mod python;
mod release;
mod semver;
mod test;

use std::env;
use std::process::ExitCode;

const USAGE: &str = "\
usage: cargo xtask test [ARGS]    run every test that can run here; ARGS go to cargo test
       cargo xtask test --rest    run those that the last run left out, or fail
       cargo xtask lint           rustfmt, clippy, rustdoc, ruff and mypy
       cargo xtask semver         check the interfaces against the release
       cargo xtask ptx [--check]  compile the CUDA kernels, and assemble them for each GPU
       cargo xtask install [--quick]  install the last commit in each way that users do
       cargo xtask fuzz [SECONDS [READER...]]  run cargo fuzz on each reader
       cargo xtask bench [ARGS]   run the benchmarks; see --help";

fn main() -> ExitCode {
    let args: Vec<String> = env::args().skip(1).collect();
    let result = match args.split_first().map(|(task, rest)| (task.as_str(), rest)) {
        Some(("test", [flag])) if flag == "--rest" => test::rest(),
        Some(("test", rest)) => test::all(rest),
        Some(("lint", [])) => lint::check(),
        Some(("semver", [])) => semver::check(),
        Some(("ptx", [])) => cuda::ptx(&[]),
        Some(("ptx", [flag])) if flag == "--check" => cuda::ptx(&[flag]),
        Some(("install", [])) => install::check(false),
        Some(("install", [flag])) if flag == "--quick" => install::check(true),
        Some(("fuzz", rest)) => fuzz::fuzz(rest),
        Some(("bench", rest)) => bench::bench(rest),
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::from(2);
        }
    };
    result
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
