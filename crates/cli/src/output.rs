//! Results, messages and progress.

use std::fmt::{self, Display};
use std::io::{self, BufWriter, Stdout, Write};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, PoisonError};
use std::time::Duration;

use anyhow::Result;
use clap::ValueEnum;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle, WeakProgressBar};
use spanwise::io::{AtomicFile, FileError};
use spanwise::{Format, Grammar, Warning};

use crate::flags::spelled;

/// Whoever read the results has stopped, which ends the run quietly.
#[derive(Debug)]
pub(crate) struct ClosedPipe;

impl Display for ClosedPipe {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the output was closed")
    }
}

impl std::error::Error for ClosedPipe {}

/// Where results go.
pub(crate) enum Output {
    Stdout(BufWriter<Stdout>),
    File(AtomicFile),
}

impl Output {
    pub(crate) fn create(path: Option<&Path>) -> Result<Self> {
        Ok(match path.filter(|path| *path != Path::new("-")) {
            Some(path) => {
                let file = AtomicFile::create(path)?;
                file.temporary_path().into_iter().for_each(crate::interrupt::remove_on_exit);
                Self::File(file)
            }
            None => Self::Stdout(BufWriter::with_capacity(64 << 10, io::stdout())),
        })
    }

    /// Runs `body` and sends on what it wrote.
    pub(crate) fn write<R>(
        &mut self,
        body: impl FnOnce(&mut dyn Write) -> io::Result<R>,
    ) -> Result<R> {
        let out: &mut dyn Write = match self {
            Self::Stdout(out) => out,
            Self::File(file) => file,
        };
        let written = body(out).and_then(|value| out.flush().map(|()| value));
        written.map_err(|error| match (error.kind(), self) {
            (io::ErrorKind::BrokenPipe, _) => ClosedPipe.into(),
            (_, Self::Stdout(_)) => FileError::io("<stdout>", &error).into(),
            (_, Self::File(file)) => FileError::io(file.name(), &error).into(),
        })
    }

    pub(crate) fn finish(self) -> Result<()> {
        match self {
            Self::Stdout(_) => Ok(()),
            Self::File(file) => Ok(file.commit()?),
        }
    }
}

/// Writes a grammar in the format of the path. That is opened first, so that a bad path costs no work.
pub(crate) fn save_grammar(path: &Path, make: impl FnOnce() -> Result<Grammar>) -> Result<()> {
    let output = Output::create(Some(path))?;
    write_grammar(&make()?, path, output)
}

/// The same to the output that has been opened at that path.
pub(crate) fn write_grammar(grammar: &Grammar, path: &Path, mut output: Output) -> Result<()> {
    let format = Format::for_path(path)?;
    for loss in output.write(|out| grammar.write(format, out))? {
        warn(&Warning::new(&path.display().to_string(), None, loss));
    }
    output.finish()
}

/// Warns if a file's name promises an image, JSON or CSV, and `format` is not that.
pub(crate) fn check_extension<F: ValueEnum + PartialEq>(path: Option<&Path>, format: Option<F>) {
    let Some(path) = path else { return };
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let promised = F::from_str(&extension, false)
        .ok()
        .filter(|_| ["svg", "json", "csv"].contains(&&*extension));
    if promised.is_some() && promised != format {
        let message = format!("the extension does not choose the format; see --format {extension}");
        warn(&Warning::new(&path.display().to_string(), None, message));
    }
}

/// The bar on screen, which messages must step around.
static BAR: LazyLock<Mutex<WeakProgressBar>> = LazyLock::new(Mutex::default);

/// A bar that is drawn only on a terminal and cleared when dropped.
pub(crate) fn progress(template: &str, total: Option<u64>) -> ProgressBar {
    let bar = total
        .map_or_else(ProgressBar::no_length, ProgressBar::new)
        .with_finish(ProgressFinish::AndClear);
    bar.set_style(
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner()),
    );
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(200));
    }
    *BAR.lock().unwrap_or_else(PoisonError::into_inner) = bar.downgrade();
    bar
}

/// A line on standard error. Failing to write it is no reason to stop.
pub(crate) fn note(message: impl Display) {
    let write = || drop(io::stderr().write_all(format!("{message}\n").as_bytes()));
    let bar = BAR.lock().unwrap_or_else(PoisonError::into_inner).upgrade();
    match bar {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

/// Names a sentence that has no result.
pub(crate) fn note_failure(file: &str, line: usize, cause: &spanwise::Error) {
    note(format_args!("{file}:{line}: {}", spelled(cause.message())));
}

static IS_MUTED: AtomicBool = AtomicBool::new(false);

pub(crate) fn warn(warning: &Warning) {
    if !IS_MUTED.load(Relaxed) {
        note(format_args!("warning: {}", spelled(&warning.message())));
    }
}

/// Runs `body`, which reads what is also read by another pass or rank, without its warnings.
pub(crate) fn without_warnings<R>(body: impl FnOnce() -> R) -> R {
    let was_muted = IS_MUTED.swap(true, Relaxed);
    let result = body();
    IS_MUTED.store(was_muted, Relaxed);
    result
}

/// A log probability to six decimals, a hundredth of its tolerance.
pub(crate) struct LogProbability(pub(crate) f64);

pub(crate) const IMPOSSIBLE: LogProbability = LogProbability(f64::NEG_INFINITY);

impl LogProbability {
    /// JSON has no infinities, so the logarithm of 0 is `null` there.
    pub(crate) fn to_json(&self) -> String {
        if self.0.is_finite() { self.to_string() } else { "null".into() }
    }
}

impl Display for LogProbability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:.6}", if self.0.abs() < 5e-7 { 0.0 } else { self.0 })
    }
}
