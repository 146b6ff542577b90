//! The flags for running text.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use spanwise::text::{Spelling, Tokenizer};

use super::{Corpus, InputKind, usage_error};

/// How running text is divided.
#[derive(Args, Clone)]
#[command(next_help_heading = "Raw text")]
pub(crate) struct RawText {
    /// Tokenise as this model from `dep train` does [default: Unicode's rules and the Penn conventions]
    #[arg(short, long, value_name = "MODEL")]
    pub(crate) model: Option<PathBuf>,
    /// Take each line of raw text for one sentence
    #[arg(long)]
    pub(crate) sentence_per_line: bool,
    /// Loaded before the command runs, if its input is raw.
    #[arg(skip)]
    pub(crate) tokenizer: Option<Tokenizer>,
    /// Set by a command that has a grammar.
    #[arg(skip)]
    pub(crate) spelling: Option<Spelling>,
}

#[derive(Args)]
pub(crate) struct Tokenize {
    /// Running text [default: standard input]
    #[arg(value_name = "FILE")]
    pub(crate) files: Vec<PathBuf>,
    /// Write here instead of to standard output
    #[arg(short, long, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
    /// How sentences are written
    #[arg(long, value_name = "NAME", default_value = "text")]
    pub(crate) format: TokenFormat,
    /// Keep quotes and brackets as they are, and not as the Penn Treebank spells them
    #[arg(long)]
    pub(crate) as_written: bool,
    /// In CoNLL-U, give each token its character offsets
    #[arg(long)]
    pub(crate) offsets: bool,
    #[command(flatten)]
    pub(crate) text: RawText,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum TokenFormat {
    /// A sentence per line, with spaces between words
    Text,
    /// CoNLL-U, from which the input can be rebuilt
    Conllu,
}

/// Whether the input is raw. Exits if it is not, and one of these flags, which are for that, is given.
pub(crate) fn is_raw(input: Option<InputKind>, flags: [(&str, bool); 2]) -> bool {
    let is_raw = input == Some(InputKind::Raw);
    if let Some((flag, _)) = flags.iter().find(|&&(_, is_given)| is_given && !is_raw) {
        usage_error(&format!("{flag} needs --input raw"));
    }
    is_raw
}

impl RawText {
    /// These flags, if they apply to such input.
    pub(super) fn for_input(&mut self, input: Option<InputKind>) -> Option<&mut Self> {
        let flags =
            [("--model", self.model.is_some()), ("--sentence-per-line", self.sentence_per_line)];
        is_raw(input, flags).then_some(self)
    }
}

impl Corpus {
    pub(super) fn raw_text(&mut self) -> Option<&mut RawText> {
        let text = self.text.for_input(self.input)?;
        if self.counts || self.tagged {
            usage_error(
                "raw text has no counts or tags, so --input raw excludes --counts and --tagged",
            );
        }
        Some(text)
    }
}
