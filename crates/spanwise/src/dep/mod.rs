//! Dependency parsing, with a tagger for plain words.
//!
//! ```
//! use spanwise::dep::conll::{Column, Sentence};
//! use spanwise::dep::{Parser, TrainOptions, Treebank};
//! use spanwise::io::Input;
//!
//! let text = "1\tdogs\tdog\tNOUN\t_\t_\t2\tnsubj\t_\t_\n2\tbark\tbark\tVERB\t_\t_\t0\troot\t_\t_\n\n";
//! let treebank = Treebank::read(Input::from_bytes("sample", text.repeat(10))?.lines(None)?)?;
//! let parser = Parser::new(treebank.train(TrainOptions::new())?)?;
//!
//! let mut sentence = Sentence::from_tokens(&["cats", "bark"]);
//! parser.parse(&mut sentence);
//! assert_eq!(sentence.column(Column::Deprel), ["nsubj", "root"]);
//! # Ok::<(), spanwise::Error>(())
//! ```

mod scores;
mod treebank;

pub use scores::ModelScores;
pub use spanwise_corpus::conll;
pub use spanwise_dep::{
    HashFunction, InputKind, MAX_EXACT_WORDS, MAX_WORDS, Model, Notes, Parser, ParserBuilder,
    TrainOptions, Trainer,
};
pub use treebank::Treebank;

use conll::{Column, Sentence};

use crate::io::{FileError, Line, Lines};
use crate::{Error, ErrorKind, Result};

/// The sentences of CoNLL, or else of text with one on each line, as soon as each is complete.
/// [`Lines::is_conll`] tells which a file is.
pub fn sentences(
    lines: Lines,
    is_conll: bool,
) -> Box<dyn Iterator<Item = Result<Sentence, FileError>> + Send> {
    if is_conll {
        return Box::new(lines.conll());
    }
    let sentence = |line: Line| Sentence::from_line(line.number, &line.text);
    // CoNLL has no way to write an empty sentence.
    let is_kept = |read: &Result<Sentence, FileError>| !read.as_ref().is_ok_and(Sentence::is_empty);
    Box::new(lines.map(move |line| line.map(sentence)).filter(is_kept))
}

/// What to tell a user about a sentence that has been parsed, or why its tree is worthless. One
/// that `is_text`, and not CoNLL, is expected to lack its columns.
pub fn remarks(notes: &Notes, model: &Model, is_text: bool) -> Result<Vec<String>> {
    let (empty, can_tag) = (&notes.empty_columns, !model.tagged_columns().is_empty());
    let names = empty.iter().map(Column::to_string).collect::<Vec<_>>().join(", ");
    if !can_tag && (empty.contains(&Column::Upos) || is_text && !empty.is_empty()) {
        let cause = format!(
            "the model needs {names}, which this sentence lacks, and has no tagger; train one for \
             words or both"
        );
        return Err(Error::new(ErrorKind::Format, cause));
    }
    let mut remarks = Vec::new();
    if !is_text && !empty.is_empty() {
        let outcome = if can_tag { "with the tagger's help, less accurately" } else { "poorly" };
        remarks.push(format!(
            "the model was trained with {names}, which this sentence lacks; such sentences are \
             parsed {outcome}"
        ));
    }
    if notes.was_split {
        remarks.push(format!("a sentence of over {MAX_WORDS} words is parsed in pieces"));
    }
    if notes.was_pruned {
        remarks.push(format!(
            "a sentence of over {MAX_EXACT_WORDS} words is pruned, even for an exact search"
        ));
    }
    Ok(remarks)
}
