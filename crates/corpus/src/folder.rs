//! A corpus that is a folder of files.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::{Content, Error, Warning};

/// How the names of files that only describe a corpus begin.
const DOCUMENTS: [&str; 5] = ["readme", "license", "licence", "copying", "contributing"];

/// The files that a path stands for: itself, or those in a folder and below it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Files {
    /// In the order of their names.
    pub paths: Vec<PathBuf>,
    /// For a folder: which of its files these are.
    pub warning: Option<Warning>,
}

impl Files {
    /// Hidden files, read-me files and licences are left out. If some of a folder's files have the
    /// extension of trees or of CoNLL, so are all the others.
    pub fn of(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let name = path.display().to_string();
        if !path.is_dir() {
            return Ok(Self { paths: vec![path.to_owned()], warning: None });
        }
        let is_shown =
            |entry: &DirEntry| entry.depth() == 0 || !name_of(entry.path()).starts_with('.');
        let mut all = Vec::new();
        for entry in WalkDir::new(path)
            .follow_links(true)
            .sort_by_file_name()
            .into_iter()
            .filter_entry(is_shown)
        {
            let entry = entry.map_err(|error| Error::io(&name, &error.into()))?;
            all.extend(entry.file_type().is_file().then(|| entry.into_path()));
        }
        let is_annotated = |path: &PathBuf| Content::of_name(&name_of(path)).is_some();
        let has_annotated = all.iter().any(is_annotated);
        let (paths, others): (Vec<_>, Vec<_>) = all.into_iter().partition(|path| {
            if has_annotated {
                is_annotated(path)
            } else {
                !DOCUMENTS.iter().any(|start| name_of(path).to_lowercase().starts_with(start))
            }
        });
        if paths.is_empty() {
            return Err(Error::in_file(&name, "this folder has no files to read"));
        }
        let mut message = format!("reading {}", listed(&paths));
        if !others.is_empty() {
            message += &format!("; leaving out {}", listed(&others));
        }
        Ok(Self { paths, warning: Some(Warning::new(&name, None, message)) })
    }
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn listed(paths: &[PathBuf]) -> String {
    const SHOWN: usize = 4;
    let shown = Vec::from_iter(paths.iter().take(SHOWN).map(|path| name_of(path))).join(", ");
    match paths.len().saturating_sub(SHOWN) {
        0 => shown,
        more => format!("{shown} and {more} more"),
    }
}
