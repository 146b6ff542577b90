//! Files and streams. Gzip and the encoding are recognised by content.

use std::path::Path;

pub use spanwise_corpus::{
    AtomicFile, Bracketed, Content, Encoding, Error as FileError, Input, Line, Lines, Sentence,
    SentenceOptions, split_tag,
};

use crate::{Result, Tree};

pub(crate) fn lines(path: &Path) -> Result<Lines> {
    Ok(Input::open(path)?.lines(None)?)
}

/// The tokens of each line of a text file, or of each tree of a treebank or CoNLL file. Those without tokens are
/// left out; [`SentenceOptions`] keeps them, and reads a stream.
pub fn read_sentences(path: impl AsRef<Path>) -> Result<Vec<Vec<String>>> {
    let mut sentences = Vec::new();
    for sentence in SentenceOptions::new().read(lines(path.as_ref())?) {
        let tokens: Vec<String> = sentence?.tokens().map(String::from).collect();
        sentences.extend((!tokens.is_empty()).then_some(tokens));
    }
    Ok(sentences)
}

/// The trees of a file in Penn brackets.
pub fn read_trees(path: impl AsRef<Path>) -> Result<Vec<Tree>> {
    trees(lines(path.as_ref())?).map(|tree| Ok(tree?.item)).collect()
}

/// Something from a file, with the line that it begins on.
pub(crate) struct Located<T> {
    pub(crate) line: usize,
    pub(crate) item: T,
}

pub(crate) fn trees(lines: Lines) -> impl Iterator<Item = Result<Located<Tree>>> {
    lines.trees().map(|tree| Ok(tree.map(|(line, item)| Located { line, item })?))
}
