//! Timing contestants side by side on a noisy machine.
//!
//! Each contestant's work is cut into slices. In every round the contestants take turns, slice by
//! slice, and each slice's best time counts. The peak loop is a contestant like the others.

use std::sync::Arc;
use std::time::Instant;

use anyhow::Result;
use spanwise_grammar::Grammar;
use spanwise_simd::Backend;

use crate::job::{Sentence, deal};
use crate::peak;
use crate::task::Task;

const PEAK_SLICES: usize = 16;

/// Runs one slice and returns the seconds it took.
type Run<'a> = Box<dyn FnMut(usize) -> Result<f64> + 'a>;

#[derive(Default)]
pub(crate) struct Race<'a> {
    contestants: Vec<(Run<'a>, Vec<Vec<f64>>)>,
}

/// A contestant's number.
#[derive(Clone, Copy)]
pub(crate) struct Entry(usize);

/// Each contestant's times by slice, in rising order. Indexing gives its total of best times.
pub(crate) struct Times {
    all: Vec<Vec<Vec<f64>>>,
    best: Vec<f64>,
}

impl Times {
    /// The total of median times.
    pub(crate) fn median(&self, entry: Entry) -> f64 {
        self.all[entry.0].iter().map(|times| times[times.len() / 2]).sum()
    }
}

impl std::ops::Index<Entry> for Times {
    type Output = f64;

    fn index(&self, entry: Entry) -> &f64 {
        &self.best[entry.0]
    }
}

impl<'a> Race<'a> {
    /// Enters a contestant that times itself.
    pub(crate) fn enter(
        &mut self,
        slices: usize,
        run: impl FnMut(usize) -> Result<f64> + 'a,
    ) -> Entry {
        self.contestants.push((Box::new(run), vec![Vec::new(); slices]));
        Entry(self.contestants.len() - 1)
    }

    /// Enters `work` on the sentences, dealt into slices that each have all lengths.
    pub(crate) fn sentences(
        &mut self,
        sentences: &[Sentence],
        slices: usize,
        mut work: impl FnMut(&[Sentence]) -> Result<()> + 'a,
    ) -> Entry {
        let dealt = deal(sentences, slices);
        self.enter(dealt.len(), move |slice| time(|| work(&dealt[slice])))
    }

    pub(crate) fn task(
        &mut self,
        task: Task,
        grammar: &Arc<Grammar>,
        threads: usize,
        slices: Vec<Vec<Sentence>>,
    ) -> Result<Entry> {
        Ok(self.enter(slices.len(), task.prepare(grammar, threads, slices)?))
    }

    /// Enters the peak loop; its time is seconds per flop.
    pub(crate) fn peak(&mut self, backend: Backend, threads: usize) -> Entry {
        self.enter(PEAK_SLICES, move |_| {
            Ok(peak::seconds_per_flop(backend, threads) / PEAK_SLICES as f64)
        })
    }

    pub(crate) fn run(mut self, rounds: usize) -> Result<Times> {
        let turns = self.contestants.iter().map(|(_, slices)| slices.len()).max().unwrap_or(0);
        for turn in (0..rounds).flat_map(|_| 0..turns) {
            for (run, times) in &mut self.contestants {
                // Spreads a contestant with fewer slices evenly over the round.
                let slices = times.len();
                let due = turn * slices / turns..(turn + 1) * slices / turns;
                for (slice, times) in due.clone().zip(&mut times[due]) {
                    times.push(run(slice)?);
                }
            }
        }
        let mut all: Vec<_> = self.contestants.into_iter().map(|(_, times)| times).collect();
        all.iter_mut().flatten().for_each(|times| times.sort_by(f64::total_cmp));
        Ok(Times {
            best: all.iter().map(|slices| slices.iter().map(|times| times[0]).sum()).collect(),
            all,
        })
    }
}

pub(crate) fn time(work: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed().as_secs_f64())
}
