//! Files and streams. Gzip and the encoding are recognised by content.

use std::path::Path;

pub use spanwise_corpus::{
    AtomicFile, Bracketed, Content, Document, Documents, Encoding, Error as FileError, Fields,
    Files, Input, Line, Lines, Sentence, SentenceOptions, Wanted, split_tag,
};
use spanwise_grammar::InvalidTree;

use crate::{Result, Tree};

/// The lines of a file, or of each file of a folder.
pub(crate) fn open_all(
    path: &Path,
) -> Result<impl Iterator<Item = Result<Lines, FileError>> + use<>> {
    Ok(Files::of(path)?.paths.into_iter().map(|path| Input::open(path)?.lines(None)))
}

/// The tokens of each line of text, or of each tree of a treebank or CoNLL, in a file or
/// [folder](Files::of). Those without tokens are left out; [`SentenceOptions`] keeps them, and reads
/// a stream.
pub fn read_sentences(path: impl AsRef<Path>) -> Result<Vec<Vec<String>>> {
    let mut sentences = Vec::new();
    for lines in open_all(path.as_ref())? {
        for sentence in SentenceOptions::new().read(lines?) {
            let tokens: Vec<String> = sentence?.tokens().map(String::from).collect();
            if !tokens.is_empty() {
                sentences.push(tokens);
            }
        }
    }
    Ok(sentences)
}

/// The trees in Penn brackets of a file or [folder](Files::of).
pub fn read_trees(path: impl AsRef<Path>) -> Result<Vec<Tree>> {
    let mut trees = Vec::new();
    for lines in open_all(path.as_ref())? {
        for tree in lines?.trees() {
            let (_line, tree) = tree?;
            trees.push(tree);
        }
    }
    Ok(trees)
}

/// Passes on the trees of files, with file and line on what `take` refuses. Returns the last file's name.
pub(crate) fn for_each_tree(
    files: impl IntoIterator<Item = Result<Lines, FileError>>,
    mut take: impl FnMut(Tree) -> Result<(), InvalidTree>,
) -> Result<String, FileError> {
    let mut name = String::new();
    for lines in files {
        let lines = lines?;
        name = lines.name().to_owned();
        for tree in lines.trees() {
            let (line, tree) = tree?;
            take(tree).map_err(|error| FileError::at_line(&name, line, error.to_string()))?;
        }
    }
    Ok(name)
}
