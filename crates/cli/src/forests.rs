//! `spanwise count` and `spanwise parse --feature`.

use std::io::{self, Write};

use anyhow::Result;
use spanwise::{Count, ErrorKind, Parser, Task};

use crate::args::{self, Common, usage_error};
use crate::flags::spelled;
use crate::stream::{Answer, Query, Stream};

pub(crate) fn count(args: &args::Count, common: &Common) -> Result<()> {
    let options = args.agenda.apply(args.sentences.options(common));
    if let Some(setting) = options.weighted_setting() {
        let flag = spelled(&setting.into());
        usage_error(&format!("count always uses the agenda parser, which does not take {flag}"));
    }
    let stream = Stream::open(&args.sentences, common)?;
    let parser = stream.parser(&stream.load_any()?, options)?;
    stream.run(&parser, Task::Forests, &mut Counts)
}

struct Counts;

impl Query for Counts {
    type Answer = Count;

    fn solve(&mut self, parser: &Parser, batch: &[Vec<&str>]) -> Vec<Answer<Count>> {
        parser.count_batch(batch)
    }

    fn write(&self, out: &mut dyn Write, _: &[&str], count: Answer<Count>) -> io::Result<()> {
        match count {
            Ok(count) => writeln!(out, "{count}"),
            // It may have any number of trees.
            Err(error) if error.kind() == ErrorKind::Limit => writeln!(out, "nan"),
            Err(_) => writeln!(out, "0"),
        }
    }
}

/// Prints a feature of each tree's top.
pub(crate) struct Features<'a> {
    pub(crate) path: &'a str,
    /// A sentence has up to this many trees, or else one.
    pub(crate) several: Option<usize>,
    /// One that has more is refused.
    pub(crate) all: bool,
}

impl Query for Features<'_> {
    type Answer = Vec<Option<String>>;

    fn results_per_sentence(&self) -> usize {
        self.several.unwrap_or(1)
    }

    fn solve(&mut self, parser: &Parser, batch: &[Vec<&str>]) -> Vec<Answer<Self::Answer>> {
        parser.map_forests(batch, |forest| {
            let trees = if self.all { forest.listable()? } else { self.results_per_sentence() };
            Ok(forest.root_features(self.path).take(trees).collect())
        })
    }

    fn write(
        &self,
        out: &mut dyn Write,
        _: &[&str],
        values: Answer<Self::Answer>,
    ) -> io::Result<()> {
        for value in values.unwrap_or_else(|_| vec![Some("(())".into())]) {
            // A value must stay on its line, and an empty one must not look like the end of a record.
            let value = value
                .map_or("None".into(), |value| value.replace('\n', "\\n").replace('\r', "\\r"));
            writeln!(out, "{}", if value.is_empty() { "''" } else { &value })?;
        }
        if self.several.is_some() { writeln!(out) } else { Ok(()) }
    }
}
