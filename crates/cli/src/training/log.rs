//! The log of a run: a line of JSON for each step.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

use spanwise::io::{AtomicFile, FileError};
use spanwise::run::Report;

/// It grows a line at a time, to be followed while training runs; so it is the one file that is not
/// written atomically. A resumed run writes it anew.
pub(super) struct Log {
    /// `None` if no log was asked for.
    file: Option<File>,
    name: String,
}

impl Log {
    /// Fails if a new log could not be made there. One that exists is left as it is.
    pub(super) fn check_path(path: Option<&Path>) -> Result<(), FileError> {
        path.filter(|path| !path.exists()).map_or(Ok(()), |path| AtomicFile::create(path).map(drop))
    }

    /// Begins with the steps that a checkpoint had.
    pub(super) fn create(path: Option<&Path>, earlier: &[Report]) -> Result<Self, FileError> {
        let name = path.map(|path| path.display().to_string()).unwrap_or_default();
        let file =
            path.map(File::create).transpose().map_err(|error| FileError::io(&name, &error))?;
        let mut log = Self { file, name };
        for report in earlier {
            log.add(report)?;
        }
        Ok(log)
    }

    pub(super) fn add(&mut self, report: &Report) -> Result<(), FileError> {
        let Some(file) = &mut self.file else { return Ok(()) };
        let end_of_whole_lines = file.stream_position();
        file.write_all(format!("{}\n", report.to_json()).as_bytes()).map_err(|error| {
            // A full disk may have taken half the line.
            let _ = end_of_whole_lines.and_then(|length| file.set_len(length));
            FileError::io(&self.name, &error)
        })
    }
}
