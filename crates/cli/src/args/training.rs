//! The flags that every kind of training has.

use std::path::{Path, PathBuf};

use clap::Args;
use spanwise::run::Checkpoint;

#[derive(Args)]
#[command(next_help_heading = "The run (a step is an iteration, a cycle, a round or an epoch)")]
pub(crate) struct Training {
    /// Held-out data of the same kind as the training data, scored after each step
    #[arg(long, value_name = "FILE")]
    pub(crate) dev: Option<PathBuf>,
    /// Write a line of JSON for each step here
    #[arg(long, value_name = "FILE")]
    pub(crate) log: Option<PathBuf>,
    /// Draw the loss and the held-out scores here, as SVG
    #[arg(long, value_name = "FILE")]
    pub(crate) curve: Option<PathBuf>,
    /// Save the state here after each step, and keep it [default: OUTPUT.checkpoint, until the end]
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Go on from the checkpoint, if there is one
    #[arg(long)]
    resume: bool,
    /// Train alone, although started by mpirun or srun
    #[arg(long)]
    pub(crate) no_mpi: bool,
}

impl Training {
    /// The checkpoint of a run that writes this output.
    pub(crate) fn checkpoint(&self, output: &Path) -> Checkpoint {
        let named = self.checkpoint.as_ref().map(Checkpoint::kept);
        named.unwrap_or_else(|| Checkpoint::beside(output)).resume(self.resume)
    }
}
