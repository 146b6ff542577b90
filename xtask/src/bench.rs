//! Building and running the benchmarks.

use std::env;
use std::process::Command;

use crate::process::{Result, cargo, run};
use crate::{mpi, python, release};

pub(crate) fn bench(args: &[String]) -> Result {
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
