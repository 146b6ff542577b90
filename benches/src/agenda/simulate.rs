//! Replaying a parse's recorded tasks on processors that the machine does not have.
//!
//! Each processor has its own agenda and takes half of the fullest when it runs dry, as the parser's
//! threads do. It pays for fetching work, and for the first look at what another processor made.
//! Contention for the same cache line is left out, so many processors look better than they are.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use anyhow::Result;
use spanwise_agenda::{Parser, RecordedTask, Schedule};

use crate::job::Sentence;

/// The cache lines that move when work changes hands: the lock, two flags and the tasks, each way.
const LINES_PER_HAND_OVER: f64 = 8.0;
/// And when an edge is first read: its entry, its record and its slot.
const LINES_PER_EDGE: f64 = 3.0;

pub(super) struct Machine {
    /// Seconds for a cache line to get from one core to another.
    pub(super) transfer: f64,
}

impl Machine {
    pub(super) fn measure() -> Self {
        const BATCHES: usize = 21;
        const TRIPS: usize = 2000;
        let ball = AtomicUsize::new(0);
        let hit = |turn: usize| {
            for spins in (1_usize..).take_while(|_| ball.load(Relaxed) != turn) {
                if spins % 4096 == 0 {
                    std::thread::yield_now();
                }
            }
            ball.store(turn + 1, Relaxed);
        };
        std::thread::scope(|scope| {
            scope.spawn(|| (0..BATCHES * TRIPS).for_each(|trip| hit(2 * trip + 1)));
            let batches = (0..BATCHES).map(|batch| {
                let start = Instant::now();
                (0..TRIPS).for_each(|trip| hit(2 * (batch * TRIPS + trip)));
                start.elapsed().as_secs_f64() / (2 * TRIPS) as f64
            });
            Self { transfer: batches.fold(f64::INFINITY, f64::min) }
        })
    }
}

pub(super) struct Recording {
    tasks: Vec<RecordedTask>,
    /// By task, those that wait for it.
    followers: Vec<Vec<usize>>,
    /// Preparing the chart and extracting the forest, which one thread does.
    serial_seconds: f64,
}

impl Recording {
    /// Timing each task slows it, so the costs are scaled to sum to `seconds`, an untimed parse.
    pub(super) fn new(parser: &Parser, sentence: &Sentence, seconds: f64) -> Result<Self> {
        let tokens: Vec<&str> = sentence.iter().map(String::as_str).collect();
        let (mut tasks, mut serial_seconds) = parser.record(&tokens)?;
        for _ in 0..8 {
            let again = parser.record(&tokens)?;
            tasks
                .iter_mut()
                .zip(again.0)
                .for_each(|(task, again)| task.seconds = task.seconds.min(again.seconds));
            serial_seconds = serial_seconds.min(again.1);
        }
        let clock = (0..1000).map(|_| Instant::now().elapsed().as_secs_f64()).fold(1.0, f64::min);
        tasks.iter_mut().for_each(|task| task.seconds = (task.seconds - clock).max(1e-9));
        let scale = (seconds - serial_seconds).max(0.0)
            / tasks.iter().map(|task| task.seconds).sum::<f64>();
        let mut followers = vec![Vec::new(); tasks.len()];
        for (index, task) in tasks.iter_mut().enumerate() {
            task.seconds *= scale;
            task.after.iter().flatten().for_each(|&earlier| followers[earlier].push(index));
        }
        Ok(Self { tasks, followers, serial_seconds })
    }

    /// Seconds for the whole parse.
    pub(super) fn simulate(&self, machine: &Machine, schedule: Schedule, processors: usize) -> f64 {
        let Self { tasks, followers, serial_seconds } = self;
        let mut unmet: Vec<usize> =
            tasks.iter().map(|task| task.after.iter().flatten().count()).collect();
        // For each processor, its seeks and its extensions.
        let mut agendas = vec![[Vec::new(), Vec::new()]; processors];
        agendas[0][0].extend((0..tasks.len()).filter(|&task| unmet[task] == 0));
        let shared_kinds = if schedule == Schedule::Coarse { 1 } else { 2 };
        let mut ran_on = vec![0; tasks.len()];
        let mut has_read = HashSet::new();
        let mut now = 0.0;
        let mut running = BinaryHeap::new();
        let mut idle: Vec<usize> = (0..processors).rev().collect();
        loop {
            while let Some(&processor) = idle.last() {
                let mut cost = 0.0;
                if agendas[processor].iter().all(Vec::is_empty) {
                    let spare = |owner: &usize| {
                        agendas[*owner][..shared_kinds].iter().map(Vec::len).sum::<usize>()
                    };
                    let Some(owner) =
                        (0..processors).max_by_key(spare).filter(|owner| spare(owner) > 0)
                    else {
                        break;
                    };
                    let mut taken = [Vec::new(), Vec::new()];
                    for (taken, own) in taken.iter_mut().zip(&mut agendas[owner][..shared_kinds]) {
                        taken.extend(own.drain(..own.len().div_ceil(2)));
                    }
                    agendas[processor] = taken;
                    cost += LINES_PER_HAND_OVER * machine.transfer;
                }
                let [seeks, extensions] = &mut agendas[processor];
                let Some(task) = extensions.pop().or_else(|| seeks.pop()) else { break };
                for &earlier in tasks[task].after.iter().flatten() {
                    if ran_on[earlier] != processor && has_read.insert((earlier, processor)) {
                        cost += LINES_PER_EDGE * machine.transfer;
                    }
                }
                ran_on[task] = processor;
                // Positive floats are ordered as their bits are.
                running.push(Reverse(((now + cost + tasks[task].seconds).to_bits(), task)));
                idle.pop();
            }
            let Some(Reverse((end, task))) = running.pop() else { return serial_seconds + now };
            now = f64::from_bits(end);
            idle.push(ran_on[task]);
            for &follower in &followers[task] {
                unmet[follower] -= 1;
                if unmet[follower] == 0 {
                    agendas[ran_on[task]][usize::from(!tasks[follower].is_seek)].push(follower);
                }
            }
        }
    }
}
