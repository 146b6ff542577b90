//! The flags for running text.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use spanwise::io::Fields;
use spanwise::text::{self, Spelling, Tokenizer};

use super::{Corpus, InputKind, usage_error};

/// How running text is divided.
#[derive(Args, Clone)]
#[command(next_help_heading = "Raw text")]
pub(crate) struct RawText {
    /// Tokenise as this model from `dep train` does [default: Unicode's rules and the Penn conventions]
    #[arg(short, long, value_name = "MODEL")]
    pub(crate) model: Option<PathBuf>,
    #[command(flatten)]
    pub(crate) layout: Layout,
    /// Loaded before the command runs, if its input is raw.
    #[arg(skip)]
    pub(crate) tokenizer: Option<Tokenizer>,
    /// Set by a command that has a grammar.
    #[arg(skip)]
    pub(crate) spelling: Option<Spelling>,
}

/// How running text is laid out in its files.
#[derive(Args, Clone)]
pub(crate) struct Layout {
    /// Take each line of raw text for exactly one sentence
    #[arg(long)]
    sentence_per_line: bool,
    /// What a single line break in raw text does [default: auto]
    #[arg(long, value_name = "RULE", conflicts_with = "sentence_per_line")]
    line_breaks: Option<LineBreaks>,
    /// Read CSV, TSV or JSON lines, with a document of raw text in this field of each row
    #[arg(long, value_name = "NAME")]
    text_field: Option<String>,
    /// The field that names each document [default: the number of its row]
    #[arg(long, value_name = "NAME", requires = "text_field")]
    id_field: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum LineBreaks {
    /// It ends a heading, a list item or a paragraph of one line, but not a line of wrapped prose
    Auto,
    /// It is a space
    Space,
    /// It ends a sentence
    End,
}

impl Layout {
    pub(crate) fn is_table(&self) -> bool {
        self.text_field.is_some()
    }

    pub(crate) fn fields(&self) -> Option<Fields> {
        self.text_field.as_ref().map(|name| Fields::text(name).id(self.id_field.as_deref()))
    }

    pub(crate) fn apply(&self, tokenizer: Tokenizer) -> Tokenizer {
        let line_breaks = match self.line_breaks {
            None | Some(LineBreaks::Auto) => text::LineBreaks::Auto,
            Some(LineBreaks::Space) => text::LineBreaks::Space,
            Some(LineBreaks::End) => text::LineBreaks::End,
        };
        tokenizer.sentence_per_line(self.sentence_per_line).line_breaks(line_breaks)
    }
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

/// Whether the input is raw, as a table's texts are. Exits if it is not, and a flag for raw text is given:
/// one of the layout's, or the command's `own`.
pub(crate) fn is_raw(input: Option<InputKind>, layout: &Layout, own: Option<&str>) -> bool {
    let is_raw = input.map_or(layout.is_table(), |kind| kind == InputKind::Raw);
    let given = own
        .or(layout.sentence_per_line.then_some("--sentence-per-line"))
        .or(layout.line_breaks.map(|_| "--line-breaks"))
        .or(layout.is_table().then_some("--text-field"));
    if let Some(flag) = given.filter(|_| !is_raw) {
        usage_error(&format!("{flag} needs --input raw"));
    }
    is_raw
}

impl RawText {
    /// These flags, if they apply to such input.
    pub(super) fn for_input(&mut self, input: Option<InputKind>) -> Option<&mut Self> {
        is_raw(input, &self.layout, self.model.as_ref().map(|_| "--model")).then_some(self)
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
