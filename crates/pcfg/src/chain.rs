//! Engines in order of speed, each taking the sentences that the one before gave up on.

use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use spanwise_engine::Engine;
use spanwise_grammar::Word;

use crate::Failure;

/// An engine that is made when a sentence first reaches it.
pub(crate) type Lazy = LazyLock<Box<dyn Engine>, Box<dyn FnOnce() -> Box<dyn Engine> + Send>>;

struct Link {
    engine: Lazy,
    /// How many sentences it has answered.
    answered: AtomicU64,
    /// The most bytes that a sentence has needed since the engine last released its scratch memory.
    scratch_bytes: AtomicU64,
}

pub(crate) struct Chain {
    links: Vec<Link>,
    max_memory: u64,
}

/// An input that no engine has answered yet.
#[derive(Clone, Copy)]
struct Waiting<In> {
    /// Its place among the results.
    index: usize,
    input: In,
}

impl Link {
    fn new(engine: Lazy) -> Self {
        Self { engine, answered: AtomicU64::new(0), scratch_bytes: AtomicU64::new(0) }
    }

    /// Makes the engine if this is its first use.
    fn engine(&self) -> &dyn Engine {
        self.engine.as_ref()
    }
}

impl Chain {
    pub(crate) fn new(engines: Vec<Lazy>, max_memory: u64) -> Self {
        Self { links: engines.into_iter().map(Link::new).collect(), max_memory }
    }

    /// The first engine, and the others up to the last that has answered.
    pub(crate) fn usage(&self) -> Vec<(String, u64)> {
        let last = self.links.iter().rposition(|link| link.answered.load(Relaxed) > 0).unwrap_or(0);
        let used = self.links[..=last].iter();
        used.map(|link| (link.engine().name(), link.answered.load(Relaxed))).collect()
    }

    /// Only the first engine can be on a device.
    pub(crate) fn has_lacked_memory(&self) -> bool {
        self.links[0].engine().has_lacked_memory()
    }

    /// Has each engine that keeps more than so many bytes for a thread release them.
    pub(crate) fn trim_scratch(&self, bytes: u64) {
        for link in &self.links {
            if link.scratch_bytes.load(Relaxed) > bytes {
                link.scratch_bytes.store(0, Relaxed);
                link.engine().release_scratch();
            }
        }
    }

    /// Answers each sentence with the first engine that can; failures pass through.
    pub(crate) fn run<Out>(
        &self,
        sentences: &[Result<Vec<Word>, Failure>],
        ask: impl FnMut(&dyn Engine, &[&[Word]]) -> Vec<Option<Out>>,
    ) -> Vec<Result<Out, Failure>> {
        self.run_on(
            sentences.iter().map(|words| words.as_deref().map_err(Failure::clone)),
            |engine, words| engine.chart_bytes(words.len()),
            ask,
        )
    }

    /// The same for any kind of input. `memory` gives the bytes that an engine needs for one input,
    /// and `ask` an engine's answer to each of several, with `None` where it declines.
    pub(crate) fn run_on<In: Copy, Out>(
        &self,
        inputs: impl Iterator<Item = Result<In, Failure>>,
        memory: impl Fn(&dyn Engine, In) -> u64,
        mut ask: impl FnMut(&dyn Engine, &[In]) -> Vec<Option<Out>>,
    ) -> Vec<Result<Out, Failure>> {
        let mut results = Vec::new();
        let mut waiting = Vec::new();
        for (index, input) in inputs.enumerate() {
            match input {
                Ok(input) => {
                    waiting.push(Waiting { index, input });
                    // This stays if every engine declines the input.
                    results.push(Err(Failure::OutOfRange));
                }
                Err(failure) => results.push(Err(failure)),
            }
        }
        for link in &self.links {
            let mut admitted = Vec::new();
            for job in std::mem::take(&mut waiting) {
                let bytes = memory(link.engine(), job.input);
                match Failure::check_memory(bytes, self.max_memory) {
                    Ok(()) => {
                        link.scratch_bytes.fetch_max(bytes, Relaxed);
                        admitted.push(job);
                    }
                    Err(failure) => results[job.index] = Err(failure),
                }
            }
            if admitted.is_empty() {
                break;
            }
            let batch: Vec<In> = admitted.iter().map(|job| job.input).collect();
            let answers = ask(link.engine(), &batch);
            let device_fault = link.engine().fault();
            for (job, answer) in admitted.into_iter().zip(answers) {
                if let Some(answer) = answer {
                    results[job.index] = Ok(answer);
                    link.answered.fetch_add(1, Relaxed);
                } else if let Some(cause) = &device_fault {
                    results[job.index] = Err(Failure::Device(cause.clone()));
                } else {
                    waiting.push(job);
                }
            }
        }
        results
    }
}
