//! What the four commands that train share: progress, reports, the log, the curve, the checkpoint
//! and signals.

mod curve;
mod log;

use std::path::{Path, PathBuf};

use anyhow::Result;
use spanwise::io::{FileError, Lines, Wanted};
use spanwise::run::{Run, Trainer};

use crate::args::{Common, Training};
use crate::flags::spelled;
use crate::input::{lines, with_folders_listed};
use crate::interrupt::{self, Rescue};
use crate::output::{Output, note, progress};
use log::Log;

/// The steps of the progress bar.
const TICKS: u64 = 10_000;

/// What one command adds to the run.
pub(crate) trait Job {
    type Trainer: Trainer;

    /// Reads the data and makes the trainer, from this checkpoint if there is one.
    fn start(&mut self, resume_from: Option<&Path>) -> Result<Self::Trainer>;

    /// Is called after each step, even one that failed. An error ends the run.
    fn after_step(&mut self, _trainer: &Self::Trainer) -> Result<()> {
        Ok(())
    }

    /// What a signal does from now on, if the job can save more than the last checkpoint has.
    fn rescue(&self, _trainer: &Self::Trainer, _checkpoint: &Path) -> Option<Rescue> {
        None
    }

    /// Writes the result, and finishes the output.
    fn write(&self, trainer: &Self::Trainer, output: Output) -> Result<()>;
}

/// Runs a job that writes this output.
pub(crate) fn drive(job: &mut impl Job, flags: &Training, output: &Path) -> Result<()> {
    // Outputs are opened first, so that a bad path costs no work.
    let result_file = Output::create(Some(output))?;
    let curve_file = flags.curve.as_deref().map(|path| Output::create(Some(path))).transpose()?;
    Log::check_path(flags.log.as_deref())?;
    let checkpoint = flags.checkpoint(output);
    let mut run = Run::start(Some(checkpoint.clone()), |resume_from| job.start(resume_from))?;
    if let Some(notice) = run.notice() {
        note(spelled(notice));
    }
    let mut log = Log::create(flags.log.as_deref(), &run.trainer().reports())?;
    save_if_due(&mut run, &mut interrupt::rescue())?;

    let bar = progress("{wide_bar} {percent}%, {eta} left", Some(TICKS));
    let show_progress = |share: f64| bar.set_position((share * TICKS as f64) as u64);
    loop {
        let step = run.step(&show_progress);
        let verdict = job.after_step(run.trainer());
        let Some(report) = step? else { break };
        verdict?;
        // A signal waits until the step has been saved and reported.
        let mut rescue = interrupt::rescue();
        log.add(&report)?;
        save_if_due(&mut run, &mut rescue)?;
        if let Some(own) = job.rescue(run.trainer(), checkpoint.path()) {
            *rescue = Some(own);
        }
        note(report);
    }
    drop(bar);

    // A job's own rescue could put an earlier state in the result's place, so a signal then waits.
    let held = job.rescue(run.trainer(), checkpoint.path()).map(|_| interrupt::rescue());
    job.write(run.trainer(), result_file)?;
    *held.unwrap_or_else(interrupt::rescue) = None;
    if let Some(file) = curve_file {
        curve::write(file, &run.trainer().reports())?;
    }
    Ok(run.finish()?)
}

/// After a checkpoint, a signal says where the run can go on.
fn save_if_due(run: &mut Run<impl Trainer>, rescue: &mut Option<Rescue>) -> Result<()> {
    if run.save_if_due()? {
        let position = run.trainer().position();
        *rescue = Some(Box::new(move |signal| {
            note(format_args!("{signal}; --resume goes on after {position}"));
        }));
    }
    Ok(())
}

/// The files that `--dev` names, if it was given.
pub(crate) fn dev_files(
    flags: &Training,
    wanted: Wanted,
) -> Result<Option<Vec<PathBuf>>, FileError> {
    flags
        .dev
        .as_ref()
        .map(|_| with_folders_listed(flags.dev.as_slice(), wanted, |_| false))
        .transpose()
}

/// Opens one file at a time.
pub(crate) fn open_each(
    paths: Vec<PathBuf>,
    common: &Common,
) -> impl Iterator<Item = Result<Lines, FileError>> {
    paths.into_iter().map(move |path| lines(&path, common))
}
