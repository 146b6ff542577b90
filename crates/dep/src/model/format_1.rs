//! Models in format version 1.

use std::sync::Arc;

use serde::Deserialize;

use super::{BareTags, TrainedWeights};
use crate::feature_model::FeatureModel;
use crate::tagger::Tagger;

#[derive(Deserialize)]
pub(super) struct Content {
    given: Option<TrainedParser>,
    predicted: Option<Pipeline>,
    bare_tags: BareTags,
}

#[derive(Deserialize)]
struct Pipeline {
    tagger: Arc<Tagger>,
    parser: TrainedParser,
}

#[derive(Deserialize)]
struct TrainedParser {
    feature_model: Arc<FeatureModel>,
    weights: TrainedWeights,
}

pub(super) fn migrate(Content { given, predicted, bare_tags }: Content) -> super::Content {
    let parser = |TrainedParser { feature_model, weights }| super::TrainedParser {
        feature_model,
        weights,
        shortcuts: None,
    };
    let pipeline = |old: Pipeline| super::Pipeline {
        tagger: old.tagger,
        lemmatiser: None,
        parser: parser(old.parser),
    };
    super::Content {
        given: given.map(parser),
        predicted: predicted.map(pipeline),
        bare_tags,
        tokenizer: None,
        orthography: Default::default(),
    }
}
