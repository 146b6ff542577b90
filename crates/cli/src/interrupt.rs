//! Ctrl-C, and the SIGTERM of a job scheduler.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

#[cfg(unix)]
use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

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

/// If this fails, a signal ends the process as it always does. A signal that is ignored, as a shell
/// has SIGINT for its background jobs, stays so. SIGHUP is left to `nohup`.
#[cfg(unix)]
pub(crate) fn install() {
    let wanted = [SIGINT, SIGTERM, SIGXFSZ].into_iter().filter(|&signal| !is_ignored(signal));
    let Ok(mut signals) = signal_hook::iterator::Signals::new(wanted) else { return };
    std::thread::spawn(move || {
        for signal in &mut signals {
            match signal {
                SIGINT => end(Signal::Interrupt),
                SIGTERM => end(Signal::Terminate),
                // The write that passed the limit on file sizes fails, and is reported.
                _ => {}
            }
        }
    });
}

#[cfg(not(unix))]
pub(crate) fn install() {
    let _ = ctrlc::set_handler(|| end(Signal::Interrupt));
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "no safe crate reads a signal's action without changing it")]
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: a `sigaction` is plain data, for which zeros are valid. Without a new action, the call
    // only writes the present one to it.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

fn end(signal: Signal) -> ! {
    // The guard is kept, so that the main thread saves nothing more.
    let mut rescue = rescue();
    if let Some(rescue) = rescue.take() {
        rescue(signal);
    }
    for path in UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner).iter() {
        let _ = std::fs::remove_file(path);
    }
    #[cfg(unix)]
    die_of(signal);
    std::process::exit(signal as i32)
}

/// A shell stops its loop only if the command died of the signal, and not if it exited with 130.
#[cfg(unix)]
fn die_of(signal: Signal) {
    // The first process of a container cannot die of a signal that it sends itself.
    if std::process::id() != 1 {
        let number = if signal == Signal::Interrupt { SIGINT } else { SIGTERM };
        let _ = signal_hook::low_level::emulate_default_handler(number);
    }
}

/// Has this temporary file removed on a signal.
pub(crate) fn remove_on_exit(path: &Path) {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner).push(path.to_owned());
}

/// What to do on a signal before exiting. A signal waits while the guard is held.
pub(crate) fn rescue() -> MutexGuard<'static, Option<Rescue>> {
    RESCUE.lock().unwrap_or_else(PoisonError::into_inner)
}
