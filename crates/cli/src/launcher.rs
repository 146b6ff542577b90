//! What `mpirun`, `srun` and their kin say about a process, in its environment.

/// Where MPI's own launchers put the number of processes.
const MPI_SIZE_VARIABLES: [&str; 2] = ["OMPI_COMM_WORLD_SIZE", "MV2_COMM_WORLD_SIZE"];

/// `SLURM_NTASKS` is not among them, since a batch script has it too.
const SIZE_VARIABLES: [&str; 2] = ["PMI_SIZE", "SLURM_STEP_NUM_TASKS"];

/// Hydra with `PMI_PORT`, Cray's launchers and PMIx give a rank but no size.
const RANK_VARIABLES: [&str; 5] = ["PMI_RANK", "PMI_ID", "PALS_RANKID", "ALPS_APP_PE", "PMIX_RANK"];

/// The number of processes on this machine, from Hydra and from PALS.
const LOCAL_SIZE_VARIABLES: [&str; 2] = ["MPI_LOCALNRANKS", "PALS_LOCAL_SIZE"];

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

/// How many processes were started together.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Processes {
    One,
    /// At least so many.
    Several(usize),
    /// This is the first, and only MPI can tell whether there are others.
    Unknown,
}

impl Processes {
    pub(crate) fn detect() -> Self {
        let of_size = |size| if size > 1 { Self::Several(size) } else { Self::One };
        let local_size = number(&LOCAL_SIZE_VARIABLES);
        if let Some(size) = number(&MPI_SIZE_VARIABLES) {
            return of_size(size);
        } else if local_size.is_none() && is_in_shell_of_srun() {
            return Self::One;
        }
        // Hydra may run within a step of SLURM, whose size is then not the job's.
        let sizes = if local_size.is_some() { &SIZE_VARIABLES[..1] } else { &SIZE_VARIABLES };
        match (number(sizes), number(&RANK_VARIABLES)) {
            (Some(size), _) => of_size(size),
            (None, Some(rank)) => match local_size.unwrap_or(1).max(rank + 1) {
                1 => Self::Unknown,
                least => Self::Several(least),
            },
            (None, None) => Self::One,
        }
    }
}

/// The shell of `srun --pty` has a step's variables, but its commands run once. An `srun` in that
/// shell passes `SLURM_PTY_PORT` on, but its tasks have no terminal.
fn is_in_shell_of_srun() -> bool {
    let has_terminal = |task: usize| {
        let status = std::fs::read_to_string(format!("/proc/{task}/stat")).ok()?;
        // After the command's name come its state, parent, group, session and terminal.
        Some(status.rsplit_once(')')?.1.split_whitespace().nth(4)? != "0")
    };
    std::env::var_os("SLURM_PTY_PORT").is_some()
        && number(&["SLURM_PROCID"]).unwrap_or(0) == 0
        && number(&["SLURM_TASK_PID"]).and_then(has_terminal).unwrap_or(true)
}
