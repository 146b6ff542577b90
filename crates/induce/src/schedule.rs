//! The course of one grammar's training. Its settings were chosen on the training trees of GUM and CRAFT.
//!
//! From a random start, likelihood leads to brackets that differ widely by seed. So a sentence at first
//! counts only with the brackets of a tree drawn from its [cues](crate::cues). Each of them is then kept
//! with a probability that falls to 0, and the last rounds have only likelihood to go by.

use rand::{Rng, RngExt};

use crate::corpus::Sentence;
use crate::cues::Cues;
use crate::rules::Bracketed;
use crate::spans::{best_phrases, wide_spans};

/// The rounds of each grammar. One is reported, and can be saved, at a time.
pub const ROUNDS: usize = 10;

/// The rounds after which no drawn bracket is kept.
pub(crate) const GUIDED_ROUNDS: usize = 8;

/// The sentences of an update.
pub(crate) const BATCH: usize = 16;

/// The share of the run in which all drawn brackets are kept.
const FULLY_GUIDED: f32 = 0.23;

/// Adam's rate at the start and at the end.
const RATES: [f32; 2] = [0.005, 0.0015];

/// The updates for so many sentences: one and a half passes, but no fewer than 800 unless that makes over 20.
pub(crate) fn updates_for(sentences: usize) -> usize {
    let batches = sentences.div_ceil(BATCH);
    (batches * 3 / 2).clamp(800, 10_000).min(20 * batches)
}

/// `done` is the share of the run that is over.
pub(crate) fn rate(done: f32) -> f32 {
    RATES[0] + done * (RATES[1] - RATES[0])
}

/// A sentence with its own groups, and with some of the brackets of a drawn tree.
pub(crate) fn guided<'a>(
    sentence: &'a Sentence,
    cues: &Cues,
    done: f32,
    random: &mut impl Rng,
) -> Bracketed<'a> {
    let Sentence { words, gaps, groups } = sentence;
    let end_of_guidance = GUIDED_ROUNDS as f32 / ROUNDS as f32;
    let chance_of_keeping = (end_of_guidance - done) / (end_of_guidance - FULLY_GUIDED);
    if chance_of_keeping <= 0.0 {
        return Bracketed { words, brackets: groups.clone() };
    }
    let mut scores = cues.of(words, gaps);
    for span in wide_spans(words.len()) {
        scores[span] += gumbel_noise(random);
    }
    let mut brackets = Vec::new();
    for span in best_phrases(scores, groups) {
        if groups.contains(&span) || random.random::<f32>() < chance_of_keeping {
            brackets.push(span);
        }
    }
    Bracketed { words, brackets }
}

/// Added to scores, it makes the best choice a random one that favours high scores.
fn gumbel_noise(random: &mut impl Rng) -> f64 {
    -(-random.random_range(f64::MIN_POSITIVE..1.0).ln()).ln()
}
