//! Threads for rayon's parallel loops.

use std::io;
use std::sync::atomic::AtomicUsize;

use rayon::ThreadPool;

use crate::core::Core;
use crate::waiting::{linger, thread_pool};

/// A pool whose threads stay awake between parallel loops, as OpenMP's do.
#[derive(Debug)]
pub struct ForkJoin(ThreadPool);

impl ForkJoin {
    /// A pool of this many threads.
    pub fn new(threads: usize) -> io::Result<Self> {
        thread_pool(threads).map(Self)
    }

    /// Runs `body` on one of the threads. The others take part in its parallel iterators.
    pub fn run<R: Send>(&self, body: impl FnOnce() -> R + Send) -> R {
        self.0.install(|| {
            let (leader, core) = (rayon::current_thread_index(), Core::current());
            // They must give up by themselves: one may start to linger while the body waits for it.
            rayon::spawn_broadcast(move |context| {
                if Some(context.index()) != leader {
                    linger(&AtomicUsize::new(0), core);
                }
            });
            body()
        })
    }
}
