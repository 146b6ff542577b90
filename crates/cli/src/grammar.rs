//! `spanwise grammar ...`.

use anyhow::{Result, bail};
use spanwise::io::split_tag;
use spanwise::{Extractor, Grammar, RandomGrammar, WordCounts};

use crate::args::{Common, Extract, GrammarCommand, Random, Shape};
use crate::input::{lines, load_any_grammar, or_stdin};
use crate::output::save_grammar;

pub(crate) fn run(command: &GrammarCommand, common: &Common) -> Result<()> {
    match command {
        GrammarCommand::Extract(args) => {
            save_grammar(&args.destination.output, || extract(args, common))
        }
        GrammarCommand::Learn(args) => crate::learn::run(args, common),
        GrammarCommand::Random(args) => {
            save_grammar(&args.destination.output, || random(args, common))
        }
        GrammarCommand::Convert(args) => save_grammar(&args.destination.output, || {
            load_any_grammar(&args.grammar, &args.reading, common)
        }),
        GrammarCommand::Info(args) => crate::info::run(args, common),
    }
}

fn extract(args: &Extract, common: &Common) -> Result<Grammar> {
    let extractor =
        Extractor::new().horizontal(args.horizontal).vertical(args.vertical).plain(args.plain);
    let files = or_stdin(&args.files).into_iter().map(|path| lines(&path, common));
    Ok(Grammar::extract_from(extractor, files)?)
}

fn random(args: &Random, common: &Common) -> Result<Grammar> {
    let mut counts = WordCounts::new();
    let mut is_empty = true;
    args.corpus.read(common, |sentence| {
        for token in sentence.tokens() {
            let word =
                split_tag(token).filter(|_| args.corpus.tagged).map_or(token, |(word, _)| word);
            counts.add(word, sentence.count());
            is_empty = false;
        }
        true
    })?;
    if is_empty {
        bail!("{}: the corpus has no words", or_stdin(&args.corpus.files)[0].display());
    }
    random_over(&counts, args.nonterminals, &args.shape, common)
}

pub(crate) fn random_over(
    counts: &WordCounts,
    nonterminals: usize,
    args: &Shape,
    common: &Common,
) -> Result<Grammar> {
    let shape = RandomGrammar::new(nonterminals).preterminals(args.preterminals).seed(common.seed);
    Ok(Grammar::random(&shape, counts, args.min_count)?)
}
