//! `spanwise count`, and `spanwise parse` for grammars without weights.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use spanwise_agenda::{Count, Forest, Parser};
use spanwise_grammar::{AnyGrammar, FeatureGrammar};
use spanwise_pcfg::EngineKind;

use crate::args::{self, Agenda, Common, Decode, MAX_TREES, Sentences, usage_error};
use crate::output::note;
use crate::parse::Trees;
use crate::stream::{Answer, Stream, Task};
use crate::tree_writer::Scored;

/// The most nodes in all the trees of one sentence. Cycles and empty rules can make trees huge.
const MAX_NODES: usize = 20_000_000;

pub(crate) fn count(args: &args::Count, common: &Common) -> Result<()> {
    let sentences = &args.sentences;
    if let Some(flag) = weighted_flag(sentences) {
        usage_error(&format!("count always uses the agenda parser, which does not take {flag}"));
    }
    let stream = Stream::open(sentences, common)?;
    let parser = build(stream.load_any()?.into(), sentences, &args.agenda, common)?;
    stream.run(&parser, &mut Counts)
}

fn weighted_flag(args: &Sentences) -> Option<&'static str> {
    let flags = [
        (args.engine.engine != EngineKind::default(), "--engine"),
        (args.engine.device == args::Device::Cuda, "--device cuda"),
        (args.corpus.tagged, "--tagged"),
    ];
    flags.into_iter().find(|flag| flag.0).map(|flag| flag.1)
}

/// Whether `parse` is to use the agenda parser. Flags for the other parser are then an error.
pub(crate) fn is_for(grammar: &AnyGrammar, args: &args::Parse) -> Result<bool> {
    let file = args.sentences.grammar.display();
    let weighted_flag =
        weighted_flag(&args.sentences).or((args.decode == Decode::Mbr).then_some("--decode mbr"));
    let AnyGrammar::ContextFree(grammar) = grammar else {
        ensure!(
            weighted_flag.is_none(),
            "{file}: a feature grammar does not take {}",
            weighted_flag.unwrap_or_default()
        );
        return Ok(true);
    };
    ensure!(args.feature.is_none(), "{file}: --feature needs a grammar with features");
    let has_plain_labels = || {
        args.style.raw
            || grammar
                .symbols()
                .all(|symbol| grammar.label(symbol).as_deref() == Some(grammar.symbol_name(symbol)))
    };
    let is_for_agenda = !grammar.is_weighted() && weighted_flag.is_none() && has_plain_labels();
    ensure!(
        is_for_agenda || args.agenda == Agenda::default(),
        "{file}: the agenda parser's flags do not apply, as this grammar is parsed by its weights"
    );
    Ok(is_for_agenda)
}

pub(crate) fn parse(
    stream: Stream<'_>,
    grammar: FeatureGrammar,
    args: &args::Parse,
    common: &Common,
) -> Result<()> {
    let several = if args.all { Some(MAX_TREES) } else { args.k };
    let wanted = Wanted { most: several.unwrap_or(1), all: args.all };
    let parser = build(grammar, &args.sentences, &args.agenda, common)?;
    if let Some(path) = &args.feature {
        let vocabulary = parser.grammar().vocabulary();
        let is_known = |name| vocabulary.feature(name).is_some();
        ensure!(
            is_known(path) || path.split('.').all(is_known),
            "{}: no category has the feature {path}",
            args.sentences.grammar.display()
        );
        return stream.run(&parser, &mut Features { path, wanted, several: several.is_some() });
    }
    let find = |parser: &Parser, batch: &[Vec<&str>]| {
        parser.map_batch(batch, |forest| wanted.trees(&forest?))
    };
    stream.run(&parser, &mut Trees::new(&args.sentences, &args.style, several, find))
}

fn build(
    grammar: FeatureGrammar,
    args: &Sentences,
    agenda: &Agenda,
    common: &Common,
) -> Result<Parser> {
    if common.verbose {
        note("engine: agenda, because there are no weights to go by");
    }
    Ok(agenda.builder(&args.engine, common).build(grammar)?)
}

/// How many of a sentence's trees are printed.
#[derive(Clone, Copy)]
struct Wanted {
    most: usize,
    all: bool,
}

impl Wanted {
    fn check(self, forest: &Forest) -> Result<()> {
        if let Some(count) = self.all.then(|| forest.count()) {
            let fits = count.to_u64().is_some_and(|count| count <= self.most as u64);
            let many = if count.is_infinite() {
                "infinitely many".into()
            } else {
                format!("more than {MAX_TREES}")
            };
            ensure!(fits, "it has {many} trees; ask for some with -k");
        }
        Ok(())
    }

    fn trees(self, forest: &Forest) -> Result<Vec<Scored>> {
        self.check(forest)?;
        let mut nodes = 0;
        let check = |nodes| {
            ensure!(
                nodes <= MAX_NODES as u64,
                "its trees are over the limit of {MAX_NODES} nodes in all"
            );
            Ok(())
        };
        check(forest.largest_tree())?;
        let trees = forest.trees().take(self.most).map(|tree| {
            nodes += tree.nodes().len() as u64;
            // Every rule weighs 1.
            check(nodes).map(|()| (0.0, tree))
        });
        trees.collect()
    }
}

struct Counts;

impl Task<Parser> for Counts {
    type Answer = Count;

    fn solve(&mut self, parser: &Parser, batch: &[Vec<&str>]) -> Vec<Answer<Count>> {
        parser.map_batch(batch, |forest| Ok(forest?.count()))
    }

    fn write(&mut self, out: &mut dyn Write, _: &[&str], count: Answer<Count>) -> io::Result<()> {
        writeln!(out, "{}", count.map_or("0".into(), |count| count.to_string()))
    }
}

struct Features<'a> {
    path: &'a str,
    wanted: Wanted,
    several: bool,
}

impl Task<Parser> for Features<'_> {
    type Answer = Vec<Option<String>>;

    fn results_per_sentence(&self) -> usize {
        self.wanted.most
    }

    fn solve(&mut self, parser: &Parser, batch: &[Vec<&str>]) -> Vec<Answer<Self::Answer>> {
        parser.map_batch(batch, |forest| {
            let forest = forest?;
            self.wanted.check(&forest)?;
            Ok(forest.root_features(self.path).take(self.wanted.most).collect())
        })
    }

    fn write(
        &mut self,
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
        if self.several { writeln!(out) } else { Ok(()) }
    }
}
