//! Bracket scores by name, in the order in which they are shown.

use super::BracketScores;

/// One of the scores of trees in brackets.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// As in "labelled F1".
    pub name: &'static str,
    /// The number.
    pub value: f64,
    /// What kind of number that is.
    pub scale: Scale,
}

/// What kind of number a [`Figure`] is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// A number of sentences.
    Count,
    /// From 0 to 1.
    Share,
    /// A mean over the sentences.
    Mean,
}

/// All of these scores.
pub fn figures(scores: &BracketScores) -> Vec<Figure> {
    let figure = |name, value, scale| Figure { name, value, scale };
    let share = |name, value| figure(name, value, Scale::Share);
    let [precision, recall, f1] = scores.labelled();
    let [unlabelled_precision, unlabelled_recall, unlabelled_f1] = scores.unlabelled();
    vec![
        figure("sentences", scores.sentences() as f64, Scale::Count),
        figure("failed parses", scores.failures() as f64, Scale::Count),
        share("labelled precision", precision),
        share("labelled recall", recall),
        share("labelled F1", f1),
        share("unlabelled precision", unlabelled_precision),
        share("unlabelled recall", unlabelled_recall),
        share("unlabelled F1", unlabelled_f1),
        share("exact match", scores.exact_match()),
        figure("mean crossing", scores.mean_crossing(), Scale::Mean),
        share("no crossing", scores.no_crossing()),
        share("tagging", scores.tagging()),
        share("sentence unlabelled F1", scores.sentence_f1()),
    ]
}
