//! What `mpirun`, `srun` and their kin say about a process, in its environment.

const LOCAL_RANK_VARIABLES: [&str; 5] = [
    "OMPI_COMM_WORLD_LOCAL_RANK",
    "MV2_COMM_WORLD_LOCAL_RANK",
    "MPI_LOCALRANKID",
    "PALS_LOCAL_RANKID",
    "SLURM_LOCALID",
];

/// The value of the first that is set to a number.
fn number(variables: &[&str]) -> Option<usize> {
    variables.iter().find_map(|name| std::env::var(name).ok()?.parse().ok())
}

/// Among the processes on this machine; 0 without a launcher.
pub(crate) fn local_rank() -> usize {
    number(&LOCAL_RANK_VARIABLES).unwrap_or(0)
}
