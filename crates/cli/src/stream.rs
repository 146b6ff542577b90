//! Answering a stream of sentences with a grammar, a record for each.

use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use serde_json::Value;
use spanwise::{Grammar, Parser, ParserOptions, Task};

use crate::args::{Common, Sentences};
use crate::batches::{Batches, counter};
use crate::flags::spelled;
use crate::input::{check_files, load_any_grammar, load_grammar, or_stdin};
use crate::output::{Output, note, note_failure};
use crate::sentences::{Place, PlacedSentence};
use crate::shard::Stretch;

/// Shards do not depend on the grammar, so that the outputs of several grammars line up.
const TYPICAL_SYMBOLS: usize = 32;

/// The most trees or other results that a batch may hold.
const MAX_RESULTS: usize = 200_000;

/// It holds no more than this, some 30 MB of trees, unless the cores would run short of sentences.
const USUAL_RESULTS: usize = 4096;
const SENTENCES_PER_CORE: usize = 64;

fn batch_size(results_per_sentence: usize) -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    let wanted = (USUAL_RESULTS / results_per_sentence).max(SENTENCES_PER_CORE * cores);
    wanted.min(MAX_RESULTS / results_per_sentence)
}

/// Fewer records than this are written by one thread.
const PARALLEL_RECORDS: usize = 16;

/// A sentence's result, or why it has none.
pub(crate) type Answer<T> = spanwise::Result<T>;

/// What a command asks of each sentence, and how it prints the answer.
pub(crate) trait Query: Sync {
    type Answer: Send;

    fn results_per_sentence(&self) -> usize {
        1
    }

    fn solve(&mut self, parser: &Parser, batch: &[Vec<&str>]) -> Vec<Answer<Self::Answer>>;

    /// Whether records take long enough to write that all threads should, in any order.
    fn writes_in_parallel(&self) -> bool {
        false
    }

    /// Whether each record is a JSON object, to which the sentence's place can be added.
    fn writes_json(&self) -> bool {
        false
    }

    /// Writes one sentence's record.
    fn write(
        &self,
        out: &mut dyn Write,
        tokens: &[&str],
        answer: Answer<Self::Answer>,
    ) -> io::Result<()>;

    /// Writes the record of an empty line.
    fn write_blank(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out)
    }

    /// Writes whatever was held back.
    fn finish(&self, _: &mut dyn Write) -> io::Result<()> {
        Ok(())
    }
}

/// Input and output, checked before the grammar is loaded.
pub(crate) struct Stream<'a> {
    args: &'a Sentences,
    common: &'a Common,
    output: Output,
    pub(crate) stretch: Stretch,
}

impl<'a> Stream<'a> {
    pub(crate) fn open(args: &'a Sentences, common: &'a Common) -> Result<Self> {
        if args.grammar.as_os_str() == "-" && args.corpus.reads_stdin() {
            bail!("the grammar and the sentences cannot both come from standard input");
        }
        check_files(&args.corpus.files)?;
        let output = Output::create(args.output.as_deref())?;
        let stretch = Stretch::find(args.shard, &or_stdin(&args.corpus.files), |add| {
            let options = args.options(common);
            let cost = |words| options.cost(words, TYPICAL_SYMBOLS);
            args.corpus.read(common, |sentence| add(cost(sentence.tokens().count())))
        })?;
        Ok(Self { args, common, output, stretch })
    }

    /// A parser for probabilities. Its grammar may have no features.
    pub(crate) fn weighted_parser(&self, options: ParserOptions) -> Result<Parser> {
        self.parser(&load_grammar(&self.args.grammar, &self.args.reading, self.common)?, options)
    }

    pub(crate) fn load_any(&self) -> Result<Grammar> {
        load_any_grammar(&self.args.grammar, &self.args.reading, self.common)
    }

    pub(crate) fn parser(&self, grammar: &Grammar, options: ParserOptions) -> Result<Parser> {
        self.of_grammar(options.build(grammar))
    }

    /// Puts the grammar's file before an error.
    pub(crate) fn of_grammar<T>(&self, result: spanwise::Result<T>) -> Result<T> {
        result.with_context(|| self.args.grammar.display().to_string())
    }

    /// Prints one record per input line.
    pub(crate) fn run(self, parser: &Parser, task: Task, query: &mut impl Query) -> Result<()> {
        let is_verbose = self.common.verbose;
        self.of_grammar(parser.prepare(task))?;
        if is_verbose {
            note(format_args!("engine: {}", parser.explain(task)?));
        }
        let result = self.answer_all(parser, query);
        if parser.has_lacked_gpu_memory() {
            note("warning: the GPU was out of memory for some sentences, so the CPU parsed them");
        }
        for engine in parser.engines_used().iter().filter(|_| is_verbose) {
            note(format_args!("{} answered by {}", engine.sentences, engine.name));
        }
        result
    }

    fn answer_all(self, parser: &Parser, query: &mut impl Query) -> Result<()> {
        let Self { args, common, mut output, stretch } = self;
        let corpus = args.corpus.spelled_for(parser.grammar());
        let reading = common.clone();
        let batches = Batches::read_ahead(corpus.is_raw(), move |take| {
            corpus.read_placed(&reading, stretch.filter(take))
        });
        let bar = counter(args.corpus.reads_stdin(), args.output.is_none());
        let started = Instant::now();
        let mut total = 0_u64;
        let mut failed = 0_u64;
        let mut likely_cause = None;
        batches.for_each(batch_size(query.results_per_sentence()), |batch| {
            let tokens: Vec<Vec<&str>> =
                batch.iter().map(|placed| placed.sentence.tokens().collect()).collect();
            let answers = query.solve(parser, &tokens);
            let mut failures = answers.iter().filter_map(|answer| answer.as_ref().err());
            if let Some(fault) = failures.find(|failure| !failure.kind().is_of_sentence()) {
                return Err(fault.clone().into());
            }
            for ((PlacedSentence { sentence, .. }, tokens), answer) in
                batch.iter().zip(&tokens).zip(&answers)
            {
                total += u64::from(!tokens.is_empty());
                if let Err(failure) = answer
                    && !tokens.is_empty()
                {
                    failed += 1;
                    if failed == total && likely_cause.is_none() {
                        likely_cause = parser.likely_cause(failure);
                    }
                    note_failure(sentence.file(), sentence.line(), failure);
                }
            }
            let records = batch.iter().zip(&tokens).zip(answers);
            let records = records.map(|((placed, tokens), answer)| Record {
                tokens,
                place: placed.place.as_ref(),
                answer,
            });
            output.write(|out| write_records(out, parser, query, records.collect()))?;
            bar.set_position(total);
            Ok(())
        })?;
        drop(bar);
        output.write(|out| query.finish(out))?;
        output.finish()?;
        if let Some(cause) = likely_cause.filter(|_| failed == total) {
            note(format_args!("no sentence could be parsed: {}", spelled(&cause)));
        }
        if common.verbose {
            report(total, started.elapsed());
        }
        if failed > 0 && args.strict {
            bail!("{failed} of {total} sentences could not be parsed");
        }
        Ok(())
    }
}

/// All that is written of one sentence.
struct Record<'a, T> {
    tokens: &'a [&'a str],
    place: Option<&'a Place>,
    answer: Answer<T>,
}

impl<T> Record<'_, T> {
    fn write(self, out: &mut dyn Write, query: &impl Query<Answer = T>) -> io::Result<()> {
        if self.tokens.is_empty() {
            return query.write_blank(out);
        }
        let Some(place) = self.place.filter(|_| query.writes_json()) else {
            return query.write(out, self.tokens, self.answer);
        };
        let mut object = Vec::new();
        query.write(&mut object, self.tokens, self.answer)?;
        let offsets: Value = place.offsets.iter().map(|span| [span.start, span.end]).collect();
        write!(out, r#"{{"document":{},"offsets":{offsets},"#, Value::from(&*place.document))?;
        // The rest of the object, after its opening brace.
        out.write_all(&object[1..])
    }
}

fn write_records<Q: Query>(
    out: &mut dyn Write,
    parser: &Parser,
    query: &Q,
    records: Vec<Record<'_, Q::Answer>>,
) -> io::Result<()> {
    if !query.writes_in_parallel() || records.len() < PARALLEL_RECORDS {
        return records.into_iter().try_for_each(|record| record.write(out, query));
    }
    let texts = parser.map(records, |record| {
        let mut text = Vec::new();
        record.write(&mut text, query).map(|()| text)
    });
    texts.into_iter().try_for_each(|text| out.write_all(&text?))
}

fn report(sentences: u64, elapsed: Duration) {
    let seconds = elapsed.as_secs_f64();
    note(format_args!(
        "{sentences} sentences in {seconds:.3} s, {:.0} per second",
        sentences as f64 / seconds
    ));
}
