//! Recording what each task costs and waits for, so that more processors can be simulated.

use std::collections::{HashMap, VecDeque};
use std::time::Instant;

use crate::tasks::{Extension, Seek};
use crate::worker::{Observer, Worker};
use crate::{Failure, Forest, Parser};

/// One task of a parse. This serves the benchmarks, and no promise of stability covers it.
#[derive(Debug, Clone, Copy)]
pub struct RecordedTask {
    /// Whether it is a seek, and not an extension.
    pub is_seek: bool,
    /// With the time that reading the clock takes.
    pub seconds: f64,
    /// The earlier tasks that made it: the one that put it on the agenda, and the one that made
    /// the older of its two edges.
    pub after: [Option<usize>; 2],
}

#[derive(Default)]
struct Log {
    filed: Vec<u32>,
    paired: Vec<Option<u32>>,
}

impl Observer for Log {
    fn filed(&mut self, entry: u32) {
        self.filed.push(entry);
    }

    fn paired(&mut self, entry: Option<u32>) {
        self.paired.push(entry);
    }
}

enum Task {
    Seek(Seek),
    Extension(Extension),
}

impl Parser {
    /// The tasks of a sentence, always in the same order, and the seconds spent outside them. They
    /// are run first in, first out, so that an edge with several derivations is put down to an
    /// early one.
    // Hidden: it exposes the schedule's inner tasks, for the simulation in the benchmarks.
    #[doc(hidden)]
    pub fn record(&self, tokens: &[&str]) -> Result<(Vec<RecordedTask>, f64), Failure> {
        let job = self.job(tokens)?;
        self.charts.with(|chart| {
            // A first parse checks the limits and makes room.
            let (usage, ()) =
                self.fill(&job, chart, None).map_err(|stop| self.failure(stop, chart))?;
            let clock = Instant::now();
            let root = chart.spanning(self.rules.top(), tokens.len() as u32);
            drop((
                self.job(tokens),
                root.map(|root| Forest::new(&self.rules, tokens, chart, root, usage)),
            ));
            let ready = chart.reset(tokens.len(), self.rules.top() as usize + 1, false);
            let serial_seconds = clock.elapsed().as_secs_f64();
            ready.map_err(|stop| self.failure(stop, chart))?;
            let mut worker = Worker::new(&job, chart, Log::default());
            worker.writer.is_shared = true;
            worker.begin();
            let mut recorded = Vec::new();
            let mut queue = VecDeque::new();
            let mut makers: HashMap<u32, usize> = HashMap::new();
            loop {
                let last = recorded.len().checked_sub(1);
                let log = &mut worker.observer;
                makers.extend(log.filed.drain(..).zip(std::iter::repeat(last.unwrap_or(0))));
                queue.extend(
                    worker.tasks.seeks.drain(..).map(|seek| (Task::Seek(seek), [last, None])),
                );
                let partners =
                    log.paired.drain(..).map(|entry| [last, entry.map(|entry| makers[&entry])]);
                queue.extend(worker.tasks.extensions.drain(..).map(Task::Extension).zip(partners));
                let Some((task, after)) = queue.pop_front() else {
                    return Ok((recorded, serial_seconds));
                };
                let clock = Instant::now();
                let outcome = match &task {
                    Task::Seek(seek) => worker.seek(*seek),
                    Task::Extension(extension) => worker.extend(extension),
                };
                let seconds = clock.elapsed().as_secs_f64();
                outcome.map_err(|stop| self.failure(stop, chart))?;
                recorded.push(RecordedTask {
                    is_seek: matches!(task, Task::Seek(_)),
                    seconds,
                    after,
                });
            }
        })
    }
}
