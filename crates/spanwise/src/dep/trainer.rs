//! The dependency trainer, as the [driver](crate::run) sees it.

use std::path::Path;
use std::time::{Duration, Instant};

use serde_json::json;
use spanwise_dep::{Epoch, HeldOutScores, Model, Trainer};

use crate::run::{self, HELD_OUT, Measure, Progress, Report, TRAINING};
use crate::{Error, ErrorKind, Message, Result, Setting};

impl run::Trainer for Trainer {
    type Output = Model;

    fn step(&mut self, progress: Progress<'_>) -> Result<Option<Report>> {
        let began = Instant::now();
        let done = self.epochs() as f64;
        let planned = self.planned_epochs() as f64;
        if !Trainer::step(self, |share_of_epoch| progress((done + share_of_epoch) / planned)) {
            return Ok(None);
        }
        Ok(self.history().last().map(|epoch| report(self, epoch, Some(began.elapsed()))))
    }

    fn is_done(&self) -> bool {
        self.epochs() >= self.planned_epochs()
    }

    fn position(&self) -> String {
        format!("{} epochs", self.epochs())
    }

    fn reports(&self) -> Vec<Report> {
        self.history().iter().map(|epoch| report(self, epoch, None)).collect()
    }

    fn save_state(&self, path: &Path) -> Result<()> {
        Ok(self.save_checkpoint(path)?)
    }

    fn result(&self) -> Result<Model> {
        Ok(self.model())
    }

    /// Epochs cannot be taken back, so the model would not be the one that was asked for.
    fn check(&self) -> Result<()> {
        if self.epochs() > self.planned_epochs() {
            let cause = format!("the checkpoint has {} epochs, more than ", self.epochs());
            return Err(Error::new(
                ErrorKind::Training,
                Message::from(cause).then(Setting::Epochs),
            ));
        }
        Ok(())
    }
}

fn report(trainer: &Trainer, epoch: &Epoch, time: Option<Duration>) -> Report {
    let mut line = format!("epoch {}/{}", epoch.number, trainer.planned_epochs());
    if let Some(time) = time {
        line += &format!(", {:.1} s", time.as_secs_f64());
    }
    let mut measures =
        vec![Measure { quantity: "Loss per word", series: TRAINING, value: epoch.loss }];
    let mut record = json!({"epoch": epoch.number, "loss": epoch.loss, "dev": null});
    for &HeldOutScores { from_words, upos, uas, las, .. } in &epoch.held_out {
        let attachment = format!("UAS {:.2} LAS {:.2}", 100.0 * uas, 100.0 * las);
        if from_words {
            line += &format!("; dev from words: UPOS {:.2} {attachment}", 100.0 * upos);
            record["dev"]["words"] = json!({"upos": upos, "uas": uas, "las": las});
        } else {
            line += &format!("; dev: {attachment}");
            record["dev"]["tagged"] = json!({"uas": uas, "las": las});
        }
        let series = if from_words { "held out, from words" } else { HELD_OUT };
        measures.push(Measure { quantity: "LAS", series, value: 100.0 * las });
    }
    Report { run: 1, step: epoch.number, step_name: "Epoch", measures, line, record }
}
