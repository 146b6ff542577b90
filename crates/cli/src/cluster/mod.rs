//! Training under `mpirun` or `srun`.

#[cfg(feature = "mpi")]
mod world;

use std::sync::Arc;

use anyhow::{Result, bail};
use spanwise::train::Ranks;

use crate::args::Training;
use crate::launcher::Processes;
use crate::output::note;

/// This process's place among several.
pub(crate) struct Cluster {
    pub(crate) rank: usize,
    /// Among those on its machine.
    pub(crate) local_rank: usize,
    /// Its share of the cores that it may run on.
    pub(crate) threads: usize,
    pub(crate) ranks: Arc<dyn Ranks>,
}

fn launched(flags: &Training) -> Processes {
    if flags.no_mpi { Processes::One } else { Processes::detect() }
}

/// Keeps several processes from each doing the whole job.
pub(crate) fn refuse_launcher(flags: &Training, cause: &str) -> Result<()> {
    match launched(flags) {
        Processes::One => {}
        Processes::Several(size) => bail!(
            "started as one of {size} or more MPI processes, but {cause}; --no-mpi lets each train by itself"
        ),
        // Any others refuse, so this one alone writes the output.
        Processes::Unknown => note(format_args!("warning: started as MPI rank 0, but {cause}")),
    }
    Ok(())
}

/// Runs `body`, with the cluster if there is one.
#[cfg(feature = "mpi")]
pub(crate) fn run(
    flags: &Training,
    body: impl FnOnce(Option<&Cluster>) -> Result<()>,
) -> Result<()> {
    match launched(flags) {
        Processes::One => body(None),
        launched => world::run(launched, body),
    }
}

#[cfg(not(feature = "mpi"))]
pub(crate) fn run(
    flags: &Training,
    body: impl FnOnce(Option<&Cluster>) -> Result<()>,
) -> Result<()> {
    refuse_launcher(flags, "this spanwise was built without MPI; install it with --features mpi")?;
    body(None)
}
