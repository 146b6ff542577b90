//! What one step of training found: for people, for the log and for the curve.

use std::fmt;

use serde_json::{Value, json};
use spanwise_pcfg::train::{HeldOut, Iteration};

pub(crate) const TRAINING: &str = "training";
pub(crate) const HELD_OUT: &str = "held out";
pub(crate) const LOSS_PER_WORD: &str = "-ln P per word";

/// What one step of training found. It displays as a line for people.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Report {
    /// The run, or the grammar of a product or an ensemble, counted from 1.
    pub run: usize,
    /// The step within that, counted from 1.
    pub step: usize,
    /// What a step is called, as in "Epoch".
    pub step_name: &'static str,
    /// The numbers to plot.
    pub measures: Vec<Measure>,
    pub(crate) line: String,
    pub(crate) record: Value,
}

/// One point of a curve.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Measure {
    /// What is measured, as in "LAS". Measures of one quantity share an axis.
    pub quantity: &'static str,
    /// What it is measured on, as in "held out".
    pub series: &'static str,
    /// The number.
    pub value: f64,
}

impl Report {
    /// All its figures as one line of JSON. It has no time, so a resumed run gives the same.
    pub fn to_json(&self) -> String {
        self.record.to_string()
    }

    /// For a pass of EM or its kin, and for a round of induction.
    pub(crate) fn of_iteration(iteration: &Iteration, has_several_runs: bool) -> Self {
        let training = Likelihood {
            loss: iteration.negative_log_likelihood,
            tokens: iteration.tokens,
            unparsable: iteration.unparsable,
        };
        let held_out = iteration.dev.map(Likelihood::from);

        let mut line = format!("iteration {}: {training}", iteration.iteration);
        if has_several_runs {
            line = format!("run {}, {line}", iteration.restart);
        }
        let mut measures = vec![training.measure(TRAINING)];
        if let Some(held_out) = held_out {
            line += &format!("; dev {held_out}");
            measures.push(held_out.measure(HELD_OUT));
        }
        if let Some(share) = iteration.acceptance {
            line += &format!("; {:.1}% accepted", 100.0 * share);
        }

        let mut record = training.record();
        record["restart"] = json!(iteration.restart);
        record["iteration"] = json!(iteration.iteration);
        record["rules"] = json!(iteration.rules);
        record["dev"] = json!(held_out.map(Likelihood::record));
        record["acceptance"] = json!(iteration.acceptance);
        Self {
            run: iteration.restart,
            step: iteration.iteration,
            step_name: "Iteration",
            measures,
            line,
            record,
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.line)
    }
}

/// Of the sentences of a corpus that could be parsed.
#[derive(Clone, Copy)]
struct Likelihood {
    /// Its negative natural logarithm.
    loss: f64,
    tokens: f64,
    unparsable: usize,
}

impl Likelihood {
    fn measure(self, series: &'static str) -> Measure {
        Measure { quantity: LOSS_PER_WORD, series, value: self.loss / self.tokens }
    }

    fn record(self) -> Value {
        json!({"negative_log_likelihood": self.loss, "tokens": self.tokens, "unparsable": self.unparsable})
    }
}

impl From<HeldOut> for Likelihood {
    fn from(HeldOut { negative_log_likelihood, tokens, unparsable, .. }: HeldOut) -> Self {
        Self { loss: negative_log_likelihood, tokens, unparsable }
    }
}

impl fmt::Display for Likelihood {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let per_word = self.loss / self.tokens.max(f64::MIN_POSITIVE);
        write!(f, "-ln P = {:.4} ({per_word:.4} per word", self.loss)?;
        if self.unparsable > 0 {
            write!(f, ", {} sentences unparsable", self.unparsable)?;
        }
        f.write_str(")")
    }
}
