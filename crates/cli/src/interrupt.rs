//! Ctrl-C, and the SIGTERM of a job scheduler.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The value is the shell's status for a command ended so.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Signal {
    Interrupt = 130,
    #[cfg(unix)]
    Terminate = 143,
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if *self == Self::Interrupt { "interrupted" } else { "terminated" })
    }
}

/// What to save or say before a signal ends the process.
pub(crate) type Rescue = Box<dyn FnOnce(Signal) + Send>;

static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
static RESCUE: Mutex<Option<Rescue>> = Mutex::new(None);

/// If this fails, a signal ends the process as it always does. SIGHUP is left to `nohup`.
#[cfg(unix)]
pub(crate) fn install() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    std::thread::spawn(move || {
        for signal in &mut signals {
            match signal {
                SIGINT => exit(Signal::Interrupt),
                SIGTERM => exit(Signal::Terminate),
                // The write that passed the limit on file sizes fails, and is reported.
                _ => {}
            }
        }
    });
}

#[cfg(not(unix))]
pub(crate) fn install() {
    let _ = ctrlc::set_handler(|| exit(Signal::Interrupt));
}

fn exit(signal: Signal) -> ! {
    let mut rescue = rescue();
    rescue.take().into_iter().for_each(|rescue| rescue(signal));
    for path in UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner).iter() {
        let _ = std::fs::remove_file(path);
    }
    std::process::exit(signal as i32)
}

/// Has this temporary file removed on a signal.
pub(crate) fn remove_on_exit(path: &Path) {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
}

/// What to do on a signal before exiting. A signal waits while the guard is held.
pub(crate) fn rescue() -> MutexGuard<'static, Option<Rescue>> {
    RESCUE.lock().unwrap_or_else(PoisonError::into_inner)
}
