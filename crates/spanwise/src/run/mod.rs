//! One driver for every kind of training.
//!
//! The trainers of [`train`](crate::train), [`learn`](crate::learn), [`induce`](crate::induce) and
//! [`dep`](crate::dep) all implement [`Trainer`]. A [`Run`] takes any of them through its steps, and
//! looks after its [`Checkpoint`].
//!
//! ```
//! use spanwise::learn::{TrainOptions, Trainer, Treebank};
//! use spanwise::run::{Checkpoint, Run};
//!
//! let mut treebank = Treebank::new();
//! treebank.add(&"(S (NP (N dogs)) (VP (V bark)))".parse()?)?;
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("state");
//! let mut run = Run::start(Some(Checkpoint::kept(path).resume(true)), |resume_from| {
//!     let mut trainer = Trainer::new(treebank, &TrainOptions::new().cycles(Some(2)))?;
//!     if let Some(path) = resume_from {
//!         trainer.resume(path)?;
//!     }
//!     Ok::<_, spanwise::Error>(trainer)
//! })?;
//! while let Some(report) = run.step(&|_share_done| {})? {
//!     run.save_if_due()?;
//!     println!("{report}");
//! }
//! assert_eq!(run.result()?.start(), "ROOT");
//! run.finish()?;
//! # Ok::<(), spanwise::Error>(())
//! ```

mod checkpoint;
mod report;

use std::path::Path;
use std::time::{Duration, Instant};

pub use checkpoint::Checkpoint;
pub(crate) use report::{HELD_OUT, LOSS_PER_WORD, TRAINING};
pub use report::{Measure, Report};

use crate::{Error, Message, Result};

/// A checkpoint that is not kept is written only after this much work since the last.
const INTERVAL: Duration = Duration::from_secs(5);

/// Is told the share of a whole run that is done, from 0 to 1.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// Training that goes a step at a time: an iteration, a cycle, a round or an epoch.
pub trait Trainer: Send {
    /// A grammar or a model.
    type Output;

    /// Takes the next step, unless all are done.
    fn step(&mut self, progress: Progress<'_>) -> Result<Option<Report>>;

    /// Whether all steps are done.
    fn is_done(&self) -> bool;

    /// How far it has come, as in "3 epochs".
    fn position(&self) -> String;

    /// The reports of its steps so far, with those before the checkpoint that it resumed from.
    fn reports(&self) -> Vec<Report>;

    /// Writes its state, whole or not at all.
    fn save_state(&self, path: &Path) -> Result<()>;

    /// What it has made so far.
    fn result(&self) -> Result<Self::Output>;

    /// Fails if it can tell that its remaining steps are not to be had. It is asked before each.
    fn check(&self) -> Result<()> {
        Ok(())
    }
}

/// A trainer with its checkpoint.
#[derive(Debug)]
pub struct Run<T> {
    trainer: T,
    checkpoint: Option<Checkpoint>,
    notice: Option<Message>,
    is_resumed: bool,
    has_unsaved_step: bool,
    /// When the state was last saved, or else when the run began.
    saved_at: Instant,
}

impl<T: Trainer> Run<T> {
    /// Has `make` prepare a trainer, from the checkpoint's path if that is to be resumed.
    ///
    /// A checkpoint that cannot be written, or that would replace another kind of file, fails before
    /// `make` is called. An earlier checkpoint that is not resumed is kept under another name.
    pub fn start<E: From<Error>>(
        checkpoint: Option<Checkpoint>,
        make: impl FnOnce(Option<&Path>) -> Result<T, E>,
    ) -> Result<Self, E> {
        let began = Instant::now();
        let resume_from = match &checkpoint {
            Some(checkpoint) => checkpoint.open()?,
            None => None,
        };
        let is_resumed = resume_from.is_some();
        let trainer = make(resume_from)?;
        trainer.check()?;
        let notice = match &checkpoint {
            Some(_) if is_resumed => Some(format!("resuming after {}", trainer.position()).into()),
            Some(checkpoint) => checkpoint.start_afresh()?,
            None => None,
        };
        Ok(Self {
            trainer,
            checkpoint,
            notice,
            is_resumed,
            has_unsaved_step: false,
            saved_at: began,
        })
    }

    /// Its trainer.
    pub fn trainer(&self) -> &T {
        &self.trainer
    }

    /// Whether it goes on from its checkpoint.
    pub fn is_resumed(&self) -> bool {
        self.is_resumed
    }

    /// What to tell the user at the start: that it resumes, that there is nothing to resume, or where
    /// an earlier checkpoint has been kept.
    pub fn notice(&self) -> Option<&Message> {
        self.notice.as_ref()
    }

    /// Takes the next step, unless all are done.
    pub fn step(&mut self, progress: Progress<'_>) -> Result<Option<Report>> {
        if self.trainer.is_done() {
            return Ok(None);
        }
        self.trainer.check()?;
        let report = self.trainer.step(progress)?;
        self.has_unsaved_step = true;
        Ok(report)
    }

    /// Writes the checkpoint if that is due, and says whether it was. Call it after the start and after
    /// each step. It is apart from [`step`](Self::step) so that a step which is abandoned writes nothing.
    pub fn save_if_due(&mut self) -> Result<bool> {
        let Some(checkpoint) = &self.checkpoint else { return Ok(false) };
        let has_new_state = self.has_unsaved_step || !self.is_resumed;
        let has_costly_state = has_new_state && self.saved_at.elapsed() >= INTERVAL;
        let is_due = if checkpoint.is_kept() {
            self.has_unsaved_step || has_costly_state
        } else {
            has_costly_state && !self.trainer.is_done()
        };
        if is_due {
            self.trainer.save_state(checkpoint.path())?;
            self.has_unsaved_step = false;
            self.saved_at = Instant::now();
        }
        Ok(is_due)
    }

    /// What the trainer has made so far.
    pub fn result(&self) -> Result<T::Output> {
        self.trainer.result()
    }

    /// Removes a checkpoint that is not to be kept. Call it once the result is safe.
    pub fn finish(self) -> Result<()> {
        self.checkpoint.map_or(Ok(()), Checkpoint::remove_unless_kept)
    }
}

/// Takes a trainer to the end, without a checkpoint.
pub(crate) fn to_end<T: Trainer>(trainer: T) -> Result<T::Output> {
    let mut run = Run::start(None, |_| Ok::<_, Error>(trainer))?;
    while run.step(&|_| {})?.is_some() {}
    run.result()
}
