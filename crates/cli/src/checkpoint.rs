//! Where and when a run of training saves its state.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;
use spanwise::io::FileError;

use crate::interrupt;
use crate::output::{Output, note};

/// A checkpoint is written after a pass that ends at least this long after the last one was.
const INTERVAL: Duration = Duration::from_secs(5);

pub(crate) struct Checkpoint {
    path: PathBuf,
    /// The user named it, so it is written after every pass and outlives the run.
    is_kept: bool,
    saved: Instant,
}

impl Checkpoint {
    /// The file that is named, or else one beside the output.
    pub(crate) fn path_for(named: Option<&Path>, output: &Path) -> PathBuf {
        let beside_output = || {
            let mut name = output.as_os_str().to_owned();
            name.push(".checkpoint");
            name.into()
        };
        named.map_or_else(beside_output, Path::to_owned)
    }

    /// Fails now if it could not be written later.
    pub(crate) fn new(named: Option<&Path>, output: &Path) -> Result<Self> {
        let path = Self::path_for(named, output);
        Output::create(Some(&path))?;
        Ok(Self { path, is_kept: named.is_some(), saved: Instant::now() })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn is_kept(&self) -> bool {
        self.is_kept
    }

    /// The file to resume from, if that is wanted and there is one.
    pub(crate) fn to_resume(&self, is_wanted: bool) -> Option<&Path> {
        if is_wanted && !self.path.exists() {
            note(format_args!(
                "there is no {}, so training starts from the beginning",
                self.path.display()
            ));
            return None;
        }
        is_wanted.then_some(&self.path)
    }

    pub(crate) fn save_if_due(
        &mut self,
        save: impl FnOnce(&Path) -> Result<(), FileError>,
    ) -> Result<bool, FileError> {
        let is_due = self.is_kept || self.saved.elapsed() >= INTERVAL;
        if is_due {
            save(&self.path)?;
            self.saved = Instant::now();
        }
        Ok(is_due)
    }

    /// Saves if that is due. A signal waits meanwhile, and from then on says that a run can go on after `place`.
    pub(crate) fn save_for_resuming(
        &mut self,
        place: String,
        save: impl FnOnce(&Path) -> Result<(), FileError>,
    ) -> Result<(), FileError> {
        let mut rescue = interrupt::rescue();
        if self.save_if_due(save)? {
            *rescue = Some(Box::new(move |_| {
                note(format_args!("interrupted; --resume goes on after {place}"))
            }));
        }
        Ok(())
    }

    /// For a run that has ended well.
    pub(crate) fn finish(self) -> Result<()> {
        if !self.is_kept && self.path.exists() {
            std::fs::remove_file(&self.path)
                .map_err(|error| FileError::io(&self.path.display().to_string(), &error))?;
        }
        Ok(())
    }
}
