//! What must hold of each reader on any bytes: an error says where, and what loads can be used.
//!
//! `cases/` has a folder for each reader, with seeds and all that fuzzing has found.

mod binary;
mod grammars;
mod raw_text;
mod text;

use std::path::PathBuf;
use std::sync::LazyLock;

pub use raw_text::rebuilt_text;
use spanwise_corpus::{Error, Input};

/// Panics if the reader does, or breaks a promise.
pub fn check(reader: &str, bytes: &[u8]) {
    match reader {
        "text" => text::lines(bytes),
        "raw" => raw_text::read(bytes),
        "trees" => text::trees(bytes),
        "conll" => text::conll(bytes),
        "evalb" => text::evalb(bytes),
        "nltk" | "johnson" | "fcfg" | "textbook" | "bubs" => grammars::single_file(bytes),
        "bitpar" => grammars::several_files(bytes, &["rules", "lexicon"]),
        "berkeley" => {
            grammars::several_files(bytes, &["g.binary", "g.unary", "g.lexicon", "g.numstates"])
        }
        "compiled" => binary::compiled(bytes),
        "checkpoint" => binary::checkpoint(bytes),
        "latent" => binary::latent_grammar(bytes),
        "latent-checkpoint" => binary::latent_checkpoint(bytes),
        "induced" => binary::induced_grammar(bytes),
        "dep-model" => binary::dependency_model(bytes),
        "dep-checkpoint" => binary::dependency_checkpoint(bytes),
        _ => panic!("there is no reader {reader}"),
    }
}

fn input(bytes: &[u8]) -> Result<Input, Error> {
    Input::from_bytes("f", bytes)
}

/// A fault in a text file must name its line.
fn or_line<T>(result: Result<T, Error>) -> Option<T> {
    let is_placed = |error: &Error| error.line().is_some() || error.io_kind().is_some();
    result.inspect_err(|error| assert!(is_placed(error), "{error}")).ok()
}

/// A folder with these files, for readers that take paths.
fn folder_with<'a>(files: impl IntoIterator<Item = (&'a str, &'a [u8])>) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    folder
}

/// The files of the first format versions, and what they were made from.
pub static SAVED: LazyLock<PathBuf> =
    LazyLock::new(|| concat!(env!("CARGO_MANIFEST_DIR"), "/../saved/1").into());
