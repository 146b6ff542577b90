//! Finding out whether the command can be built for MPI.

use std::env;
use std::process::Command;

/// The flag that builds the command for MPI, if this machine can.
pub(crate) fn feature() -> Option<&'static str> {
    let succeeds = |script| {
        Command::new("sh").args(["-c", script]).output().is_ok_and(|ran| ran.status.success())
    };
    let has_libclang = env::var_os("LIBCLANG_PATH").is_some()
        || succeeds("PATH=$PATH:/sbin ldconfig -p | grep 'libclang[-.][0-9s]'");
    (has_libclang && succeeds("mpicc --version && mpirun --version"))
        .then_some("--features=spanwise-cli/mpi")
}
