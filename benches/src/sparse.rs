//! Sparse grammars: a treebank's and Berkeley's, against a rule loop and NLTK.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};
use spanwise_cpu::tolerance;
use spanwise_engine::{Inside, Viterbi};
use spanwise_grammar::sparse::SparseRules;
use spanwise_grammar::{Child, Extractor, Grammar, ReadOptions, Word};
use spanwise_pcfg::Parser;

use crate::Bench;
use crate::dense::parser;
use crate::job::{Sentence, data, sentences_of, spaced, trees};
use crate::peer::{self, Peer};
use crate::race::{Entry, Race, time};
use crate::rule_loop::RuleLoop;
use crate::table::{self, figure};

const TIMED: usize = 96;
const SLICES: usize = 8;

/// NLTK needs many seconds for a sentence, so it gets this many short ones, and one round.
const NLTK_TIMED: usize = 24;
const NLTK_MAX_LENGTH: usize = 12;

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let paths =
        ["trees/craft/craft-train.mrg.gz", "trees/craft/craft-dev.mrg.gz", "grammars/berkeley"]
            .map(data);
    let [Some(train), Some(dev), Some(berkeley)] = paths else {
        println!("\nSparse grammars were not measured: they need SPANWISE_DATA.");
        return Ok(());
    };
    let mut extractor = Extractor::new();
    trees(&train)?.iter().try_for_each(|tree| extractor.add(tree))?;
    let folder = tempfile::tempdir()?;
    let craft = folder.path().join("craft.pcfg");
    extractor.build()?.save(&craft)?;
    let sentences = sentences_of(&dev)?;

    let files = [
        ("CRAFT", craft),
        ("Berkeley `wsj_0`", berkeley.join("wsj_0")),
        ("Berkeley `wsj_1`", berkeley.join("wsj_1")),
    ];
    let grammars = load_times(bench, &files, folder.path())?;
    let threads = format!("{} threads", bench.threads);
    table::begin(
        "Sparse grammars, sentences/s",
        &["Grammar", "Rule loop", "Skipping", "`sparse`", "Over skipping", &threads],
    );
    for ((name, _), grammar) in files.iter().zip(&grammars) {
        against_rule_loop(bench, name, grammar, &spaced(&sentences, TIMED))?;
    }
    if bench.peers {
        let short = sentences.partition_point(|sentence| sentence.len() <= NLTK_MAX_LENGTH);
        against_nltk(files[0].0, &grammars[0], &spaced(&sentences[..short], NLTK_TIMED))?;
    }
    Ok(())
}

fn load_times(
    bench: &Bench,
    files: &[(&str, PathBuf)],
    folder: &Path,
) -> Result<Vec<Arc<Grammar>>> {
    let columns = [
        "Grammar",
        "Binary rules",
        "All rules",
        "Text",
        "Compiled",
        "Compiled / text",
        "Making the parser",
    ];
    table::begin("Loading, ms", &columns);
    let load = |path: &Path| Ok::<_, anyhow::Error>(ReadOptions::new().load(path)?.grammar);
    let compiled = folder.join("compiled.swg");
    let mut grammars = Vec::new();
    for (name, text) in files {
        let grammar = Arc::new(load(text)?);
        grammar.save(&compiled)?;
        let mut race = Race::default();
        let [text, compiled] =
            [text, &compiled].map(|path| race.enter(1, move |_| time(|| load(path).map(drop))));
        let build = race.enter(1, |_| {
            time(|| parser(&grammar, "auto", 1).map(|parser| drop(parser.parse(&["the"]))))
        });
        let times = race.run(2 * bench.rounds)?;
        let binary = grammar.rules().filter(|rule| rule.children().len() == 2).count();
        let [text, compiled, build] = [text, compiled, build].map(|entry| 1e3 * times[entry]);
        let sizes = [name.to_string(), binary.to_string(), grammar.rules().len().to_string()];
        table::row(&[&sizes[..], &[text, compiled, compiled / text, build].map(figure)].concat());
        grammars.push(grammar);
    }
    Ok(grammars)
}

/// Log probabilities, of sentences or of their best trees; −∞ where there is none.
fn scores(parser: &Parser, sentences: &[Sentence], sum: bool) -> Vec<f64> {
    let results = if sum {
        parser.score_batch(sentences)
    } else {
        parser.parse_batch(sentences).into_iter().map(|parse| Ok(parse?.log_probability)).collect()
    };
    results.into_iter().map(|score| score.unwrap_or(f64::NEG_INFINITY)).collect()
}

fn enter(
    race: &mut Race<'_>,
    parser: Parser,
    sentences: &[Sentence],
    slices: usize,
    sum: bool,
) -> Entry {
    race.sentences(sentences, slices, move |batch| {
        std::hint::black_box(scores(&parser, batch, sum));
        Ok(())
    })
}

fn against_rule_loop(
    bench: &Bench,
    name: &str,
    grammar: &Arc<Grammar>,
    sentences: &[Sentence],
) -> Result<()> {
    let rule_loop = RuleLoop::new(SparseRules::new(grammar)?);
    for (task, sum) in [("Viterbi", false), ("inside", true)] {
        let baseline = |sentence: &Sentence, skips: bool, chart: &mut Vec<f64>| {
            let words = sentence.iter().enumerate().map(|(at, token)| grammar.word_for(token, at));
            let words: Vec<Word> = words.collect::<Option<_>>().context("an unknown word")?;
            anyhow::Ok(if sum {
                rule_loop.score::<Inside>(&words, skips, chart)
            } else {
                rule_loop.score::<Viterbi>(&words, skips, chart)
            })
        };
        let checked = spaced(sentences, 16);
        for (sentence, ours) in
            checked.iter().zip(scores(&parser(grammar, "auto", 1)?, &checked, sum))
        {
            let theirs = baseline(sentence, true, &mut Vec::new())?;
            ensure!(
                ours == theirs || (ours - theirs).abs() <= tolerance(theirs),
                "the rule loop gives {theirs}, not {ours}"
            );
        }
        let mut race = Race::default();
        let [plain, skipping] = [false, true].map(|skips| {
            let mut chart = Vec::new();
            race.sentences(sentences, SLICES, move |batch| {
                batch
                    .iter()
                    .try_for_each(|sentence| baseline(sentence, skips, &mut chart).map(drop))
            })
        });
        let ours = enter(&mut race, parser(grammar, "auto", 1)?, sentences, SLICES, sum);
        let threaded = enter(&mut race, parser(grammar, "auto", bench.threads)?, sentences, 2, sum);
        let times = race.run(bench.rounds.div_ceil(2))?;
        let [plain, skipping, ours, threaded] =
            [plain, skipping, ours, threaded].map(|entry| sentences.len() as f64 / times[entry]);
        let figures = [plain, skipping, ours, ours / skipping, threaded].map(figure);
        table::row(&[&[format!("{name}, {task}")], &figures[..]].concat());
    }
    Ok(())
}

/// NLTK gets only the rules for these sentences' words, which spares it a walk over the lexicon at
/// every span.
fn against_nltk(name: &str, grammar: &Arc<Grammar>, sentences: &[Sentence]) -> Result<()> {
    let used: Vec<Word> = sentences
        .iter()
        .flat_map(|sentence| {
            sentence.iter().enumerate().filter_map(|(at, token)| grammar.word_for(token, at))
        })
        .collect();
    let child = |child| match child {
        Child::Symbol(symbol) => Some(json!(grammar.symbol_name(symbol))),
        Child::Word(word) => used.contains(&word).then(|| json!(word.index())),
    };
    let rules: Value = grammar
        .rules()
        .filter_map(|rule| {
            Some(json!([
                grammar.symbol_name(rule.parent()),
                rule.children().map(child).collect::<Option<Value>>()?,
                rule.weight()
            ]))
        })
        .collect();
    let peer = Peer::start(
        "nltk_viterbi.py",
        &json!({ "start": grammar.symbol_name(grammar.start()), "rules": rules }),
    )?;
    let peer_name = peer.name.clone();
    let ours = parser(grammar, "auto", 1)?;
    let slices = sentences
        .chunks(1)
        .map(|slice| (peer::word_numbers(grammar, slice), scores(&ours, slice, false)));
    let mut race = Race::default();
    let theirs = peer.enter(&mut race, slices.collect());
    let ours = enter(&mut race, ours, sentences, sentences.len(), false);
    let times = race.run(1)?;
    table::begin(
        &format!(
            "Viterbi on {} sentences of up to {NLTK_MAX_LENGTH} words, sentences/s",
            sentences.len()
        ),
        &["Grammar", "Peer", "Its speed", "`sparse`", "Speed-up"],
    );
    let [theirs, ours] = [theirs, ours].map(|entry| sentences.len() as f64 / times[entry]);
    table::row(&[name.into(), peer_name, figure(theirs), figure(ours), figure(ours / theirs)]);
    Ok(())
}
