//! `spanwise marginals`, `sample` and `generate`.

use std::io::{self, Write};

use anyhow::{Context, Result};
use serde_json::Value;
use spanwise::{LabelledSpan, Marginals, Parser, Task};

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

    fn writes_json(&self) -> bool {
        true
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
            LogProbability(marginals.log_probability).to_json()
        )?;
        let mut text = Vec::with_capacity(64 * marginals.spans.len());
        for (index, span) in marginals.spans.iter().enumerate() {
            text.extend((index > 0).then_some(b','));
            write_span(&mut text, span)?;
        }
        out.write_all(&text)?;
        writeln!(out, "]}}")
    }
}

/// A sentence has thousands, and `write!` would take as long over them as parsing does.
fn write_span(
    text: &mut Vec<u8>,
    LabelledSpan { label, span, value, .. }: &LabelledSpan,
) -> io::Result<()> {
    let mut digits = itoa::Buffer::new();
    for (key, position) in [(r#"{"start":"#, span.start), (r#","end":"#, span.end)] {
        text.extend_from_slice(key.as_bytes());
        text.extend_from_slice(digits.format(position).as_bytes());
    }
    text.extend_from_slice(br#","label":"#);
    serde_json::to_writer(&mut *text, label)?;
    text.extend_from_slice(br#","posterior":"#);
    write_six_decimals(text, *value)?;
    text.write_all(b"}")
}

/// As `{:.6}`, which is left the numbers that are large, or near enough to a tie for scaling to matter.
fn write_six_decimals(text: &mut Vec<u8>, value: f64) -> io::Result<()> {
    let millionths = (value * 1e6 + 0.5) as u32;
    if !(0.0..1000.0).contains(&value) || (value * 1e6 - f64::from(millionths)).abs() > 0.4999 {
        return write!(text, "{value:.6}");
    }
    let mut digits = itoa::Buffer::new();
    text.extend_from_slice(digits.format(millionths / 1_000_000).as_bytes());
    text.push(b'.');
    text.write_all(&digits.format(1_000_000 + millionths % 1_000_000).as_bytes()[1..])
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

#[cfg(test)]
mod tests {
    #[test]
    fn six_decimals_are_those_of_the_standard_library() {
        let ties = (0..3000).map(|at| f64::from(at) * 0.5e-6);
        for value in
            ties.chain((-200..100).map(|power| 1.1_f64.powi(power))).chain([0.9999996, 0.0078125])
        {
            let mut text = Vec::new();
            super::write_six_decimals(&mut text, value).unwrap();
            assert_eq!(String::from_utf8(text).unwrap(), format!("{value:.6}"));
        }
    }
}
