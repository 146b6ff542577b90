//! Reporting a training run: lines for people, and JSON lines.

use std::fs::File;
use std::io::{Seek, Write};
use std::path::Path;

use serde_json::json;
use spanwise::io::FileError;
use spanwise::train::Iteration;

pub(crate) fn describe(iteration: &Iteration, has_restarts: bool) -> String {
    let loss = |loss: f64, tokens: f64, unparsable: usize| {
        let lost = if unparsable > 0 {
            format!(", {unparsable} sentences unparsable")
        } else {
            String::new()
        };
        format!("-ln P = {loss:.4} ({:.4} per word{lost})", loss / tokens.max(f64::MIN_POSITIVE))
    };
    let parts = [
        has_restarts.then(|| format!("run {}, ", iteration.restart)),
        Some(format!(
            "iteration {}: {}",
            iteration.iteration,
            loss(iteration.negative_log_likelihood, iteration.tokens, iteration.unparsable)
        )),
        iteration.dev.map(|dev| {
            format!("; dev {}", loss(dev.negative_log_likelihood, dev.tokens, dev.unparsable))
        }),
        iteration.acceptance.map(|share| format!("; {:.1}% accepted", 100.0 * share)),
    ];
    parts.into_iter().flatten().collect()
}

/// Grows a line at a time, to be followed while training runs; so it is the one file that is not
/// written atomically. A resumed run writes it anew.
pub(crate) struct Log(Option<(File, String)>);

impl Log {
    pub(crate) fn create(path: Option<&Path>, history: &[Iteration]) -> Result<Self, FileError> {
        let open = |path: &Path| {
            let name = path.display().to_string();
            Ok((File::create(path).map_err(|error| FileError::io(&name, &error))?, name))
        };
        let mut log = Self(path.map(open).transpose()?);
        history.iter().try_for_each(|iteration| log.add(iteration))?;
        Ok(log)
    }

    pub(crate) fn add(&mut self, iteration: &Iteration) -> Result<(), FileError> {
        let Some((file, name)) = &mut self.0 else { return Ok(()) };
        let totals = |loss, tokens, unparsable| json!({ "negative_log_likelihood": loss, "tokens": tokens, "unparsable": unparsable });
        let mut record =
            totals(iteration.negative_log_likelihood, iteration.tokens, iteration.unparsable);
        for (key, value) in [
            ("restart", iteration.restart),
            ("iteration", iteration.iteration),
            ("rules", iteration.rules),
        ] {
            record[key] = json!(value);
        }
        let dev = iteration
            .dev
            .map(|dev| totals(dev.negative_log_likelihood, dev.tokens, dev.unparsable));
        (record["dev"], record["acceptance"]) = (json!(dev), json!(iteration.acceptance));
        let whole_lines = file.stream_position();
        file.write_all(format!("{record}\n").as_bytes()).map_err(|error| {
            // A full disk may have taken half the line.
            let _ = whole_lines.and_then(|length| file.set_len(length));
            FileError::io(name, &error)
        })
    }
}
