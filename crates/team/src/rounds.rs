//! Threads that advance in step.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};

use crate::waiting::pause;

/// Work in rounds, each of one share per worker, where a share needs all earlier rounds' results.
///
/// A worker keeps to its own share, whose data is in its cache. The leader also takes the shares
/// of helpers that have not turned up, so no one waits for a thread that is not running.
pub struct Rounds<T> {
    workers: usize,
    arrived: AtomicUsize,
    shares: Vec<Share<T>>,
    abandoned: AtomicBool,
}

/// On cache lines of its own, since another core polls it.
#[repr(align(128))]
struct Share<T> {
    /// Whoever takes this has claimed the share.
    blank: Mutex<Option<T>>,
    result: OnceLock<T>,
}

impl<T: Default> Rounds<T> {
    /// Results are written over values taken from `spare`, whose memory is reused.
    pub fn new(rounds: usize, workers: usize, spare: &mut Vec<T>) -> Self {
        let share = |_| Share {
            blank: Mutex::new(Some(spare.pop().unwrap_or_default())),
            result: OnceLock::new(),
        };
        let shares = (0..rounds * workers).map(share).collect();
        Self { workers, arrived: AtomicUsize::new(1), shares, abandoned: AtomicBool::new(false) }
    }

    /// Gives the results back, for their memory.
    pub fn recycle(self, spare: &mut Vec<T>) {
        spare.extend(self.shares.into_iter().rev().filter_map(|share| share.result.into_inner()));
    }

    /// A helper's number. The leader is worker 0.
    pub fn arrive(&self) -> usize {
        self.arrived.fetch_add(1, Relaxed)
    }

    /// Calls `compute(round, share, result)` for each share that falls to this worker.
    pub fn work(&self, worker: usize, mut compute: impl FnMut(usize, usize, &mut T)) {
        let _guard = AbandonOnPanic(&self.abandoned);
        for (round, shares) in self.shares.chunks(self.workers).enumerate() {
            for (index, share) in shares.iter().enumerate() {
                let mine = index == worker || worker == 0 && index >= self.arrived.load(Relaxed);
                let claim = || share.blank.lock().unwrap_or_else(PoisonError::into_inner).take();
                if let Some(mut result) = mine.then(claim).flatten() {
                    compute(round, index, &mut result);
                    share.result.get_or_init(|| result);
                }
            }
        }
    }

    /// The result of a share of an earlier round.
    pub fn wait(&self, round: usize, share: usize) -> &T {
        let mut spins = 0;
        loop {
            if let Some(result) = self.shares[round * self.workers + share].result.get() {
                return result;
            }
            assert!(!self.abandoned.load(Relaxed), "another thread of the team panicked");
            pause(spins);
            spins += 1;
        }
    }
}

struct AbandonOnPanic<'a>(&'a AtomicBool);

impl Drop for AbandonOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.store(true, Relaxed);
        }
    }
}
