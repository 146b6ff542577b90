//! The file that a run saves its state to, and what happens to a file that is there already.

use std::path::{Path, PathBuf};
use std::{fs, io};

use spanwise_corpus::Container;

use crate::io::{AtomicFile, FileError, Input};
use crate::{Message, Result, Setting};

/// Where a [`Run`](super::Run) saves its state.
#[derive(Debug, Clone)]
#[must_use]
pub struct Checkpoint {
    path: PathBuf,
    is_kept: bool,
    resumes: bool,
}

impl Checkpoint {
    /// A file that is written after every step, and outlives the run.
    pub fn kept(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), is_kept: true, resumes: false }
    }

    /// The file `OUTPUT.checkpoint`, which is written at most every five seconds and removed at the end.
    pub fn beside(output: &Path) -> Self {
        Self { path: with_suffix(output, ".checkpoint"), is_kept: false, resumes: false }
    }

    /// Whether the run goes on from it, if it is there. By default it does not.
    pub fn resume(self, resumes: bool) -> Self {
        Self { resumes, ..self }
    }

    /// Its file.
    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn is_kept(&self) -> bool {
        self.is_kept
    }

    /// Fails now if it could not be written later, or only by destroying something else. Returns its
    /// path if the run is to resume from it.
    pub(super) fn open(&self) -> Result<Option<&Path>> {
        AtomicFile::create(&self.path)?;
        if !self.has_content() {
            return Ok(None);
        }
        if self.resumes {
            // The trainer refuses what is not its own checkpoint, and says why.
            return Ok(Some(&self.path));
        }
        if !Container::kind_of(&mut Input::open(&self.path)?)?.is_some_and(is_checkpoint) {
            let cause =
                "this file is not a checkpoint, and would be replaced by one; name another with ";
            let message = Message::from(cause).then(Setting::Checkpoint);
            return Err(FileError::in_file(&self.name(), message).into());
        }
        Ok(None)
    }

    /// For a run that does not resume: keeps any earlier checkpoint, and returns what to tell the user.
    pub(super) fn start_afresh(&self) -> Result<Option<Message>> {
        let name = self.name();
        if self.resumes {
            return Ok(Some(
                format!("there is no {name}, so training starts from the beginning").into(),
            ));
        }
        if !self.has_content() {
            return Ok(None);
        }
        let copy = self.keep_copy().map_err(|error| FileError::io(&name, &error))?;
        let copy = copy.display();
        let notice = Message::from(format!("{name} is of an earlier run, and is kept as {copy}; "))
            .then(format!("to go on from there, give {copy} to "))
            .then(Setting::Checkpoint)
            .then(", with ")
            .then(Setting::Resume);
        Ok(Some(notice))
    }

    pub(super) fn remove_unless_kept(self) -> Result<()> {
        if !self.is_kept && self.path.exists() {
            fs::remove_file(&self.path).map_err(|error| FileError::io(&self.name(), &error))?;
        }
        Ok(())
    }

    fn name(&self) -> String {
        self.path.display().to_string()
    }

    /// An empty file, as `mktemp` leaves, counts as none.
    fn has_content(&self) -> bool {
        self.path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0)
    }

    /// Copies it to the first of `.old`, `.old2`, … that is free, unless an earlier one is a copy already.
    fn keep_copy(&self) -> io::Result<PathBuf> {
        let original = self.path.canonicalize()?;
        let mut copy = with_suffix(&self.path, ".old");
        let mut number = 1;
        while copy.symlink_metadata().is_ok() {
            if has_same_bytes(&copy, &original) {
                return Ok(copy);
            }
            number += 1;
            copy = with_suffix(&self.path, &format!(".old{number}"));
        }
        // A link takes no space, and keeps the bytes: checkpoints are replaced, never written in place.
        fs::hard_link(&original, &copy).or_else(|_| fs::copy(&original, &copy).map(drop))?;
        Ok(copy)
    }
}

/// The kinds of checkpoint end in `C`, but for the oldest.
fn is_checkpoint(kind: [u8; 4]) -> bool {
    kind.ends_with(b"C") || kind == *b"TRAI"
}

fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// A symbolic link is no copy: its bytes would change with the original's.
fn has_same_bytes(copy: &Path, original: &Path) -> bool {
    let length = |path: &Path| {
        path.symlink_metadata().ok().filter(|file| file.is_file()).map(|file| file.len())
    };
    length(copy) == length(original)
        && fs::read(copy).is_ok_and(|bytes| fs::read(original).ok() == Some(bytes))
}
