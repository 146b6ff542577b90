//! Which parser does what.

use crate::{Error, ErrorKind, Grammar, Message, ParserOptions, Result, Setting};

/// What a [`Parser`](super::Parser) may be asked for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Task {
    /// Scores, marginals and samples.
    Probabilities,
    /// The best trees, or without weights the first.
    Trees,
    /// Trees of minimum risk.
    MinimumRisk,
    /// Counts and forests.
    Forests,
}

/// The parsers behind a [`Parser`](super::Parser).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParserKind {
    /// CKY over the grammar's weights, with a dense or a sparse engine.
    Weighted,
    /// The agenda chart parser, which knows features and restrictions but no weights.
    Agenda,
}

fn refuse<T>(message: impl Into<Message>) -> Result<T> {
    Err(Error::new(ErrorKind::Grammar, message))
}

/// What rules out the weighted parser, if anything does.
fn needs_agenda(grammar: &Grammar, options: &ParserOptions) -> Option<&'static str> {
    let restricted = options.is_restricted.then_some("a grammar with restrictions");
    grammar.features().map(|_| "a feature grammar").or(restricted)
}

fn does_not_take<T>(what: &str, setting: Setting) -> Result<T> {
    refuse(Message::from(format!("{what} does not take ")).then(setting))
}

/// The parser for [`Task::Trees`]. It fails if the options suit no task.
pub(super) fn for_trees(grammar: &Grammar, options: &ParserOptions) -> Result<ParserKind> {
    // The agenda parser's trees show the grammar's own symbols.
    let has_plain_labels = || options.raw_labels || grammar.labels(false).eq(grammar.labels(true));
    match (needs_agenda(grammar, options), options.weighted_setting()) {
        (Some(what), Some(setting)) => does_not_take(what, setting),
        (Some(_), None) => Ok(ParserKind::Agenda),
        (None, None) if !grammar.is_weighted() && has_plain_labels() => Ok(ParserKind::Agenda),
        (None, _) => Ok(ParserKind::Weighted),
    }
}

impl super::Parser {
    /// The parser that does a task, or why neither can.
    pub fn kind(&self, task: Task) -> Result<ParserKind> {
        match (task, needs_agenda(&self.grammar, &self.options)) {
            (Task::Trees, _) => Ok(self.kind_for_trees),
            (Task::Forests, _) if self.options.tagged => {
                refuse("tagged tokens are only for parsing by weight")
            }
            (Task::Forests, _) => Ok(ParserKind::Agenda),
            (Task::MinimumRisk, Some(what)) => does_not_take(what, Setting::MinimumRisk),
            (Task::Probabilities, Some(_)) => {
                refuse("there are no probabilities with features or restrictions")
            }
            (Task::MinimumRisk | Task::Probabilities, None) => Ok(ParserKind::Weighted),
        }
    }
}
