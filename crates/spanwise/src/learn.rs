//! Learning a latent-variable grammar from a treebank.
//!
//! [`Grammar::learn`] runs to the end. A [`Trainer`] goes a cycle at a time, and also takes held-out
//! trees and checkpoints.
//!
//! ```
//! use spanwise::learn::{TrainOptions, Trainer, Treebank};
//! use spanwise::{Grammar, Parser};
//!
//! let mut treebank = Treebank::new();
//! treebank.add(&"(S (NP (N dogs)) (VP (V bark)))".parse()?)?;
//! let mut trainer = Trainer::new(treebank, &TrainOptions::new().cycles(Some(2)))?;
//! while let Some(cycle) = trainer.step(|_share_done| {}) {
//!     println!("{} states", cycle.states);
//! }
//! let parse = Parser::new(&Grammar::from(trainer.grammar()))?.parse(&["cats", "bark"])?;
//! assert_eq!(parse.tree.to_string(), "(ROOT (S (NP (N cats)) (VP (V bark))))");
//! # Ok::<(), spanwise::Error>(())
//! ```

use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::json;
pub use spanwise_latent::{Cycle, TrainOptions, Trainer, Treebank};

use crate::io::{FileError, Lines, for_each_tree};
use crate::model::check_product_format;
use crate::run::{self, HELD_OUT, LOSS_PER_WORD, Measure, Progress, Report, TRAINING};
use crate::{Format, Grammar, Result, Tree};

/// The trees of files, read one at a time. There must be one with words.
pub fn read_treebank(
    files: impl IntoIterator<Item = Result<Lines, FileError>>,
) -> Result<Treebank> {
    let mut treebank = Treebank::new();
    let name = for_each_tree(files, |tree| treebank.add(&tree))?;
    match treebank.trees() {
        0 => Err(FileError::at_line(&name, 1, spanwise_latent::Error::NoTrees.to_string()).into()),
        _ => Ok(treebank),
    }
}

/// The trees of files, to [hold out](Trainer::hold_out). They must be as fit to learn from.
pub fn read_held_out(
    files: impl IntoIterator<Item = Result<Lines, FileError>>,
) -> Result<Vec<Tree>> {
    let mut trees = Vec::new();
    let name = for_each_tree(files, |tree| {
        let has_words = spanwise_grammar::BareTree::new(&tree)?.is_some();
        if has_words {
            trees.push(tree);
        }
        Ok(())
    })?;
    if trees.is_empty() {
        Err(FileError::at_line(&name, 1, "no tree has words, so there is nothing to score").into())
    } else {
        Ok(trees)
    }
}

/// Fails if the format of this path cannot hold so many grammars, so that no training need be spent before
/// that comes out.
pub fn check_format(path: impl AsRef<Path>, grammars: usize) -> Result<()> {
    let checked = check_product_format(grammars, Format::for_path(&path)?);
    Ok(checked.map_err(|error| FileError::io(&path.as_ref().display().to_string(), &error))?)
}

impl Grammar {
    /// Learns a latent-variable grammar, or a product of several, from these trees.
    pub fn learn(trees: &[Tree], options: &TrainOptions) -> Result<Self> {
        let mut treebank = Treebank::new();
        trees.iter().try_for_each(|tree| treebank.add(tree))?;
        run::to_end(Trainer::new(treebank, options)?)
    }
}

impl run::Trainer for Trainer {
    type Output = Grammar;

    fn step(&mut self, progress: Progress<'_>) -> Result<Option<Report>> {
        let began = Instant::now();
        Ok(Trainer::step(self, progress).map(|cycle| report(self, &cycle, Some(began.elapsed()))))
    }

    fn is_done(&self) -> bool {
        self.cycles() >= self.planned_cycles()
    }

    fn position(&self) -> String {
        format!("{} cycles", self.cycles())
    }

    fn reports(&self) -> Vec<Report> {
        self.history().iter().map(|cycle| report(self, cycle, None)).collect()
    }

    fn save_state(&self, path: &Path) -> Result<()> {
        Ok(self.save_checkpoint(path)?)
    }

    fn result(&self) -> Result<Grammar> {
        Ok(self.grammar().into())
    }

    fn check(&self) -> Result<()> {
        Ok(self.check_memory()?)
    }
}

fn report(trainer: &Trainer, cycle: &Cycle, time: Option<Duration>) -> Report {
    let Cycle { number, grammar, states, log_likelihood, held_out_f1, .. } = *cycle;
    let loss = -log_likelihood;
    let mut line = format!("cycle {number}/{}", trainer.planned_cycles());
    if trainer.grammars() > 1 {
        line += &format!(" of grammar {grammar}/{}", trainer.grammars());
    }
    line += &format!(": {states} states, -log P {loss:.0}");
    if let Some(time) = time {
        line += &format!(", {:.1} s", time.as_secs_f64());
    }
    let per_word = loss / trainer.words() as f64;
    let mut measures = vec![Measure { quantity: LOSS_PER_WORD, series: TRAINING, value: per_word }];
    if let Some(f1) = held_out_f1 {
        line += &format!("; dev F1 {:.2}", 100.0 * f1);
        measures.push(Measure { quantity: "Labelled F1", series: HELD_OUT, value: 100.0 * f1 });
    }
    let record = json!({
        "cycle": number,
        "grammar": grammar,
        "states": states,
        "negative_log_likelihood": loss,
        "tokens": trainer.words(),
        "dev": held_out_f1.map(|f1| json!({"f1": f1})),
    });
    Report { run: grammar, step: number, step_name: "Cycle", measures, line, record }
}
