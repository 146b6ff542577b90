//! How threads wait: for one another within a job, and for the next job.

use std::cell::Cell;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder, Yield};

use crate::core::Core;

/// How long a helper stays awake after a job. Waking it can take longer than parsing a sentence.
pub(crate) const LINGER: Duration = Duration::from_millis(2);

/// A wait is usually far shorter than a system call; a longer one means the core is needed.
pub(crate) fn pause(times_before: u64) {
    if times_before < 512 { std::hint::spin_loop() } else { std::thread::yield_now() }
}

thread_local! {
    pub(crate) static LINGERING: Cell<bool> = const { Cell::new(false) };
}

/// Takes the pool's jobs without sleeping, until none has come for a while.
pub(crate) fn linger(awake: &AtomicUsize, leader: Core) {
    if LINGERING.replace(true) {
        return;
    }
    leader.step_aside();
    awake.fetch_add(1, Relaxed);
    let mut last_job = Instant::now();
    while last_job.elapsed() < LINGER {
        if poll() {
            last_job = Instant::now();
        }
    }
    awake.fetch_sub(1, Relaxed);
    LINGERING.set(false);
}

/// Runs one of the pool's jobs, or else offers the core to other threads.
fn poll() -> bool {
    let worked = rayon::yield_now() == Some(Yield::Executed);
    if !worked {
        std::thread::yield_now();
    }
    worked
}

pub(crate) fn thread_pool(threads: usize) -> io::Result<ThreadPool> {
    let builder = ThreadPoolBuilder::new().thread_name(|index| format!("spanwise-{index}"));
    builder.num_threads(threads).build().map_err(io::Error::other)
}
