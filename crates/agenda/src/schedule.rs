//! Sharing one sentence's tasks among threads.
//!
//! The paper has one agenda that every task passes through. Here each thread keeps its own, and
//! puts half of it on the common one only when another thread has run dry.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use spanwise_team::Team;

use crate::Schedule;
use crate::chart::{Chart, Stop, Usage};
use crate::options::Options;
use crate::tasks::Tasks;
use crate::worker::{Job, Observer, Worker};

/// A parse with features that has taken this long is worth sharing, even if threads must be woken.
const WORTH_WAKING: Duration = Duration::from_micros(500);

/// Threads that are awake join sooner, unless the sentence is short and so likely to be nearly done.
const WORTH_SHARING: Duration = Duration::from_micros(60);
const LONG_SENTENCE: usize = 10;

/// How many tasks pass between looks at the clock.
const CLOCK_STEPS: usize = 32;

/// A thread reports what it has used, and learns of the limits, after this many bytes.
const REPORT_BYTES: u64 = 50_000;

/// Polled by every thread, so on cache lines of its own.
#[derive(Default)]
#[repr(align(128))]
struct Flag(AtomicBool);

struct Agenda<'a> {
    options: &'a Options,
    common: Mutex<Common>,
    /// Busy threads should look at `common`: someone lacks work, or the parse has stopped.
    calls_busy: Flag,
    /// Idle ones should: there is work, or the parse is over.
    calls_idle: Flag,
}

#[derive(Default)]
struct Common {
    tasks: Tasks,
    busy: usize,
    idle: usize,
    usage: Usage,
    stop: Option<Stop>,
}

impl Common {
    fn has_tasks(&self) -> bool {
        !(self.tasks.seeks.is_empty() && self.tasks.extensions.is_empty())
    }

    fn is_over(&self) -> bool {
        self.stop.is_some() || self.busy == 0 && !self.has_tasks()
    }
}

/// Fills a chart. With no team, it does so on this thread.
pub(crate) fn fill<O: Observer>(
    job: &Job<'_>,
    chart: &Chart,
    options: &Options,
    team: Option<&Team>,
    observer: O,
) -> Result<(Usage, O), Stop> {
    let bytes = Chart::slot_bytes(job.words.len(), job.rules.top() as usize + 1);
    let common =
        Common { busy: 1, usage: Usage { bytes, ..Usage::default() }, ..Common::default() };
    let agenda = Agenda {
        options,
        common: Mutex::new(common),
        calls_busy: Flag::default(),
        calls_idle: Flag::default(),
    };
    let mut leader = Worker::new(job, chart, observer);
    leader.begin();
    let is_over = match (options.schedule, team) {
        (Schedule::Coarse | Schedule::Fine, Some(_)) => false,
        // Without features a task costs less than moving its edges between cores.
        (Schedule::Auto, Some(team)) if !job.rules.patterns.is_empty() && team.size() > 1 => {
            let started = Instant::now();
            let is_short = job.words.len() < LONG_SENTENCE;
            agenda.work_alone(&mut leader, CLOCK_STEPS, || {
                let taken = started.elapsed();
                taken < WORTH_SHARING
                    || !team.is_free()
                    || taken < WORTH_WAKING && (is_short || team.awake(2) < 2)
            })
        }
        _ => agenda.work_alone(&mut leader, usize::MAX, || true),
    };
    if let Some(team) = team.filter(|_| !is_over) {
        let help = || {
            agenda.change(|common| common.busy += 1);
            agenda.work_together(&mut Worker::new(job, chart, ()));
        };
        team.run(team.size(), help, || agenda.work_together(&mut leader));
    }
    let common = agenda.common.into_inner().unwrap_or_else(PoisonError::into_inner);
    common.stop.map_or(Ok((common.usage, leader.observer)), Err)
}

impl Agenda<'_> {
    fn lock(&self) -> MutexGuard<'_, Common> {
        self.common.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn change<R>(&self, change: impl FnOnce(&mut Common) -> R) -> R {
        let common = &mut *self.lock();
        let result = change(common);
        let flags = [
            (&self.calls_busy, common.stop.is_some() || common.idle > 0 && !common.has_tasks()),
            (&self.calls_idle, common.is_over() || common.has_tasks()),
        ];
        for (flag, value) in flags {
            if flag.0.load(Relaxed) != value {
                flag.0.store(value, Relaxed);
            }
        }
        result
    }

    /// Adds up what a worker has used. Returns false if the parse has stopped.
    fn report<O>(&self, worker: &mut Worker<'_, O>, outcome: Result<bool, Stop>) -> bool {
        self.change(|common| {
            common.usage.add(std::mem::take(&mut worker.writer.usage));
            let edges = (common.usage.weight > self.options.max_edges).then_some(Stop::Edges);
            let memory = (common.usage.bytes > self.options.max_memory).then_some(Stop::Memory);
            common.stop = common.stop.or(outcome.err()).or(edges).or(memory);
            common.stop.is_none()
        })
    }

    /// Works while `stays_alone`, asked after so many steps. Returns whether the parse is over.
    fn work_alone<O: Observer>(
        &self,
        worker: &mut Worker<'_, O>,
        steps: usize,
        stays_alone: impl Fn() -> bool,
    ) -> bool {
        loop {
            let mut outcome = worker.step();
            let mut left = steps;
            while outcome == Ok(true) && worker.writer.usage.bytes < REPORT_BYTES && left > 0 {
                outcome = worker.step();
                left -= 1;
            }
            let is_over = !self.report(worker, outcome) || outcome != Ok(true);
            if is_over || !stays_alone() {
                return is_over;
            }
        }
    }

    fn work_together<O: Observer>(&self, worker: &mut Worker<'_, O>) {
        let _guard = StopOnPanic(self);
        worker.writer.is_shared = true;
        loop {
            let outcome = worker.step();
            let is_due = outcome != Ok(true) || worker.writer.usage.bytes >= REPORT_BYTES;
            if is_due && !self.report(worker, outcome)
                || outcome == Ok(false) && !self.wait_for(&mut worker.tasks)
            {
                return;
            }
            if self.calls_busy.0.load(Relaxed) {
                self.offer(&mut worker.tasks);
            }
        }
    }

    /// Gives up the older half of the tasks that the schedule lets go.
    fn offer(&self, tasks: &mut Tasks) {
        let is_fine = self.options.schedule != Schedule::Coarse;
        let extensions = if is_fine { tasks.extensions.len() / 2 } else { 0 };
        let seeks = (tasks.seeks.len() + usize::from(!tasks.extensions.is_empty())) / 2;
        if seeks + extensions > 0 {
            self.change(|common| match common.stop {
                Some(_) => *tasks = Tasks::default(),
                None => {
                    common.tasks.seeks.extend(tasks.seeks.drain(..seeks));
                    common.tasks.extensions.extend(tasks.extensions.drain(..extensions));
                }
            });
        }
    }

    /// Takes a share of the common tasks once there are some. Returns false if the parse is over.
    fn wait_for(&self, tasks: &mut Tasks) -> bool {
        self.change(|common| (common.busy, common.idle) = (common.busy - 1, common.idle + 1));
        loop {
            for spins in (0_u32..).take_while(|_| !self.calls_idle.0.load(Relaxed)) {
                // A long wait may be for a thread that needs this core.
                if spins < 256 { std::hint::spin_loop() } else { std::thread::yield_now() }
            }
            let outcome = self.change(|common| {
                if common.is_over() || !common.has_tasks() {
                    return common.is_over().then_some(false);
                }
                let Tasks { seeks, extensions } = &mut common.tasks;
                let idle = common.idle;
                tasks.seeks.extend(seeks.drain(..seeks.len().div_ceil(idle)));
                tasks.extensions.extend(extensions.drain(..extensions.len().div_ceil(idle)));
                common.busy += 1;
                common.idle = idle - 1;
                Some(true)
            });
            if let Some(has_work) = outcome {
                return has_work;
            }
        }
    }
}

/// A restriction may panic. The other threads must then end, for the panic to reach the caller.
struct StopOnPanic<'a>(&'a Agenda<'a>);

impl Drop for StopOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.change(|common| common.stop = Some(Stop::Memory));
        }
    }
}
