//! Opening what the command line names.

use std::fs::File;
use std::io::{self, Seek};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use anyhow::Result;
use spanwise::io::{FileError, Files, Input, Lines, Wanted};
use spanwise::{Grammar, JohnsonOrder, ReadOptions};

use crate::args::{self, Common, Reading};
use crate::output::warn;

pub(crate) fn is_stdin(path: &Path) -> bool {
    path == Path::new("-")
}

pub(crate) fn or_stdin(files: &[PathBuf]) -> Vec<PathBuf> {
    if files.is_empty() { vec!["-".into()] } else { files.to_vec() }
}

/// The paths with each folder replaced by its files, which a warning names.
pub(crate) fn with_folders_listed(
    paths: &[PathBuf],
    wanted: Wanted,
    is_output: impl Fn(&Path) -> bool,
) -> Result<Vec<PathBuf>, FileError> {
    let mut listed = Vec::new();
    for path in paths {
        let files = Files::wanted(path, wanted, &is_output)?;
        files.warning.iter().for_each(warn);
        listed.extend(files.paths);
    }
    Ok(listed)
}

/// Finds a missing file before any work is done on the ones before it.
pub(crate) fn check_files(files: &[PathBuf]) -> Result<(), FileError> {
    files.iter().filter(|path| !is_stdin(path)).try_for_each(|path| {
        path.metadata()
            .map(drop)
            .map_err(|error| FileError::io(&path.display().to_string(), &error))
    })
}

/// Temporary files that stand in for pipes.
static COPIES: Mutex<Vec<(PathBuf, File)>> = Mutex::new(Vec::new());

pub(crate) fn is_rereadable(path: &Path) -> bool {
    !is_stdin(path) && path.is_file()
}

/// Copies those that are pipes, so that they can be opened again and again.
pub(crate) fn make_rereadable(files: &[PathBuf]) -> Result<(), FileError> {
    for path in files.iter().filter(|path| !is_rereadable(path)) {
        let copy = tempfile::tempfile().and_then(|mut copy| {
            if is_stdin(path) {
                io::copy(&mut io::stdin(), &mut copy)?
            } else {
                io::copy(&mut File::open(path)?, &mut copy)?
            };
            Ok(copy)
        });
        let cause = |error| format!("could not copy it to a temporary file: {error}");
        let copy = copy.map_err(|error| FileError::in_file(&name_of(path), cause(error)))?;
        COPIES.lock().unwrap_or_else(PoisonError::into_inner).push((path.clone(), copy));
    }
    Ok(())
}

pub(crate) fn name_of(path: &Path) -> String {
    if is_stdin(path) { "<stdin>".into() } else { path.display().to_string() }
}

pub(crate) fn open(path: &Path) -> Result<Input, FileError> {
    let copies = COPIES.lock().unwrap_or_else(PoisonError::into_inner);
    let name = name_of(path);
    let copy =
        copies.iter().find(|(original, _)| original == path).map(|(_, file)| file.try_clone());
    drop(copies);
    match copy.map(|copy| copy.and_then(|mut copy| copy.rewind().map(|()| copy))) {
        Some(copy) => Input::new(&name, copy.map_err(|error| FileError::io(&name, &error))?),
        None if is_stdin(path) => Input::new(&name, io::stdin()),
        None => Input::open(path),
    }
}

/// A file's lines, with a warning for whatever is assumed in reading them.
pub(crate) fn lines(path: &Path, common: &Common) -> Result<Lines, FileError> {
    Ok(open(path)?.lines(common.encoding)?.on_warning(|warning| warn(&warning)))
}

/// Loads a grammar without features and shows its warnings.
pub(crate) fn load_grammar(path: &Path, reading: &Reading, common: &Common) -> Result<Grammar> {
    with_warnings(read_with(path, &read_options(reading, common).without_features())?)
}

/// Loads any grammar and shows its warnings.
pub(crate) fn load_any_grammar(path: &Path, reading: &Reading, common: &Common) -> Result<Grammar> {
    with_warnings(read_grammar(path, reading, common)?)
}

pub(crate) fn read_grammar(path: &Path, reading: &Reading, common: &Common) -> Result<Grammar> {
    read_with(path, &read_options(reading, common))
}

fn read_with(path: &Path, options: &ReadOptions) -> Result<Grammar> {
    Ok(if is_stdin(path) {
        Grammar::read_with(open(path)?, options)?
    } else {
        Grammar::open_with(path, options)?
    })
}

fn with_warnings(grammar: Grammar) -> Result<Grammar> {
    grammar.warnings().iter().for_each(warn);
    Ok(grammar)
}

pub(crate) fn read_options(reading: &Reading, common: &Common) -> ReadOptions {
    let order = reading.johnson_order.map(|order| match order {
        args::JohnsonOrder::Weight => JohnsonOrder::WeightFirst,
        args::JohnsonOrder::Pseudocount => JohnsonOrder::PseudocountFirst,
    });
    ReadOptions::new()
        .encoding(common.encoding)
        .johnson_order(order)
        .normalize(reading.normalize)
        .lexicon(reading.lexicon.clone())
        .start(reading.start.clone())
}
