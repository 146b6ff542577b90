//! Noticing that other programs have the cores, and working alone while they do.
//!
//! A thread that loses its core is gone for a time slice, some milliseconds, and a job that takes a
//! tenth of that has to wait for it. So each shared job enters what it saved or lost in a balance.
//! When that is overdrawn, sharing stops for a multiple of the deficit, which bounds the cost of
//! trying again.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// In seconds. Savings beyond this are forgotten, so that a machine that turns busy is noticed.
const MAX_CREDIT: f64 = 0.02;

/// Waking a helper loses less than this, and a time slice more.
const MAX_DEFICIT: f64 = 0.0015;

/// Sharing stops for this many times the deficit, up to a limit.
const BACK_OFF: f64 = 40.0;
const MAX_BACK_OFF: Duration = Duration::from_secs(2);

#[derive(Debug, Default)]
pub(crate) struct Contention(Mutex<Balance>);

#[derive(Debug, Default)]
struct Balance {
    seconds_saved: f64,
    alone_until: Option<Instant>,
}

impl Contention {
    fn balance(&self) -> MutexGuard<'_, Balance> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn allows_sharing(&self, now: Instant) -> bool {
        self.balance().alone_until.is_none_or(|until| now >= until)
    }

    /// Enters a shared job. What it saved is negative if one thread would have been faster.
    pub(crate) fn record(&self, seconds_saved: f64, now: Instant) {
        let balance = &mut *self.balance();
        balance.seconds_saved = (balance.seconds_saved + seconds_saved).min(MAX_CREDIT);
        if balance.seconds_saved < -MAX_DEFICIT {
            let pause = Duration::from_secs_f64(-BACK_OFF * balance.seconds_saved);
            *balance =
                Balance { seconds_saved: 0.0, alone_until: Some(now + pause.min(MAX_BACK_OFF)) };
        }
    }
}

/// How a thread's time was spent, in seconds.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Spent {
    pub(crate) on_core: f64,
    pub(crate) off_core: f64,
}

impl Spent {
    pub(crate) fn on<R>(body: impl FnOnce() -> R) -> (R, Self) {
        let (started, before) = (Instant::now(), thread_time());
        let result = body();
        let (after, elapsed) = (thread_time(), started.elapsed().as_secs_f64());
        let on_core = after.zip(before).map_or(elapsed, |(after, before)| after - before);
        (result, Self { on_core, off_core: (elapsed - on_core).max(0.0) })
    }
}

#[cfg(target_os = "linux")]
fn thread_time() -> Option<f64> {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
    Some(time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64)
}

/// Here only the wait at the end of a job shows a loss.
#[cfg(not(target_os = "linux"))]
fn thread_time() -> Option<f64> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sharing_stops_for_a_while_when_losses_outweigh_savings() {
        let (contention, now) = (Contention::default(), Instant::now());
        for seconds_saved in [-0.0001, 0.005, -0.004, 100.0, -0.02] {
            contention.record(seconds_saved, now);
            assert!(contention.allows_sharing(now), "after {seconds_saved}");
        }
        contention.record(-0.003, now);
        let allows_after = |ms| contention.allows_sharing(now + Duration::from_millis(ms));
        assert_eq!([0, 100, 130].map(allows_after), [false, false, true]);
        contention.record(-100.0, now);
        assert_eq!([1900, 2000].map(allows_after), [false, true]);
    }
}
