//! Scoring trees against gold ones: brackets as evalb does, and dependencies as `udeval` does.
//!
//! ```
//! let gold = ["(S (NP (D the) (N cat)) (VP (V sleeps)))".parse()?];
//! let system = ["(S (D the) (N cat) (VP (V sleeps)))".parse()?];
//! let [precision, recall, f1] = spanwise::eval::brackets(&gold, &system)?.labelled();
//! assert_eq!((precision, recall, f1), (1.0, 2.0 / 3.0, 0.8));
//! # Ok::<(), spanwise::Error>(())
//! ```

mod attachment;
mod brackets;
mod figures;
mod models;
mod pairs;

use std::path::Path;

pub use attachment::{AttachmentReport, attachment};
pub use brackets::{BracketReport, brackets};
pub use figures::{Figure, Scale, figures};
pub use spanwise_corpus::{BracketScores, EvalbParameters};

use crate::io::{self, Content, FileError, Lines};
use crate::{Error, ErrorKind, Message, Result, Setting};

/// The scores of two files, by their kind.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Evaluation {
    /// They hold trees in brackets.
    Brackets(Box<BracketReport>),
    /// They hold CoNLL.
    Attachment(Box<AttachmentReport>),
}

/// The side that the trees of a baseline branch to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Branching {
    /// `((a b) c)`
    Left,
    /// `(a (b c))`
    Right,
}

/// Scores one file or [folder](io::Files::of) against another.
pub fn files(gold: impl AsRef<Path>, system: impl AsRef<Path>) -> Result<Evaluation> {
    Evaluator::new().score(io::open_all(gold.as_ref())?, io::open_all(system.as_ref())?)
}

/// The options of scoring files.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Evaluator {
    parameters: Option<EvalbParameters>,
    skips_punctuation: bool,
}

impl Evaluator {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// For brackets: parameters other than the default.
    pub fn parameters(self, parameters: Option<EvalbParameters>) -> Self {
        Self { parameters, ..self }
    }

    /// For dependencies: whether punctuation is [left out](crate::dep::conll::Scores::without_punctuation).
    pub fn skip_punctuation(self, skips_punctuation: bool) -> Self {
        Self { skips_punctuation, ..self }
    }

    /// Scores the trees of some streams against those of others.
    pub fn score(
        &self,
        gold: impl IntoIterator<Item = Result<Lines, FileError>>,
        system: impl IntoIterator<Item = Result<Lines, FileError>>,
    ) -> Result<Evaluation> {
        let mut gold = gold.into_iter().peekable();
        if !self.is_conll(gold.peek_mut())? {
            let parameters = self.parameters.clone().unwrap_or_default();
            return Ok(Evaluation::Brackets(brackets::of_files(gold, system, parameters)?.into()));
        }
        let report = attachment::of_files(gold, system.into_iter(), self.skips_punctuation)?;
        Ok(Evaluation::Attachment(report.into()))
    }

    /// Scores trees that branch to one side only, against gold trees in brackets.
    pub fn baseline(
        &self,
        gold: impl IntoIterator<Item = Result<Lines, FileError>>,
        side: Branching,
    ) -> Result<BracketReport> {
        let mut gold = gold.into_iter().peekable();
        if self.is_conll(gold.peek_mut())? {
            return Err(does_not_apply(gold.peek(), Setting::Baseline, FOR_BRACKETS));
        }
        brackets::of_baseline(gold, side, self.parameters.clone().unwrap_or_default())
    }

    /// Also refuses an option that is for the other kind of file.
    fn is_conll(&self, mut first: Option<&mut Result<Lines, FileError>>) -> Result<bool> {
        let Some(Ok(lines)) = &mut first else { return Ok(false) };
        let is_conll = lines.content()? == Content::Conll;
        if is_conll && self.parameters.is_some() {
            return Err(does_not_apply(first.as_deref(), Setting::EvalbParameters, FOR_BRACKETS));
        }
        if !is_conll && self.skips_punctuation {
            let cause = " is for CoNLL; in brackets, punctuation is left out by its tags";
            return Err(does_not_apply(first.as_deref(), Setting::SkipPunctuation, cause));
        }
        Ok(is_conll)
    }
}

const FOR_BRACKETS: &str = " is for trees in brackets, and this is CoNLL";

fn does_not_apply(file: Option<&Result<Lines, FileError>>, setting: Setting, cause: &str) -> Error {
    let name = file.and_then(|lines| lines.as_ref().ok()).map_or("", Lines::name);
    Error::new(ErrorKind::Options, Message::from(format!("{name}: ")).then(setting).then(cause))
}
