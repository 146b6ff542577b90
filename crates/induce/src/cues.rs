//! What punctuation teaches about where phrases begin and end.
//!
//! A word that often follows a break is likely to begin a phrase, and one that often precedes a break to
//! end one. The two sides are treated alike, so any lean to one comes from the corpus.
//!
//! ```text
//! cue(i, k) = log P(a break before | word i) + log P(a break after | word k − 1)
//! ```
//!
//! At a break itself the probability is 1.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use spanwise_pcfg::SpanScores;

use crate::corpus::Sentence;
use crate::spans::wide_spans;
use crate::text::Gap;

/// How many observations the corpus's own rate is worth to a word.
const PRIOR: f64 = 3.0;

/// By word, the two logarithms.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Cues {
    begins: Vec<f32>,
    ends: Vec<f32>,
}

impl Cues {
    pub(crate) fn new(sentences: &[Sentence], words: usize) -> Self {
        Self {
            begins: log_break_rates(sentences, words, 0),
            ends: log_break_rates(sentences, words, 1),
        }
    }

    /// Of each span of two words or more.
    pub(crate) fn of(&self, words: &[u32], gaps: &[Gap]) -> SpanScores {
        let side = |logs: &[f32], word: usize, gap: usize| match gaps[gap] {
            Gap::Break => 0.0,
            _ => f64::from(logs[words[word] as usize]),
        };
        let mut cues = SpanScores::new(words.len());
        for Range { start, end } in wide_spans(words.len()) {
            cues[start..end] = side(&self.begins, start, start) + side(&self.ends, end - 1, end);
        }
        cues
    }

    pub(crate) fn is_sound(&self, words: usize) -> bool {
        [&self.begins, &self.ends]
            .iter()
            .all(|logs| logs.len() == words && logs.iter().all(|log| (-100.0..=0.0).contains(log)))
    }
}

/// By word, the logarithm of how often it has a break before it (`offset` 0) or after it (1).
fn log_break_rates(sentences: &[Sentence], words: usize, offset: usize) -> Vec<f32> {
    let mut counts = vec![0.0; words];
    let mut breaks = vec![0.0; words];
    for sentence in sentences {
        for (&word, &gap) in sentence.words.iter().zip(&sentence.gaps[offset..]) {
            counts[word as usize] += 1.0;
            breaks[word as usize] += f64::from(gap == Gap::Break);
        }
    }
    let overall_rate = breaks.iter().sum::<f64>() / counts.iter().sum::<f64>();
    let smoothed = |(breaks, count): (&f64, f64)| (breaks + PRIOR * overall_rate) / (count + PRIOR);
    breaks.iter().zip(counts).map(smoothed).map(|rate| rate.ln() as f32).collect()
}
