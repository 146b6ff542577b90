//! Other parsers, run by the scripts in `peers/` and timed from inside them.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use spanwise_cpu::tolerance;
use spanwise_grammar::{DenseRules, Grammar};

use crate::job::Sentence;
use crate::race::{Entry, Race};

/// Runs one of the scripts.
pub(crate) fn command(script: &str) -> Result<Command> {
    let python =
        std::env::var_os("SPANWISE_PYTHON").context("run the peers through cargo xtask bench")?;
    let mut command = Command::new(python);
    command.arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("peers").join(script));
    // These would hold OpenBLAS to an older kernel.
    command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
    Ok(command)
}

/// A script that answers one line of JSON with another; see `peers/protocol.py`.
pub(crate) struct Peer {
    process: Child,
    answers: BufReader<ChildStdout>,
    pub(crate) name: String,
}

impl Peer {
    /// Starts a script on one thread and gives it its job.
    pub(crate) fn start(script: &str, job: &Value) -> Result<Self> {
        let mut command = command(script)?;
        let variables = ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"];
        command.envs(variables.map(|name| (name, "1")));
        Self::spawn(command, script, job)
    }

    /// Starts any program that talks as the scripts do.
    pub(crate) fn spawn(mut command: Command, script: &str, job: &Value) -> Result<Self> {
        let mut process = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        let answers = BufReader::new(process.stdout.take().context("no pipe")?);
        let mut peer = Self { process, answers, name: script.to_owned() };
        peer.name = peer.ask(job)?.as_str().context("no name")?.to_owned();
        Ok(peer)
    }

    pub(crate) fn process_id(&self) -> u32 {
        self.process.id()
    }

    pub(crate) fn ask(&mut self, question: &Value) -> Result<Value> {
        self.process
            .stdin
            .as_mut()
            .context("no pipe")?
            .write_all(format!("{question}\n").as_bytes())?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        serde_json::from_str(&line).with_context(|| format!("{} gave no answer", self.name))
    }

    /// Enters the peer with slices of sentences and the log probabilities that it must find.
    pub(crate) fn enter(mut self, race: &mut Race<'_>, slices: Vec<(Value, Vec<f64>)>) -> Entry {
        race.enter(slices.len(), move |slice| {
            let (sentences, expected) = &slices[slice];
            let (seconds, scores): (f64, Vec<f64>) = serde_json::from_value(self.ask(sentences)?)?;
            let agree = scores
                .iter()
                .zip(expected)
                .all(|(got, want)| (got - want).abs() <= 2.0 * tolerance(*want));
            ensure!(
                agree && scores.len() == expected.len(),
                "{} disagrees with Spanwise",
                self.name
            );
            Ok(seconds)
        })
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        // Waiting closes its input first, which ends the script.
        drop(self.process.wait());
    }
}

/// A grammar of Johnson's shape as arrays.
pub(crate) fn dense_job(grammar: &Grammar) -> Result<Value> {
    let rules = DenseRules::new(grammar)?;
    let binary: Vec<&[f64]> = rules.phrasal().map(|parent| rules.binary(parent)).collect();
    let lexicon: Vec<&[f64]> = grammar.words().map(|word| rules.word(word)).collect();
    Ok(json!({ "rules": binary, "lexicon": lexicon, "roots": rules.roots() }))
}

/// Sentences as rows of [`dense_job`]'s lexicon.
pub(crate) fn word_numbers(grammar: &Grammar, sentences: &[Sentence]) -> Value {
    let number =
        |(at, token): (usize, &String)| grammar.word_for(token, at).map(|word| word.index());
    sentences
        .iter()
        .map(|sentence| sentence.iter().enumerate().map(number).collect::<Value>())
        .collect()
}
