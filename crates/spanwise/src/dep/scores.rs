//! The scores of a model on a treebank.

use super::conll::Scores;

/// How one of a model's parsers does on a treebank.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ModelScores {
    /// Whether it was given the words alone, and not the treebank's tags.
    pub from_words: bool,
    /// Its scores.
    pub scores: Scores,
}
