//! The formats of grammar files, and the entry points for writing them.

mod berkeley;
mod bitpar;
mod bubs;
mod compiled;
mod fcfg;
mod johnson;
mod nltk_read;
mod nltk_syntax;
mod nltk_write;
mod read;
mod recognise;
mod source;
mod textbook;
mod unquoted;

use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use spanwise_corpus::{AtomicFile, Error, Message, Warning};

use crate::{FeatureGrammar, Grammar};
pub use read::ReadOptions;

/// A grammar file format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// NLTK text with weights, `.pcfg`.
    Pcfg,
    /// NLTK text without weights, `.cfg`.
    Cfg,
    /// Mark Johnson's text format, `.lt`.
    Johnson,
    /// Spanwise's binary format, `.swg`.
    Compiled,
    /// The rules and lexicon of BitPar and disco-dop. Read only.
    BitPar,
    /// The Berkeley parser's text files. Read only.
    Berkeley,
    /// NLTK text with features, `.fcfg`.
    Fcfg,
    /// The rules of a course or a textbook, or what NLTK prints. Read only.
    Textbook,
    /// The text file of the BUBS parser. Read only.
    Bubs,
}

impl Format {
    /// The format that a file name asks for. A final `.gz` is passed over.
    pub fn for_path(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let lower = name.to_lowercase();
        match lower.strip_suffix(".gz").unwrap_or(&lower).rsplit_once('.') {
            Some((_, "pcfg")) => Ok(Self::Pcfg),
            Some((_, "cfg")) => Ok(Self::Cfg),
            Some((_, "fcfg")) => Ok(Self::Fcfg),
            Some((_, "lt")) => Ok(Self::Johnson),
            Some((_, "swg")) => Ok(Self::Compiled),
            _ => Err(Error::in_file(
                &name,
                "the extension decides the format: use .pcfg, .cfg or .fcfg (NLTK), .lt (Johnson) or .swg \
                 (compiled)",
            )),
        }
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Pcfg => "NLTK, weighted",
            Self::Cfg => "NLTK, unweighted",
            Self::Fcfg => "NLTK, with features",
            Self::Johnson => "Johnson",
            Self::Compiled => "compiled",
            Self::BitPar => "BitPar",
            Self::Berkeley => "Berkeley",
            Self::Textbook => "textbook",
            Self::Bubs => "BUBS",
        })
    }
}

/// Which number comes first before a rule in Johnson's format.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum JohnsonOrder {
    /// `[weight [pseudocount]]`, as in his programs before 2012.
    WeightFirst,
    /// `[pseudocount [weight]]`, as from 2012 on.
    PseudocountFirst,
}

/// A grammar as read from a file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Loaded<G = Grammar> {
    /// The grammar.
    pub grammar: G,
    /// The format it was in.
    pub format: Format,
    /// What its author should know.
    pub warnings: Vec<Warning>,
}

impl Grammar {
    /// Writes a file atomically, in the format of its extension. Warns of what that format loses.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>, Error> {
        save(path.as_ref(), |format, file| self.export(format, file))
    }

    /// Writes to a stream and returns what the format loses. A grammar that the format cannot
    /// express at all is an error of kind [`InvalidInput`](io::ErrorKind::InvalidInput).
    pub fn write(&self, format: Format, out: impl Write) -> io::Result<Vec<String>> {
        Ok(self.export(format, out)?.iter().map(Message::to_string).collect())
    }

    /// As [`write`](Self::write), with the settings that the losses mention kept apart.
    pub fn export(&self, format: Format, mut out: impl Write) -> io::Result<Vec<Message>> {
        match format {
            Format::Pcfg | Format::Cfg | Format::Fcfg => {
                nltk_write::write(self, format == Format::Pcfg, &mut out)
            }
            Format::Johnson => johnson::write(self, &mut out),
            Format::Compiled => compiled::write(self, &mut out).map(|()| Vec::new()),
            Format::BitPar | Format::Berkeley | Format::Textbook | Format::Bubs => {
                Err(io::Error::new(
                    io::ErrorKind::InvalidInput,
                    format!("the {format} format is only read"),
                ))
            }
        }
    }
}

impl FeatureGrammar {
    /// As [`Grammar::save`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<Warning>, Error> {
        save(path.as_ref(), |format, file| self.export(format, file))
    }

    /// As [`Grammar::export`]. A format without features gets the [expanded](Self::expanded)
    /// grammar, or failing that the [backbone](Self::backbone).
    pub fn export(&self, format: Format, mut out: impl Write) -> io::Result<Vec<Message>> {
        if self.text.is_empty() {
            return self.backbone.export(format, out);
        } else if format == Format::Fcfg {
            return out.write_all(self.text.as_bytes()).map(|()| Vec::new());
        }
        let expanded = self.expanded();
        let loss = match expanded {
            Some(_) => "the features have become part of the symbols' names; .fcfg keeps them",
            None => {
                "the features make too many categories, or no sentence, and are left out: this \
                 grammar accepts sentences that they forbid; .fcfg keeps them"
            }
        };
        let others = expanded.as_ref().unwrap_or(&self.backbone).export(format, out)?;
        Ok([loss.into()].into_iter().chain(others).collect())
    }
}

fn save(
    path: &Path,
    export: impl FnOnce(Format, &mut AtomicFile) -> io::Result<Vec<Message>>,
) -> Result<Vec<Warning>, Error> {
    let format = Format::for_path(path)?;
    let mut file = AtomicFile::create(path)?;
    let name = file.name().to_owned();
    let losses = export(format, &mut file).map_err(|error| Error::io(&name, &error))?;
    file.commit()?;
    Ok(losses.into_iter().map(|loss| Warning::new(&name, None, loss)).collect())
}
