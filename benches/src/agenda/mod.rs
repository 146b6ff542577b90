//! The agenda parser: against NLTK, across sentences, and the experiment of Grishman (1988).

mod experiment;
mod plot;
mod simulate;

use std::path::Path;

use anyhow::Result;
use serde_json::json;
use spanwise_agenda::{Failure, Parser, ParserBuilder};
use spanwise_corpus::tokens;
use spanwise_grammar::FeatureGrammar;

use crate::Bench;
use crate::job::{Sentence, data, lines, spaced};
use crate::peer::Peer;
use crate::race::Race;
use crate::table::{self, figure};

/// One of the large grammars of NLTK's data, with its test sentences.
pub(crate) struct Large {
    name: &'static str,
    text: String,
    pub(crate) grammar: FeatureGrammar,
    /// Without those that have unknown words, which need no chart.
    pub(crate) sentences: Vec<Sentence>,
}

impl Large {
    pub(crate) fn load(name: &'static str, folder: &Path, file: &str) -> Result<Self> {
        let text = lines(&folder.join(file))?.join("\n");
        let grammar: FeatureGrammar = text.parse()?;
        let parser = Parser::new(grammar.clone())?;
        let listed = lines(&folder.join(format!("{}_sentences.txt", name.to_lowercase())))?;
        let counted = listed
            .iter()
            .filter(|line| !line.starts_with('#'))
            .filter_map(|line| line.split_once(':'));
        let mut sentences: Vec<Sentence> =
            counted.map(|line| tokens(line.1).map(String::from).collect()).collect();
        sentences.retain(|words| !matches!(parser.parse(words), Err(Failure::UnknownWords(_))));
        sentences.sort_by_key(Vec::len);
        Ok(Self { name, text, grammar, sentences })
    }
}

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let mut grammars = Vec::new();
    if let Some(folder) = data("grammars/nltk/large_grammars") {
        for (name, file) in [
            ("ATIS", "atis.cfg"),
            ("CommandTalk", "commandtalk.cfg.gz"),
            ("Alvey", "alvey.fcfg.gz"),
        ] {
            grammars.push(Large::load(name, &folder, file)?);
        }
        across_sentences(bench, &grammars)?;
        if bench.peers {
            against_nltk(bench, &grammars)?;
        }
    } else {
        println!("\nATIS, CommandTalk and Alvey were not measured: they need SPANWISE_DATA.");
    }
    experiment::run(bench, &grammars)
}

fn across_sentences(bench: &Bench, grammars: &[Large]) -> Result<()> {
    let many = format!("{} threads", bench.threads);
    table::begin(
        "Agenda parser, sentences/s by median times",
        &[
            "Grammar",
            "Sentences",
            "1 thread",
            &many,
            "Speed-up",
            "Of separate parsers",
            "No top-down filter",
            "No left-corner filter",
        ],
    );
    for Large { name, grammar, sentences, .. } in grammars {
        let mut race = Race::default();
        let serial = Parser::builder().threads(1);
        let mut enter = |builder: ParserBuilder, corpus: &[Sentence]| {
            let parser = builder.build(grammar.clone())?;
            anyhow::Ok(race.sentences(corpus, 1, move |batch| {
                parser.map_batch(batch, drop);
                Ok(())
            }))
        };
        // Each list is repeated up to the length of a small corpus.
        let corpus: Vec<Sentence> =
            std::iter::repeat_n(sentences, 1000 / sentences.len()).flatten().cloned().collect();
        let one = enter(serial.clone(), &corpus)?;
        let many = enter(serial.clone().threads(bench.threads), &corpus)?;
        let bottom_up = enter(serial.clone().top_down(false), sentences)?;
        let unfiltered = enter(serial.clone().left_corner(false), sentences)?;
        // What the machine allows: parsers that share nothing, each with the whole corpus.
        let apart = (0..bench.threads).map(|_| serial.clone().build(grammar.clone()));
        let apart = apart.collect::<Result<Vec<Parser>, _>>()?;
        let control = race.sentences(&corpus, 1, move |batch| {
            std::thread::scope(|scope| {
                for parser in &apart[1..] {
                    scope.spawn(|| parser.map_batch(batch, drop));
                }
                apart[0].map_batch(batch, drop);
            });
            Ok(())
        });
        let times = race.run(4 * bench.rounds)?;
        let speed = |entry, corpus: &[Sentence]| corpus.len() as f64 / times.median(entry);
        let [one, many, control] = [one, many, control].map(|entry| speed(entry, &corpus));
        let [bottom_up, unfiltered] = [bottom_up, unfiltered].map(|entry| speed(entry, sentences));
        let ceiling = bench.threads as f64 * control / one;
        let figures = [one, many, many / one, ceiling, bottom_up, unfiltered].map(figure);
        table::row(&[&[name.to_string(), sentences.len().to_string()], &figures[..]].concat());
    }
    Ok(())
}

/// NLTK only builds its chart. We also extract the forest, or explain the failure.
fn against_nltk(bench: &Bench, grammars: &[Large]) -> Result<()> {
    table::begin(
        "Agenda parser against NLTK, one thread, ms per sentence",
        &["Grammar", "NLTK's fastest", "Timed", "NLTK", "Spanwise", "Speed-up"],
    );
    for Large { name, text, grammar, sentences } in grammars {
        let has_features = *name == "Alvey";
        let sentences = spaced(sentences, if has_features { 16 } else { usize::MAX });
        let trial = spaced(&sentences, if has_features { 1 } else { 6 });
        let peer = Peer::start(
            "nltk_chart.py",
            &json!({ "text": text, "has_features": has_features, "trial": trial }),
        )?;
        let peer_name = peer.name.clone();
        let parser = Parser::builder().threads(1).build(grammar.clone())?;
        let parses = |slice: &[Sentence]| {
            parser.map_batch(slice, |forest| f64::from(u8::from(forest.is_ok())))
        };
        let slices = sentences
            .chunks(sentences.len().div_ceil(4))
            .map(|slice| (json!(slice), parses(slice)));
        let mut race = Race::default();
        let theirs = peer.enter(&mut race, slices.collect());
        let ours = race.sentences(&sentences, 4, |slice| {
            parses(slice);
            Ok(())
        });
        let times = race.run(bench.rounds.min(2))?;
        let [theirs, ours] =
            [theirs, ours].map(|entry| 1e3 * times[entry] / sentences.len() as f64);
        let figures = [theirs, ours, theirs / ours].map(figure);
        table::row(
            &[
                &[name.to_string(), format!("`{peer_name}`"), sentences.len().to_string()],
                &figures[..],
            ]
            .concat(),
        );
    }
    Ok(())
}
