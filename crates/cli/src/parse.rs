//! `spanwise score` and `spanwise parse`.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use spanwise::limits::MAX_TREES;
use spanwise::{Parse, Parser, ParserKind, Task};

use crate::args::{self, Agenda, Common, Decode, Sentences, TreeStyle, usage_error};
use crate::forests::Features;
use crate::output::{IMPOSSIBLE, LogProbability};
use crate::stream::{Answer, Query, Stream};
use crate::tree_writer::TreeWriter;

pub(crate) fn score(args: &Sentences, common: &Common) -> Result<()> {
    let stream = Stream::open(args, common)?;
    let parser = stream.weighted_parser(args.options(common))?;
    stream.run(&parser, Task::Probabilities, &mut Score)
}

pub(crate) fn parse(args: &args::Parse, common: &Common) -> Result<()> {
    let is_mbr = args.decode == Decode::Mbr;
    let k = if args.all { Some(MAX_TREES) } else { args.k };
    if is_mbr && k.is_some() {
        usage_error("--decode mbr gives one tree, so it cannot be used with -k or --all");
    }
    if is_mbr || k.is_some_and(|k| k > 1) {
        args.sentences.engine.require_cpu("-k, --all or --decode mbr");
    }
    let stream = Stream::open(&args.sentences, common)?;
    let options = args.agenda.apply(args.sentences.options(common)).raw_labels(args.style.raw);
    let options = options.max_rule(args.decode == Decode::MaxRule);
    let parser = stream.parser(&stream.load_any()?, options)?;
    let task = if is_mbr { Task::MinimumRisk } else { Task::Trees };
    check_flags(args, &parser, stream.of_grammar(parser.kind(task))?)?;
    let is_several = parser.grammar().is_several();
    if is_several && args.style.scores {
        stream.of_grammar(parser.kind(Task::Probabilities))?;
    }
    if let Some(path) = &args.feature {
        return stream.run(&parser, task, &mut Features { path, several: k, all: args.all });
    }
    let find = |parser: &Parser, batch: &[Vec<&str>]| match args.decode {
        Decode::Viterbi | Decode::MaxRule if args.all => parser.parse_all_batch(batch),
        Decode::Viterbi | Decode::MaxRule => parser.k_best_batch(batch, k.unwrap_or(1)),
        Decode::Mbr => {
            parser.parse_mbr_batch(batch).into_iter().map(|parse| Ok(vec![parse?])).collect()
        }
    };
    let mut trees = Trees::new(&args.sentences, &args.style, k, find);
    trees.writer.has_probabilities = !is_several;
    stream.run(&parser, task, &mut trees)
}

/// Refuses flags that would do nothing with this grammar.
fn check_flags(args: &args::Parse, parser: &Parser, kind: ParserKind) -> Result<()> {
    let file = args.sentences.grammar.display();
    let grammar = parser.grammar();
    if let Some(path) = &args.feature {
        ensure!(grammar.features().is_some(), "{file}: --feature needs a grammar with features");
        ensure!(grammar.has_feature(path), "{file}: no category has the feature {path}");
    }
    ensure!(
        kind == ParserKind::Agenda || args.agenda == Agenda::default(),
        "{file}: the agenda parser's flags do not apply, as this grammar is parsed by its weights"
    );
    Ok(())
}

struct Score;

impl Query for Score {
    type Answer = f64;

    fn solve(&mut self, parser: &Parser, batch: &[Vec<&str>]) -> Vec<Answer<f64>> {
        parser.score_batch(batch)
    }

    fn write(&self, out: &mut dyn Write, _: &[&str], score: Answer<f64>) -> io::Result<()> {
        writeln!(out, "{}", score.map_or(IMPOSSIBLE, LogProbability))
    }
}

/// Prints the trees that `find` gives each sentence.
pub(crate) struct Trees<F> {
    most: usize,
    find: F,
    writer: TreeWriter,
}

impl<F> Trees<F> {
    /// A sentence has up to `several` trees, or else one.
    pub(crate) fn new(
        sentences: &Sentences,
        style: &TreeStyle,
        several: Option<usize>,
        find: F,
    ) -> Self {
        let writer = TreeWriter::new(style, sentences, several.is_some());
        Self { most: several.unwrap_or(1), find, writer }
    }
}

impl<F: FnMut(&Parser, &[Vec<&str>]) -> Vec<Answer<Vec<Parse>>> + Sync> Query for Trees<F> {
    type Answer = Vec<Parse>;

    fn results_per_sentence(&self) -> usize {
        self.most
    }

    fn solve(&mut self, parser: &Parser, batch: &[Vec<&str>]) -> Vec<Answer<Vec<Parse>>> {
        (self.find)(parser, batch)
    }

    fn writes_json(&self) -> bool {
        self.writer.writes_json()
    }

    fn writes_in_parallel(&self) -> bool {
        !self.writer.holds_figures()
    }

    fn write(
        &self,
        out: &mut dyn Write,
        tokens: &[&str],
        parses: Answer<Vec<Parse>>,
    ) -> io::Result<()> {
        self.writer.write(out, tokens, parses)
    }

    fn write_blank(&self, out: &mut dyn Write) -> io::Result<()> {
        self.writer.write_blank(out)
    }

    fn finish(&self, out: &mut dyn Write) -> io::Result<()> {
        self.writer.finish(out)
    }
}
