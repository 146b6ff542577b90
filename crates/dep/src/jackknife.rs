//! Predictions for the training sentences that are no better than those for new ones.

use std::ops::Range;

use spanwise_team::Team;

const FOLDS: usize = 3;

/// What one fit gives.
enum Fitted<M, P> {
    /// The model of all sentences.
    Whole(M),
    /// The predictions for the fold that was left out.
    Fold(Vec<P>),
}

/// A model of all `count` sentences, and for each the prediction of a model fitted without its
/// fold. Folds are runs of sentences, so that a document's words are new to its model too.
pub(crate) fn jackknife<M: Send, P: Send>(
    count: usize,
    team: &Team,
    fit: impl Fn(&[usize]) -> M + Sync,
    predict: impl Fn(&M, usize) -> P + Sync,
) -> (M, Vec<P>) {
    let folds = (0..FOLDS).map(|fold| count * fold / FOLDS..count * (fold + 1) / FOLDS);
    // The first job leaves nothing out.
    let left_out: Vec<Range<usize>> =
        std::iter::once(0..0).chain(folds.filter(|fold| !fold.is_empty())).collect();
    let results = team.map(&left_out, |fold| {
        let kept: Vec<usize> = (0..count).filter(|sentence| !fold.contains(sentence)).collect();
        let model = fit(&kept);
        if fold.is_empty() {
            Fitted::Whole(model)
        } else {
            Fitted::Fold(fold.clone().map(|sentence| predict(&model, sentence)).collect())
        }
    });
    let mut whole = None;
    let mut predictions = Vec::new();
    for result in results {
        match result {
            Fitted::Whole(model) => whole = Some(model),
            Fitted::Fold(of_fold) => predictions.extend(of_fold),
        }
    }
    (whole.expect("the first job fits all sentences"), predictions)
}
