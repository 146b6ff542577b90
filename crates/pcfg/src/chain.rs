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
}

pub(crate) struct Chain {
    links: Vec<Link>,
    max_memory: u64,
}

impl Chain {
    pub(crate) fn new(engines: Vec<Lazy>, max_memory: u64) -> Self {
        Self {
            links: engines
                .into_iter()
                .map(|engine| Link { engine, answered: AtomicU64::new(0) })
                .collect(),
            max_memory,
        }
    }

    /// The first engine, and the others up to the last that has answered.
    pub(crate) fn usage(&self) -> Vec<(String, u64)> {
        let last = self.links.iter().rposition(|link| link.answered.load(Relaxed) > 0).unwrap_or(0);
        self.links[..=last]
            .iter()
            .map(|Link { engine, answered }| (engine.name(), answered.load(Relaxed)))
            .collect()
    }

    /// Only the first engine can be on a device.
    pub(crate) fn has_lacked_memory(&self) -> bool {
        self.links[0].engine.has_lacked_memory()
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

    /// The same for any input, for which an engine needs so much `memory`.
    pub(crate) fn run_on<In: Copy, Out>(
        &self,
        inputs: impl Iterator<Item = Result<In, Failure>>,
        memory: impl Fn(&dyn Engine, In) -> u64,
        mut ask: impl FnMut(&dyn Engine, &[In]) -> Vec<Option<Out>>,
    ) -> Vec<Result<Out, Failure>> {
        let (mut results, mut waiting) = (Vec::new(), Vec::new());
        for (index, input) in inputs.enumerate() {
            // A waiting sentence keeps this failure if every engine declines it.
            results.push(Err(match input {
                Ok(input) => {
                    waiting.push((index, input));
                    Failure::OutOfRange
                }
                Err(failure) => failure,
            }));
        }
        for Link { engine, answered } in &self.links {
            waiting.retain(|&(index, input)| {
                let bytes = memory(&***engine, input);
                if bytes > self.max_memory {
                    results[index] = Err(Failure::check_memory(bytes, self.max_memory).unwrap_err());
                }
                bytes <= self.max_memory
            });
            if waiting.is_empty() {
                break;
            }
            let mut answers =
                ask(&***engine, &waiting.iter().map(|&(_, input)| input).collect::<Vec<_>>())
                    .into_iter();
            let asked = waiting.len();
            waiting.retain(|&(index, _)| {
                answers.next().flatten().map(|answer| results[index] = Ok(answer)).is_none()
            });
            answered.fetch_add((asked - waiting.len()) as u64, Relaxed);
            if let Some(cause) = engine.fault() {
                waiting
                    .drain(..)
                    .for_each(|(index, _)| results[index] = Err(Failure::Device(cause.clone())));
            }
        }
        results
    }
}
