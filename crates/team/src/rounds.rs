//! Threads that advance in step.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use crate::waiting::pause;

/// A wait that is longer than this, and than a share takes, is for a thread without a core.
const STALL: Duration = Duration::from_micros(500);

/// Work in rounds, each of one share per worker, where a share needs all earlier rounds' results.
///
/// A worker keeps to its own share, whose data is in its cache. The leader also takes the shares
/// of helpers that have not turned up, so no one waits for a thread that is not running. If
/// stalls have taken a third of the time, it dismisses them all and goes on alone.
pub struct Rounds<T> {
    workers: usize,
    arrived: AtomicUsize,
    shares: Vec<Share<T>>,
    abandoned: AtomicBool,
    has_stalled: AtomicBool,
    /// The first round that the helpers leave to the leader.
    alone_from: AtomicUsize,
    started: Instant,
    stalled: Mutex<Duration>,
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
        Self {
            workers,
            arrived: AtomicUsize::new(1),
            shares,
            abandoned: AtomicBool::new(false),
            has_stalled: AtomicBool::new(false),
            alone_from: AtomicUsize::new(usize::MAX),
            started: Instant::now(),
            stalled: Mutex::default(),
        }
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
            // Only the leader fixes that round, so no share is left to a helper that skips it.
            if worker == 0 && self.has_stalled.load(Relaxed) {
                self.alone_from.fetch_min(round, Relaxed);
            }
            let is_alone = round >= self.alone_from.load(Relaxed);
            for (index, share) in shares.iter().enumerate() {
                let mine = match worker {
                    0 => index == 0 || is_alone || index >= self.arrived.load(Relaxed),
                    _ => index == worker && !is_alone,
                };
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
        let result = &self.shares[round * self.workers + share].result;
        result.get().unwrap_or_else(|| {
            let since = Instant::now();
            for spins in (0..).take_while(|_| result.get().is_none()) {
                assert!(!self.abandoned.load(Relaxed), "another thread of the team panicked");
                pause(spins);
            }
            self.note_wait(round, since);
            result.wait()
        })
    }

    fn note_wait(&self, round: usize, since: Instant) {
        let (waited, before) = (since.elapsed(), since - self.started);
        if waited > STALL + before / (round as u32 + 1) {
            let mut stalled = self.stalled.lock().unwrap_or_else(PoisonError::into_inner);
            *stalled += waited;
            self.has_stalled.fetch_or(3 * *stalled > before + waited + 6 * STALL, Relaxed);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_leader_takes_over_from_a_helper_that_stalls() {
        let rounds = Rounds::<usize>::new(50, 2, &mut Vec::new());
        let take_part = |worker| {
            rounds.work(worker, |round, share, result| {
                if round > 0 {
                    rounds.wait(round - 1, 1 - share);
                }
                std::thread::sleep(Duration::from_millis(100 * worker as u64));
                *result = worker;
            });
        };
        let helper = rounds.arrive();
        std::thread::scope(|scope| {
            scope.spawn(|| take_part(helper));
            take_part(0);
        });
        assert_eq!([0, 49].map(|round| *rounds.wait(round, 1)), [helper, 0]);
    }
}
