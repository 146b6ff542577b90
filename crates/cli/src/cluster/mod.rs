//! Training under `mpirun` or `srun`.

#[cfg(feature = "mpi")]
mod world;

use std::sync::Arc;

use anyhow::{Result, bail};
use spanwise::train::Ranks;

use crate::args::Launch;

/// Where launchers put the number of processes. `SLURM_NTASKS` is not among them, since a batch
/// script has it too.
const SIZE_VARIABLES: [&str; 4] =
    ["OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// This process's place among several.
pub(crate) struct Cluster {
    pub(crate) rank: usize,
    /// Among those on its machine.
    pub(crate) local_rank: usize,
    /// Its share of the cores that it may run on.
    pub(crate) threads: usize,
    pub(crate) ranks: Arc<dyn Ranks>,
}

/// How many processes a launcher has started, if several.
fn launched(launch: &Launch) -> Option<usize> {
    let size = SIZE_VARIABLES.iter().find_map(|name| std::env::var(name).ok()?.parse().ok());
    size.filter(|&size| size > 1 && !launch.no_mpi)
}

/// Keeps several processes from each doing the whole job.
pub(crate) fn refuse_launcher(launch: &Launch, cause: &str) -> Result<()> {
    if let Some(size) = launched(launch) {
        bail!(
            "started as one of {size} MPI processes, but {cause}; --no-mpi lets each train by itself"
        );
    }
    Ok(())
}

/// Runs `body`, with the cluster if there is one.
#[cfg(feature = "mpi")]
pub(crate) fn run(
    launch: &Launch,
    body: impl FnOnce(Option<&Cluster>) -> Result<()>,
) -> Result<()> {
    match launched(launch) {
        Some(size) => world::run(size, |cluster| body(Some(cluster))),
        None => body(None),
    }
}

#[cfg(not(feature = "mpi"))]
pub(crate) fn run(
    launch: &Launch,
    body: impl FnOnce(Option<&Cluster>) -> Result<()>,
) -> Result<()> {
    refuse_launcher(launch, "this spanwise was built without MPI; install it with --features mpi")?;
    body(None)
}
