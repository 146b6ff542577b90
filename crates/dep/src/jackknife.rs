//! Predictions for the training sentences that are no better than those for new ones.

use spanwise_team::Team;

const FOLDS: usize = 3;

/// A model of all `count` sentences, and for each the prediction of a model fitted without its
/// fold. Folds are runs of sentences, so that a document's words are new to its model too.
pub(crate) fn jackknife<M: Send, P: Send>(
    count: usize,
    team: &Team,
    fit: impl Fn(&[usize]) -> M + Sync,
    predict: impl Fn(&M, usize) -> P + Sync,
) -> (M, Vec<P>) {
    let held_out = (0..FOLDS).map(|fold| count * fold / FOLDS..count * (fold + 1) / FOLDS);
    let jobs: Vec<_> =
        [None].into_iter().chain(held_out.filter(|fold| !fold.is_empty()).map(Some)).collect();
    let results = team.map(&jobs, |fold| {
        let is_kept = |at: &usize| fold.as_ref().is_none_or(|fold| !fold.contains(at));
        let model = fit(&(0..count).filter(is_kept).collect::<Vec<_>>());
        let predictions: Vec<P> =
            fold.iter().flat_map(Clone::clone).map(|at| predict(&model, at)).collect();
        (fold.is_none().then_some(model), predictions)
    });
    let (models, predictions): (Vec<_>, Vec<_>) = results.into_iter().unzip();
    let whole = models.into_iter().flatten().next().expect("the first job keeps its model");
    (whole, predictions.into_iter().flatten().collect())
}
