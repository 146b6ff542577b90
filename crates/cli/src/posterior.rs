//! `spanwise marginals`, `sample` and `generate`.

use std::io::{self, Write};

use anyhow::{Context, Result};
use serde_json::Value;
use spanwise::{Marginals, Parser, Task};

use crate::args::{self, Common};
use crate::flags::spelled;
use crate::input::load_any_grammar;
use crate::output::{LogProbability, Output, note};
use crate::parse::Trees;
use crate::stream::{Answer, Query, Stream};

pub(crate) fn marginals(args: &args::Marginals, common: &Common) -> Result<()> {
    args.sentences.engine.require_cpu("marginals");
    let stream = Stream::open(&args.sentences, common)?;
    let parser = stream.weighted_parser(args.sentences.options(common).raw_labels(args.raw))?;
    stream.run(&parser, Task::Probabilities, &mut Spans { threshold: args.threshold })
}

struct Spans {
    threshold: f64,
}

impl Query for Spans {
    type Answer = Marginals;

    fn results_per_sentence(&self) -> usize {
        2000
    }

    fn solve(&mut self, parser: &Parser, batch: &[Vec<&str>]) -> Vec<Answer<Marginals>> {
        parser.marginals_batch(batch, self.threshold)
    }

    fn writes_in_parallel(&self) -> bool {
        true
    }

    fn write(
        &self,
        out: &mut dyn Write,
        tokens: &[&str],
        marginals: Answer<Marginals>,
    ) -> io::Result<()> {
        write!(out, r#"{{"tokens":{},"#, Value::from(tokens))?;
        let marginals = match marginals {
            Ok(marginals) => marginals,
            Err(error) => {
                return writeln!(
                    out,
                    r#""log_probability":null,"spans":[],"error":{}}}"#,
                    Value::from(spelled(error.message()))
                );
            }
        };
        write!(
            out,
            r#""log_probability":{},"spans":["#,
            LogProbability(marginals.log_probability)
        )?;
        for (index, span) in marginals.spans.iter().enumerate() {
            let (comma, label, start, end) = (
                if index > 0 { "," } else { "" },
                Value::from(&*span.label),
                span.span.start,
                span.span.end,
            );
            write!(
                out,
                r#"{comma}{{"start":{start},"end":{end},"label":{label},"posterior":{:.6}}}"#,
                span.value
            )?;
        }
        writeln!(out, "]}}")
    }
}

pub(crate) fn sample(args: &args::Sample, common: &Common) -> Result<()> {
    args.sentences.engine.require_cpu("sample");
    let stream = Stream::open(&args.sentences, common)?;
    let parser =
        stream.weighted_parser(args.sentences.options(common).raw_labels(args.style.raw))?;
    let mut before = stream.stretch.skipped();
    let find = |parser: &Parser, batch: &[Vec<&str>]| {
        let samples = parser.sample_batch(batch, args.n, common.seed, before);
        before += batch.len() as u64;
        samples
    };
    let mut trees = Trees::new(&args.sentences, &args.style, Some(args.n), find);
    stream.run(&parser, Task::Probabilities, &mut trees)
}

pub(crate) fn generate(args: &args::Generate, common: &Common) -> Result<()> {
    let mut output = Output::create(args.output.as_deref())?;
    let grammar = load_any_grammar(&args.grammar, &args.reading, common)?;
    let mut generator = grammar.generate(args.max_length, common.seed);
    let written = output.write(|out| {
        for _ in 0..args.n {
            match generator.sentence() {
                Ok(words) => writeln!(out, "{}", words.join(" "))?,
                Err(error) => return Ok(Err(error)),
            }
        }
        Ok(Ok(()))
    })?;
    written.with_context(|| args.grammar.display().to_string())?;
    if generator.rejected() > 0 {
        note(format_args!(
            "{} draws were too long or came to a dead end, and were made again",
            generator.rejected()
        ));
    }
    output.finish()
}
