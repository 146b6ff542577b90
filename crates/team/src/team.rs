//! The threads that an engine works on.

use std::collections::BTreeMap;
use std::io;
use std::num::NonZero;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::ThreadPool;

use crate::Pool;
use crate::contention::{Contention, Spent};
use crate::core::Core;
use crate::waiting::{LINGER, LINGERING, linger, pause, thread_pool};

/// On a busy machine, items are shared only once they have taken this long: many time slices.
const LONG_JOB: Duration = Duration::from_millis(40);

/// The calling thread and its helpers. Clones share the helpers.
///
/// The caller works too, so a job starts at once and does not wait for a helper to wake. While
/// other programs keep the helpers from their cores, short jobs run on the caller alone.
#[derive(Debug, Clone)]
pub struct Team {
    helpers: Option<Arc<Helpers>>,
}

#[derive(Debug)]
struct Helpers {
    pool: ThreadPool,
    awake: Arc<AtomicUsize>,
    /// When a small job last found them asleep.
    missed: Mutex<Option<Instant>>,
    contention: Contention,
}

/// How the threads of a job depend on one another.
#[derive(Clone, Copy)]
enum Coupling {
    /// All stall when one does.
    InStep,
    /// Each has items of its own.
    Apart,
}

impl Coupling {
    /// An estimate of the seconds that sharing saved. The leader `waited` for the others at the end.
    fn saving(self, leader: Spent, helpers: Spent, waited: f64) -> f64 {
        match self {
            Self::Apart => helpers.on_core - leader.off_core - waited,
            // Time on a core includes spinning, so only half of it is taken to be useful.
            Self::InStep => {
                let stalled = leader.off_core.max(helpers.off_core);
                leader.on_core.min(helpers.on_core) / 2.0 - stalled - waited
            }
        }
    }
}

impl Team {
    /// A team of `threads` in all, the caller included; 0 means one for each core.
    pub fn new(threads: usize) -> io::Result<Self> {
        let cores = || std::thread::available_parallelism().ok();
        let threads = NonZero::new(threads).or_else(cores).map_or(1, NonZero::get);
        let pool = (threads > 1).then(|| thread_pool(threads - 1)).transpose()?;
        let helpers = pool.map(|pool| Helpers {
            pool,
            awake: Arc::default(),
            missed: Mutex::default(),
            contention: Contention::default(),
        });
        Ok(Self { helpers: helpers.map(Arc::new) })
    }

    /// The caller, without helpers.
    pub fn alone() -> Self {
        Self { helpers: None }
    }

    /// The number of threads, the caller included.
    pub fn size(&self) -> usize {
        1 + self.helpers.as_ref().map_or(0, |helpers| helpers.pool.current_num_threads())
    }

    /// Whether it has helpers, and they have not lately been kept from their cores.
    pub fn is_free(&self) -> bool {
        let helpers = self.helpers.as_ref();
        helpers.is_some_and(|helpers| helpers.contention.allows_sharing(Instant::now()))
    }

    /// How many of `wanted` threads can start at once, for a job too small to wait for the rest.
    /// If such jobs come in quick succession, the rest are woken for the next one.
    pub fn awake(&self, wanted: usize) -> usize {
        let Some(helpers) = self.helpers.as_ref().filter(|_| wanted > 1 && self.is_free()) else {
            return 1;
        };
        let awake = 1 + helpers.awake.load(Relaxed);
        if awake < wanted {
            let mut missed = helpers.missed.lock().unwrap_or_else(PoisonError::into_inner);
            if missed.replace(Instant::now()).is_some_and(|last| last.elapsed() < 3 * LINGER) {
                let leader = Core::current();
                for _ in awake..wanted {
                    let awake = helpers.awake.clone();
                    helpers.pool.spawn(move || linger(&awake, leader));
                }
            }
        }
        awake.min(wanted)
    }

    /// Runs `lead` here and `help` on up to `workers - 1` other threads, and waits for them all.
    /// Helpers may start late or only afterwards, so `lead` must be able to do all the work.
    /// The threads may wait for one another, so `lead` runs alone unless the team [is free](Self::is_free).
    pub fn run<R>(&self, workers: usize, help: impl Fn() + Sync, lead: impl FnOnce() -> R) -> R {
        let workers = if workers > 1 && self.is_free() { workers } else { 1 };
        self.share(Coupling::InStep, workers, help, lead)
    }

    /// Runs `work` on up to `workers` threads that do not wait for one another. A long job gains by
    /// that even on a busy machine, so this does not ask whether the team is free.
    pub fn run_apart(&self, workers: usize, work: impl Fn() + Sync) {
        self.share(Coupling::Apart, workers, &work, &work);
    }

    fn share<R>(
        &self,
        coupling: Coupling,
        workers: usize,
        help: impl Fn() + Sync,
        lead: impl FnOnce() -> R,
    ) -> R {
        let Some(helpers) = self.helpers.as_ref().filter(|_| workers > 1) else { return lead() };
        let (leader, busy) = (Core::current(), AtomicUsize::new(workers.min(self.size()) - 1));
        let helped = Mutex::new(Spent::default());
        let (result, led, finished) = helpers.pool.in_place_scope(|scope| {
            for _ in 1..workers.min(self.size()) {
                scope.spawn(|_| {
                    leader.step_aside();
                    let ((), own) = Spent::on(&help);
                    let mut all = helped.lock().unwrap_or_else(PoisonError::into_inner);
                    all.on_core += own.on_core;
                    all.off_core = all.off_core.max(own.off_core);
                    drop(all);
                    if !LINGERING.get() {
                        let awake = helpers.awake.clone();
                        rayon::spawn(move || linger(&awake, leader));
                    }
                    busy.fetch_sub(1, Relaxed);
                });
            }
            let (result, led) = Spent::on(lead);
            // The scope would put this thread to sleep to wait.
            let finished = Instant::now();
            (0..)
                .take_while(|_| busy.load(Relaxed) > 0 && finished.elapsed() < LINGER)
                .for_each(pause);
            (result, led, finished)
        });
        let (helped, now) =
            (helped.into_inner().unwrap_or_else(PoisonError::into_inner), Instant::now());
        helpers
            .contention
            .record(coupling.saving(led, helped, (now - finished).as_secs_f64()), now);
        result
    }

    /// Calls `work` on every item, on up to `workers` threads, which claim the items in order.
    pub fn for_each<I: Iterator + Send>(
        &self,
        workers: usize,
        items: I,
        work: impl Fn(I::Item) + Sync,
    ) {
        self.for_each_with(workers, items, &Pool::<()>::default(), |(), item| work(item));
    }

    /// As [`for_each`](Self::for_each), and each thread keeps one scratch value throughout.
    pub fn for_each_with<I: Iterator + Send, S: Default + Send>(
        &self,
        workers: usize,
        items: I,
        scratch: &Pool<S>,
        work: impl Fn(&mut S, I::Item) + Sync,
    ) {
        let items = Mutex::new(items);
        let claim = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
        if workers.min(self.size()) > 1 && !self.is_free() {
            let started = Instant::now();
            while started.elapsed() < LONG_JOB && !self.is_free() {
                let Some(item) = claim() else { return };
                scratch.with(|own| work(own, item));
            }
        }
        let drain =
            || scratch.with(|own| std::iter::from_fn(claim).for_each(|item| work(own, item)));
        self.run_apart(workers, drain);
    }

    /// Calls `work(wave, piece)` for every piece of every wave. A piece begins when all of the
    /// earlier waves are done, and sees what they wrote.
    pub fn in_waves(
        &self,
        workers: usize,
        waves: usize,
        pieces: usize,
        work: impl Fn(usize, usize) + Sync,
    ) {
        if workers <= 1 {
            return (0..waves * pieces).for_each(|job| work(job / pieces, job % pieces));
        }
        /// Counts a piece as done even if it panics, so that no thread waits for ever.
        struct Done<'a>(&'a AtomicUsize);
        impl Drop for Done<'_> {
            fn drop(&mut self) {
                self.0.fetch_add(1, Release);
            }
        }
        let (claimed, done) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let drain = || {
            let jobs = std::iter::repeat_with(|| claimed.fetch_add(1, Relaxed));
            for job in jobs.take_while(|&job| job < waves * pieces) {
                for spins in (0..).take_while(|_| done.load(Acquire) < job - job % pieces) {
                    pause(spins);
                }
                let _done = Done(&done);
                work(job / pieces, job % pieces);
            }
        };
        self.run(workers, drain, drain);
    }

    /// `work` of every item, in order. The costliest go first, so that threads finish together.
    pub fn map_by_cost<T: Sync, S: Default + Send, R: Send>(
        &self,
        items: &[T],
        cost: impl Fn(&T) -> usize,
        scratch: &Pool<S>,
        work: impl Fn(&mut S, &T) -> R + Sync,
    ) -> Vec<R> {
        let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
        let mut pairs: Vec<_> = items.iter().zip(&mut results).collect();
        pairs.sort_by_key(|(item, _)| std::cmp::Reverse(cost(item)));
        self.for_each_with(items.len(), pairs.into_iter(), scratch, |own, (item, result)| {
            *result = Some(work(own, item));
        });
        results.into_iter().flatten().collect()
    }

    /// Does `work` on every item, and passes the results to `merge` in the items' order, so that
    /// sums do not depend on the number of threads.
    pub fn fold_in_order<T: Sync, R: Send>(
        &self,
        items: &[T],
        work: impl Fn(&T) -> R + Sync,
        merge: impl FnMut(R) + Send,
    ) {
        let state = Mutex::new((0, BTreeMap::new(), merge));
        self.for_each(items.len(), items.iter().enumerate(), |(index, item)| {
            let result = work(item);
            let (next, waiting, merge) = &mut *state.lock().unwrap_or_else(PoisonError::into_inner);
            waiting.insert(index, result);
            while let Some(result) = waiting.remove(next) {
                merge(result);
                *next += 1;
            }
        });
    }

    /// As [`map`](Self::map), for items that `work` consumes.
    pub fn map_owned<T: Send, R: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
        self.for_each(items.len(), items.into_iter().zip(&mut results), |(item, result)| {
            *result = Some(work(item));
        });
        results.into_iter().flatten().collect()
    }

    /// `work` of every item, in order.
    pub fn map<T: Sync, R: Send>(&self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        self.map_by_cost(items, |_| 0, &Pool::<()>::default(), |(), item| work(item))
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::sync::Barrier;
    use std::thread::{current, sleep};

    use super::*;

    #[test]
    fn after_a_helper_has_lost_its_core_only_long_jobs_are_shared() {
        let (team, both) = (Team::new(2).unwrap(), Barrier::new(2));
        assert!(team.is_free());
        team.run(2, || sleep(Duration::from_millis(100)), || ());
        assert!(!team.is_free() && team.awake(2) == 1);
        team.run(2, || panic!("a helper was called"), || ());
        // The last two meet, which takes two threads.
        let threads = team.map(&[0, 1, 2], |&item| {
            if item == 0 {
                sleep(LONG_JOB);
            } else {
                both.wait();
            }
            current().id()
        });
        assert!(threads[0] == current().id() && threads[1] != threads[2]);
    }
}
