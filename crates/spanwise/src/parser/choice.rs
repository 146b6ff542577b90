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
    /// Coarse-to-fine parsing over blocks of latent states.
    Latent,
    /// CKY over the words of an induced grammar, with punctuation set aside and put back.
    Induced,
}

fn refuse<T>(message: impl Into<Message>) -> Result<T> {
    Err(Error::new(ErrorKind::Grammar, message))
}

/// The parser for a task. For [`Task::Trees`] this fails only if the options suit no task.
pub(super) fn choose(task: Task, grammar: &Grammar, options: &ParserOptions) -> Result<ParserKind> {
    let restricted = options.is_restricted.then_some("a grammar with restrictions");
    let only_for_agenda = grammar.features().map(|_| "a feature grammar").or(restricted);
    let does_not_take = |what: &str, setting: Setting| {
        refuse(Message::from(format!("{what} does not take ")).then(setting))
    };
    // The agenda parser's trees show the grammar's own symbols.
    let has_plain_labels = || options.raw_labels || grammar.labels(false).eq(grammar.labels(true));
    if task == Task::Probabilities {
        grammar.require_single()?;
    }
    if grammar.induced().is_some() {
        let what = "an induced grammar";
        return match options.weighted_setting() {
            Some(setting) => does_not_take(what, setting),
            None if options.max_rule => does_not_take(what, Setting::MaxRule),
            None if task == Task::Forests || options.is_restricted => {
                refuse("an induced grammar has trees by weight, but no count or forest of them all")
            }
            None => Ok(ParserKind::Induced),
        };
    }
    if grammar.latent().is_some() || options.max_rule && task == Task::Trees {
        let what = only_for_agenda.unwrap_or("a latent-variable grammar");
        return match (task, options.weighted_setting().filter(|&it| it != Setting::Tagged)) {
            _ if only_for_agenda.is_some() => does_not_take(what, Setting::MaxRule),
            (_, Some(setting)) => does_not_take(what, setting),
            (Task::Forests, _) => refuse(
                "a latent-variable grammar has trees by weight, but no count or forest of them all",
            ),
            _ => Ok(ParserKind::Latent),
        };
    }
    match (task, only_for_agenda, options.weighted_setting()) {
        (_, Some(what), Some(setting)) => does_not_take(what, setting),
        (Task::MinimumRisk, Some(what), _) => does_not_take(what, Setting::MinimumRisk),
        (Task::Probabilities, Some(_), _) => {
            refuse("there are no probabilities with features or restrictions")
        }
        (Task::Forests, ..) if options.tagged => {
            refuse("tagged tokens are only for parsing by weight")
        }
        (Task::Forests, ..) | (Task::Trees, Some(_), _) => Ok(ParserKind::Agenda),
        (Task::Trees, None, None) if !grammar.is_weighted() && has_plain_labels() => {
            Ok(ParserKind::Agenda)
        }
        _ => Ok(ParserKind::Weighted),
    }
}
