//! `spanwise dep parse`.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use spanwise::Warning;
use spanwise::dep::conll::{self, Column, Sentence};
use spanwise::dep::{self, Model, Notes};
use spanwise::io::FileError;

use super::source::{Files, Source};
use super::writer::{write, write_header};
use crate::args::dep::{Format, Parse};
use crate::args::{Common, InputKind, is_raw};
use crate::batches::{Batches, counter};
use crate::documents::RawFiles;
use crate::input::{self, check_files, is_stdin, name_of, or_stdin};
use crate::output::{Output, check_extension, note, warn};
use crate::sentences::tokenizer_of;
use crate::shard::Stretch;

pub(super) fn run(args: &Parse, common: &Common) -> Result<()> {
    let files = or_stdin(&args.files);
    let is_raw = is_raw(args.input, &args.layout, args.offsets.then_some("--offsets"));
    let reads_stdin = files.iter().any(|path| is_stdin(path));
    if reads_stdin && is_stdin(&args.model) {
        bail!("the model and the sentences cannot both come from standard input");
    }
    check_files(&files)?;
    let output = Output::create(args.output.as_deref())?;
    check_extension(args.output.as_deref(), args.format);

    // Raw text needs the model's tokeniser. Other input is read while the model loads.
    let load_model = || Model::read(input::open(&args.model)?);
    let model_of_raw_text = is_raw.then(load_model).transpose()?;
    let batches = start_reading(args, common, files, model_of_raw_text.as_ref())?;
    let model = model_of_raw_text.map_or_else(load_model, Ok)?;
    if args.lemmas && !model.has_lemmatiser() {
        warn(&Warning::new(&name_of(&args.model), None, "the model has no lemmatiser"));
    }
    let builder = args.search.builder(common).retag(args.retag).lemmas(args.lemmas || is_raw);
    let parser = builder.build(model).with_context(|| args.model.display().to_string())?;

    let started = Instant::now();
    let Totals { sentences, words, unusual } =
        parse_all(&parser, batches, args, reads_stdin, output)?;
    if common.verbose {
        let seconds = started.elapsed().as_secs_f64();
        let speed = words as f64 / seconds;
        note(format_args!("{sentences} sentences in {seconds:.3} s, {speed:.0} words per second"));
    }
    if args.strict && unusual > 0 {
        bail!(
            "{unusual} of {sentences} sentences lack a column, have other tags or are over a limit"
        );
    }
    Ok(())
}

/// Reads this job's share of the files on another thread. With a model, they are raw text.
fn start_reading(
    args: &Parse,
    common: &Common,
    paths: Vec<PathBuf>,
    model_of_raw_text: Option<&Model>,
) -> Result<Batches<(Source, Sentence)>> {
    let files = match model_of_raw_text {
        Some(model) => {
            let tokenizer = args.layout.apply(tokenizer_of(model, &args.model));
            let files = RawFiles { paths: paths.clone(), tokenizer, fields: args.layout.fields() };
            Files::Raw { files, has_offsets: args.offsets }
        }
        None => Files::Tokenised {
            paths: paths.clone(),
            content: args.input.and_then(InputKind::content),
        },
    };
    let stretch = Stretch::find(args.shard, &paths, |add| {
        files.read(common, &mut |(_, sentence)| add(1 + sentence.len() as u128))
    })?;
    let is_raw = model_of_raw_text.is_some();
    let common = common.clone();
    Ok(Batches::read_ahead(is_raw, move |take| files.read(&common, &mut stretch.filter(take))))
}

struct Totals {
    sentences: u64,
    words: usize,
    /// The sentences that `--strict` objects to.
    unusual: usize,
}

fn parse_all(
    parser: &dep::Parser,
    batches: Batches<(Source, Sentence)>,
    args: &Parse,
    reads_stdin: bool,
    mut output: Output,
) -> Result<Totals> {
    let bar = counter(reads_stdin, args.output.is_none());
    let mut remarks =
        Remarks { model: parser.model(), named: Vec::new(), has_named_tags: false, count: 0 };
    let mut words = 0;
    let is_one_image = args.format == Some(Format::Svg) && args.output.is_some();
    let mut in_image = Vec::new();
    // The outputs of shards are joined, so only the first has a header.
    if args.shard.is_none_or(|shard| shard.index == 0) {
        output.write(|out| write_header(out, args.format))?;
    }
    batches.for_each(usize::MAX, |batch| {
        let (sources, mut sentences): (Vec<Source>, Vec<Sentence>) = batch.into_iter().unzip();
        let notes = parser.parse_batch(&mut sentences);
        for ((source, sentence), notes) in sources.iter().zip(&sentences).zip(notes) {
            remarks.add(source, notes)?;
            words += sentence.len();
        }
        bar.inc(sentences.iter().filter(|sentence| !sentence.is_empty()).count() as u64);
        if is_one_image {
            in_image.extend(sentences.into_iter().filter(|sentence| !sentence.is_empty()));
            return Ok(());
        }
        output.write(|out| {
            sources
                .iter()
                .zip(&sentences)
                .try_for_each(|(source, sentence)| write(out, source, sentence, args.format))
        })
    })?;
    let sentences = bar.position();
    drop(bar);
    if is_one_image {
        output.write(|out| writeln!(out, "{}", conll::svg(&in_image)))?;
    }
    output.finish()?;
    Ok(Totals { sentences, words, unusual: remarks.count })
}

/// Tells the user about unusual sentences.
struct Remarks<'a> {
    model: &'a Model,
    /// The sets of empty columns that have been warned of.
    named: Vec<Vec<Column>>,
    /// Whether tags of another set have been.
    has_named_tags: bool,
    count: usize,
}

impl Remarks<'_> {
    fn add(&mut self, source: &Source, mut notes: Notes) -> Result<(), FileError> {
        let remarks = |notes: &Notes| {
            let remarks = dep::remarks(notes, self.model, source.is_text);
            remarks.map_err(|cause| {
                FileError::at_line(&source.file, source.line, cause.message().clone())
            })
        };
        if notes == Notes::default() || remarks(&notes)?.is_empty() {
            self.count += usize::from(source.was_cut());
            return Ok(());
        }
        self.count += 1;
        if self.named.contains(&notes.empty_columns) {
            notes.empty_columns.clear();
        } else if !source.is_text {
            self.named.push(notes.empty_columns.clone());
        }
        if self.has_named_tags {
            notes.foreign_columns.clear();
        }
        self.has_named_tags |= !notes.foreign_columns.is_empty();
        for remark in remarks(&notes)? {
            warn(&Warning::new(&source.file, Some(source.line), remark));
        }
        Ok(())
    }
}
