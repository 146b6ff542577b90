//! The calls to MPI.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::num::NonZero;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};
use spanwise::train::Ranks;

use super::Cluster;
use crate::flags::describe;
use crate::launcher::Processes;
use crate::output::note;

/// Items per call. MPI counts them in an `int`.
const CHUNK: usize = 1 << 22;

/// Most errors strike every rank. The others give rank 0 this long to report one and end the job.
const LEADER_FIRST: Duration = Duration::from_secs(2);

#[derive(Debug)]
struct World;

impl Ranks for World {
    fn count(&self) -> usize {
        SimpleCommunicator::world().size() as usize
    }

    fn sum(&self, values: &mut [f64]) {
        let world = SimpleCommunicator::world();
        for sums in values.chunks_mut(CHUNK) {
            let own = sums.to_vec();
            world.all_reduce_into(&own[..], sums, SystemOperation::sum());
        }
    }

    fn broadcast(&self, bytes: &mut Vec<u8>) {
        let world = SimpleCommunicator::world();
        let leader = world.process_at_rank(0);
        let mut length = bytes.len() as u64;
        leader.broadcast_into(&mut length);
        bytes.resize(length as usize, 0);
        bytes.chunks_mut(CHUNK).for_each(|chunk| leader.broadcast_into(chunk));
    }
}

/// Runs `body` as one of the processes launched. An error ends them all.
pub(super) fn run(
    launched: Processes,
    body: impl FnOnce(Option<&Cluster>) -> Result<()>,
) -> Result<()> {
    let (universe, _) =
        mpi::initialize_with_threading(Threading::Funneled).context("MPI could not be started")?;
    let world = universe.world();
    match launched {
        _ if world.size() > 1 => {}
        Processes::Several(size) => bail!(
            "{size} processes were started, but MPI finds only this one; use the mpirun of the \
             library that spanwise was built with, or srun's --mpi"
        ),
        _ => return body(None),
    }
    let rank = world.rank() as usize;
    let local_rank = gather(&world, mpi::environment::processor_name().ok()).before;
    let cluster =
        Cluster { rank, local_rank, threads: share_of_cores(&world), ranks: Arc::new(World) };
    let _guard = AbortOnPanic;
    if let Err(error) = body(Some(&cluster)) {
        if rank > 0 {
            std::thread::sleep(LEADER_FIRST);
        }
        note(format_args!("error: {} (rank {rank})", describe(&error)));
        // Finalising would wait for ranks that are waiting for this one.
        world.abort(1);
    }
    Ok(())
}

struct AbortOnPanic;

impl Drop for AbortOnPanic {
    fn drop(&mut self) {
        if std::thread::panicking() {
            SimpleCommunicator::world().abort(1);
        }
    }
}

/// Ranks that may run on the same cores of one machine divide them.
fn share_of_cores(world: &SimpleCommunicator) -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let allowed = status.lines().find(|line| line.starts_with("Cpus_allowed:"));
    let sharing = gather(world, (mpi::environment::processor_name().ok(), allowed)).all;
    (std::thread::available_parallelism().map_or(1, NonZero::get) / sharing).max(1)
}

/// How many ranks have the same value as this one.
struct Alike {
    /// This one included.
    all: usize,
    before: usize,
}

fn gather(world: &SimpleCommunicator, value: impl Hash) -> Alike {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    let own = hasher.finish();
    let mut all = vec![0_u64; world.size() as usize];
    world.all_gather_into(&own, &mut all[..]);
    let count = |ranks: &[u64]| ranks.iter().filter(|&&other| other == own).count();
    Alike { all: count(&all), before: count(&all[..world.rank() as usize]) }
}
