//! What may be asked of a model, and the parsers that answer.

use crate::Message;

/// What a [`Parser`](crate::Parser) may be asked for.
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

/// The parsers behind a [`Parser`](crate::Parser).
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
    /// The one parser of any other kind of model.
    Other,
}

impl ParserKind {
    /// How many kinds there are.
    pub(crate) const COUNT: usize = Self::Other as usize + 1;
}

/// One of the weighted parser's engines, for logs.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct EngineUse {
    /// A few words.
    pub name: String,
    /// How many sentences it has answered.
    pub sentences: u64,
}

/// One line of a grammar's [description](crate::Grammar::describe).
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Property {
    /// What is described, such as `symbols`.
    pub name: &'static str,
    /// A number or a few words.
    pub value: Message,
}

impl Property {
    pub(crate) fn new(name: &'static str, value: impl ToString) -> Self {
        Self { name, value: value.to_string().into() }
    }
}
