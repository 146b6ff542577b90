//! The threads that an engine works on.

use std::collections::BTreeMap;
use std::io;
use std::num::NonZero;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use rayon::ThreadPool;

use crate::Pool;
use crate::core::Core;
use crate::waiting::{LINGER, LINGERING, linger, pause, thread_pool};

/// The calling thread and its helpers. Clones share the helpers.
///
/// The caller works too, so a job starts at once and does not wait for a helper to wake.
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
}

impl Team {
    /// A team of `threads` in all, the caller included; 0 means one for each core.
    pub fn new(threads: usize) -> io::Result<Self> {
        let cores = || std::thread::available_parallelism().ok();
        let threads = NonZero::new(threads).or_else(cores).map_or(1, NonZero::get);
        let pool = (threads > 1).then(|| thread_pool(threads - 1)).transpose()?;
        let helpers =
            pool.map(|pool| Helpers { pool, awake: Arc::default(), missed: Mutex::default() });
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

    /// How many of `wanted` threads can start at once, for a job too small to wait for the rest.
    /// If such jobs come in quick succession, the rest are woken for the next one.
    pub fn awake(&self, wanted: usize) -> usize {
        let Some(helpers) = self.helpers.as_ref().filter(|_| wanted > 1) else { return 1 };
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
    pub fn run<R>(&self, workers: usize, help: impl Fn() + Sync, lead: impl FnOnce() -> R) -> R {
        let Some(helpers) = self.helpers.as_ref().filter(|_| workers > 1) else { return lead() };
        let (leader, busy) = (Core::current(), AtomicUsize::new(workers.min(self.size()) - 1));
        helpers.pool.in_place_scope(|scope| {
            for _ in 1..workers.min(self.size()) {
                scope.spawn(|_| {
                    leader.step_aside();
                    help();
                    if !LINGERING.get() {
                        let awake = helpers.awake.clone();
                        rayon::spawn(move || linger(&awake, leader));
                    }
                    busy.fetch_sub(1, Relaxed);
                });
            }
            let result = lead();
            // The scope would put this thread to sleep to wait.
            let finished = Instant::now();
            while busy.load(Relaxed) > 0 && finished.elapsed() < LINGER {
                std::thread::yield_now();
            }
            result
        })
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
        let drain =
            || scratch.with(|own| std::iter::from_fn(claim).for_each(|item| work(own, item)));
        self.run(workers, drain, drain);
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

    /// `work` of every item, in order.
    pub fn map<T: Sync, R: Send>(&self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        self.map_by_cost(items, |_| 0, &Pool::<()>::default(), |(), item| work(item))
    }
}
