//! `spanwise.torch` against plain PyTorch and torch-struct. All run in Python, so a script does the measuring.

use anyhow::{Result, ensure};

use crate::{Bench, dense, peer, table};

pub(crate) fn run(bench: &Bench) -> Result<()> {
    if !bench.peers {
        println!("\nThe PyTorch function was not measured: it needs --peers.");
        return Ok(());
    }
    dense::against_torch_struct(bench)?;
    table::begin(
        "Log partition, forward and backward, 30 + 60 symbols",
        &[
            "Rules",
            "Threads",
            "Sentences/s",
            "Over plain PyTorch",
            "Over torch-struct",
            "MB",
            "Plain PyTorch, MB",
            "torch-struct, MB",
        ],
    );
    let arguments = [bench.threads, bench.rounds.min(2)].map(|number| number.to_string());
    ensure!(
        peer::command("torch_struct_gradient.py")?.args(arguments).status()?.success(),
        "the script failed"
    );
    Ok(())
}
