//! What an epoch reports.

use serde::{Deserialize, Serialize};
use spanwise_corpus::conll::{Metric, Scores, Sentence};

use crate::{Model, ParserBuilder};

/// What one pass over the treebank found.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Epoch {
    /// Which pass, from 1.
    pub number: usize,
    /// The cost per word of the trees that rivalled the gold ones, as the mean over the parsers.
    pub loss: f64,
    /// The scores of each parser on the held-out sentences, if there are any.
    pub held_out: Vec<HeldOutScores>,
}

/// How one of a model's parsers does on the held-out sentences. Each score is from 0 to 1.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct HeldOutScores {
    /// Whether it was given the words alone, and not the treebank's tags.
    pub from_words: bool,
    /// The share of words with the right part of speech.
    pub upos: f64,
    /// The share with the right head.
    pub uas: f64,
    /// The share with the right head and label.
    pub las: f64,
}

impl HeldOutScores {
    /// Those of each of a model's parsers.
    pub(super) fn of(model: &Model, builder: &ParserBuilder, gold: &[Sentence]) -> Vec<Self> {
        let score = |from_words| {
            let parser = builder.clone().retag(from_words).build(model.clone()).ok()?;
            let mut parsed = gold.to_vec();
            parser.parse_batch(&mut parsed);
            let mut scores = Scores::new().as_submitted();
            for (gold, parsed) in gold.iter().zip(&parsed) {
                scores.add(gold, parsed).ok()?;
            }
            let [upos, uas, las] =
                [Metric::Upos, Metric::Uas, Metric::Las].map(|metric| scores.get(metric));
            Some(Self { from_words, upos, uas, las })
        };
        model.retag_settings().into_iter().filter_map(score).collect()
    }
}
