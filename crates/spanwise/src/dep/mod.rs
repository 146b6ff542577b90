//! Dependency parsing, with a tagger for plain words and a tokeniser for [running text](crate::text).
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
mod trainer;
mod treebank;

pub use scores::ModelScores;
pub use spanwise_corpus::conll;
pub use spanwise_dep::{
    Epoch, HashFunction, HeldOutScores, InputKind, MAX_EXACT_WORDS, MAX_WORDS, Model, Notes,
    ParsedSentence, Parser, ParserBuilder, TrainOptions, Trainer,
};
pub use treebank::Treebank;

use conll::{Column, Sentence};

use crate::io::{Content, FileError, Lines, SentenceOptions};
use crate::{Error, ErrorKind, Message, Result, Setting};

/// The sentences of a file, as soon as each is complete. [`Lines::content`] tells what it holds.
///
/// Those that are not CoNLL get the number of their line for `sent_id`, after `id_prefix`, which
/// keeps the sentences of several files apart.
pub fn sentences(
    lines: Lines,
    content: Content,
    id_prefix: &str,
) -> Box<dyn Iterator<Item = Result<Sentence, FileError>> + Send> {
    let id_prefix = id_prefix.to_owned();
    let prefixed = move |mut sentence: Sentence| {
        sentence.prefix_id(&id_prefix);
        sentence
    };
    if content == Content::Conll {
        let mut reader = lines.conll();
        return Box::new(std::iter::from_fn(move || {
            let read = reader.next()?;
            Some(if reader.converts() { read.map(&prefixed) } else { read })
        }));
    }
    let sentences = SentenceOptions::new().content(Some(content)).read(lines).map(move |read| {
        let words = read?;
        Ok(prefixed(Sentence::from_line(words.line(), &Vec::from_iter(words.tokens()).join(" "))))
    });
    // CoNLL has no way to write an empty sentence.
    Box::new(sentences.filter(|read| !read.as_ref().is_ok_and(Sentence::is_empty)))
}

/// What to tell a user about a sentence that has been parsed, or why its tree is worthless. One
/// that `is_text`, and not CoNLL, is expected to lack its columns.
pub fn remarks(notes: &Notes, model: &Model, is_text: bool) -> Result<Vec<Message>> {
    let empty = &notes.empty_columns;
    let can_tag = !model.tagged_columns().is_empty();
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
        remarks.push(
            format!(
                "the model was trained with {names}, which this sentence lacks; such sentences are \
             parsed {outcome}"
            )
            .into(),
        );
    }
    if !notes.foreign_columns.is_empty() {
        let columns =
            Vec::from_iter(notes.foreign_columns.iter().map(Column::to_string)).join(", ");
        let remark = Message::from(format!(
            "the tags in {columns} are of another set than the model's; such sentences are parsed poorly, "
        ));
        remarks.push(if can_tag {
            remark.then("but ").then(Setting::Retag).then(" replaces them")
        } else {
            remark.then("and the model has no tagger for ").then(Setting::Retag)
        });
    }
    if notes.was_split {
        remarks.push(format!("a sentence of over {MAX_WORDS} words is parsed in pieces").into());
    }
    if notes.was_pruned {
        remarks.push(
            format!(
                "a sentence of over {MAX_EXACT_WORDS} words is pruned, even for an exact search"
            )
            .into(),
        );
    }
    Ok(remarks)
}
