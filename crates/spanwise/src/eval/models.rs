//! Scoring dependency models on a treebank.

use super::attachment::attachment;
use crate::Result;
use crate::dep::conll::Scores;
use crate::dep::{Model, ModelScores, Parser, ParserBuilder, Treebank};

impl Treebank {
    /// Parses its sentences, and scores the result against its own trees.
    pub fn score(&self, parser: &Parser) -> Result<Scores> {
        let mut parsed = self.clone();
        parser.parse_batch(parsed.sentences_mut());
        attachment(self, &parsed)
    }

    /// The [`score`](Self::score) of each of a model's parsers: that for tagged input, and that for
    /// words.
    pub fn score_model(&self, model: &Model, builder: &ParserBuilder) -> Result<Vec<ModelScores>> {
        let score = |from_words| {
            let parser = builder.clone().retag(from_words).build(model.clone())?;
            Ok(ModelScores { from_words, scores: self.score(&parser)? })
        };
        model.retag_settings().into_iter().map(score).collect()
    }
}
