//! A corpus that is a folder of files.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::{Content, Encoding, Error, Input, Warning};

/// The names of files that only describe a corpus.
const DESCRIPTIONS: [&str; 5] = ["readme", "license", "licence", "copying", "contributing"];

/// What the names of a treebank's parts have in them.
const SPLITS: [&str; 3] = ["train", "dev", "test"];

/// A file is taken for text if it begins with so many lines of that.
const SAMPLED_LINES: usize = 20;

/// The files that a path stands for: itself, or those in a folder and below it.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Files {
    /// In the order of their names.
    pub paths: Vec<PathBuf>,
    /// For a folder: which of its files these are.
    pub warning: Option<Warning>,
}

/// Which of a folder's files are wanted. Hidden files, read-me files and licences never are.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wanted {
    /// Those with the extension of trees or of CoNLL, or if there are none, all.
    Corpus,
    /// As for a corpus, but of a treebank that comes in parts, only those for training.
    Training,
    /// Likewise, only those for development.
    Development,
    /// Those that are text in this encoding, or in the recognised one, and not trees or CoNLL.
    RunningText(Option<Encoding>),
}

impl Files {
    /// Hidden files, read-me files and licences are left out. If some of a folder's files have the
    /// extension of trees or of CoNLL, so are all the others.
    pub fn of(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::wanted(path, Wanted::Corpus, |_| false)
    }

    /// Of a folder, the wanted files, less those that the caller is about to write.
    pub fn wanted(
        path: impl AsRef<Path>,
        wanted: Wanted,
        is_output: impl Fn(&Path) -> bool,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        if !path.is_dir() {
            return Ok(Self { paths: vec![path.to_owned()], warning: None });
        }
        let name = path.display().to_string();
        let all = visible_files(path).map_err(|error| Error::io(&name, &error.into()))?;
        let mut choice = Choice { kept: all, left_out: Vec::new() };
        choice.keep(|path| !is_output(path));
        let mut notes = Vec::new();
        if let Wanted::RunningText(encoding) = wanted {
            choice.keep(|path| !is_description(path));
            choice.prefer(|path| !is_annotated(path));
            // Each of these is named, since its text is missing from the results.
            let (texts, others): (Vec<_>, Vec<_>) =
                choice.kept.into_iter().partition(|path| is_text(path, encoding));
            choice.kept = texts;
            notes.extend(
                others
                    .iter()
                    .map(|path| format!("{} is not text, and is passed over", name_of(path))),
            );
        } else {
            choice.prefer(is_annotated);
            choice.keep(|path| is_annotated(path) || !is_description(path));
        }
        match wanted {
            Wanted::Training => choice.prefer_split("train"),
            Wanted::Development => choice.prefer_split("dev"),
            _ => {}
        }
        if choice.kept.is_empty() {
            notes.insert(0, "this folder has no files to read".into());
            return Err(Error::in_file(&name, notes.join("; ")));
        }
        notes.insert(0, choice.described());
        Ok(Self { paths: choice.kept, warning: Some(Warning::new(&name, None, notes.join("; "))) })
    }
}

/// A folder's files, as they are narrowed down.
struct Choice {
    kept: Vec<PathBuf>,
    left_out: Vec<PathBuf>,
}

impl Choice {
    fn keep(&mut self, test: impl Fn(&Path) -> bool) {
        self.left_out.extend(self.kept.extract_if(.., |path| !test(path)));
        self.left_out.sort();
    }

    /// Keeps those that pass a test, if any does.
    fn prefer(&mut self, test: impl Fn(&Path) -> bool) {
        if self.kept.iter().any(|path| test(path)) {
            self.keep(test);
        }
    }

    /// If some files are of this split, leaves out those of the others.
    fn prefer_split(&mut self, wanted: &str) {
        if self.kept.iter().any(|path| split_of(path) == Some(wanted)) {
            self.keep(|path| split_of(path).is_none_or(|split| split == wanted));
        }
    }

    fn described(&self) -> String {
        let reading = format!("reading {}", listed(&self.kept));
        if self.left_out.is_empty() {
            return reading;
        }
        format!("{reading}; leaving out {}", listed(&self.left_out))
    }
}

fn visible_files(folder: &Path) -> Result<Vec<PathBuf>, walkdir::Error> {
    let is_visible =
        |entry: &DirEntry| entry.depth() == 0 || !name_of(entry.path()).starts_with('.');
    let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
    let mut files = Vec::new();
    for entry in entries.filter_entry(is_visible) {
        let entry = entry?;
        if entry.file_type().is_file() {
            files.push(entry.into_path());
        }
    }
    Ok(files)
}

fn is_annotated(path: &Path) -> bool {
    Content::of_name(&name_of(path)).is_some()
}

/// `readme.md` and `LICENSE-MIT` are, but `license_dispute.txt` is a text like any other.
fn is_description(path: &Path) -> bool {
    let name = name_of(path);
    let stem = name.split('.').next().unwrap_or_default();
    let first_word = stem.split(['-', '_']).next().unwrap_or_default();
    let is_in_capitals = !first_word.contains(char::is_lowercase);
    let word = if is_in_capitals { first_word } else { stem };
    DESCRIPTIONS.iter().any(|known| known.eq_ignore_ascii_case(word))
}

/// `train` of `en_ewt-ud-train-a.conllu`.
fn split_of(path: &Path) -> Option<&'static str> {
    let name = name_of(path);
    let mut words = name.rsplit(|character: char| !character.is_alphabetic());
    words.find_map(|word| SPLITS.into_iter().find(|split| split.eq_ignore_ascii_case(word)))
}

/// A file that cannot be opened counts as text, so that reading it says why.
fn is_text(path: &Path, encoding: Option<Encoding>) -> bool {
    let Ok(input) = Input::open(path) else { return true };
    input
        .lines(encoding)
        .is_ok_and(|lines| lines.verbatim().take(SAMPLED_LINES).all(|piece| piece.is_ok()))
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
