//! Taking a stream of sentences in batches, in order and in constant memory.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{Receiver, sync_channel};
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::ProgressBar;
use spanwise::io::FileError;

use crate::output::progress;

/// The most sentences read ahead, and the most in a batch.
const MAX_BATCH: usize = 4096;

/// The same for running text, in which a sentence may have thousands of tokens however short its lines.
const MAX_RAW_BATCH: usize = 256;

/// Batches grow until one takes this long, so that results keep coming under a large grammar.
const BATCH_TIME: Duration = Duration::from_secs(1);

pub(crate) struct Batches<T> {
    receiver: Receiver<Result<T, FileError>>,
    most: usize,
}

impl<T: Send + 'static> Batches<T> {
    /// Starts `read`, which passes on sentences until it is answered with false. Its thread is left
    /// to end with the process: it may be blocked on a terminal.
    pub(crate) fn read_ahead(
        is_raw: bool,
        read: impl FnOnce(&mut dyn FnMut(T) -> bool) -> Result<(), FileError> + Send + 'static,
    ) -> Self {
        let most = if is_raw { MAX_RAW_BATCH } else { MAX_BATCH };
        let (sender, receiver) = sync_channel(most);
        std::thread::spawn(move || {
            if let Err(error) = read(&mut |sentence| sender.send(Ok(sentence)).is_ok()) {
                drop(sender.send(Err(error)));
            }
        });
        Self { receiver, most }
    }

    /// Calls `answer` with up to `most` sentences at a time. Those before a fault are answered.
    pub(crate) fn for_each(
        self,
        most: usize,
        mut answer: impl FnMut(Vec<T>) -> Result<()>,
    ) -> Result<()> {
        let most = most.clamp(1, self.most);
        let mut limit = most.min(64);
        // Wait for one, then take only those that are already there: a typed line is answered now.
        while let Ok(first) = self.receiver.recv() {
            let mut error = None;
            let arrived = std::iter::once(first).chain(self.receiver.try_iter()).take(limit);
            let batch: Vec<T> =
                arrived.map_while(|line| line.map_err(|e| error = Some(e)).ok()).collect();
            let is_full = batch.len() == limit;
            let clock = Instant::now();
            answer(batch)?;
            if is_full && clock.elapsed() < BATCH_TIME {
                limit = most.min(2 * limit);
            }
            if let Some(error) = error {
                return Err(error.into());
            }
        }
        Ok(())
    }
}

/// Counts sentences. It is hidden when results or typing share the terminal with it.
pub(crate) fn counter(reads_stdin: bool, writes_stdout: bool) -> ProgressBar {
    if writes_stdout && io::stdout().is_terminal() || reads_stdin && io::stdin().is_terminal() {
        return ProgressBar::hidden();
    }
    progress("{spinner} {human_pos} sentences in {elapsed} ({per_sec:0})", None)
}
