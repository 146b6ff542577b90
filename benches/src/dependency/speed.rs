//! Words per second, from CoNLL-U text to CoNLL-U text unless it says otherwise.

use anyhow::Result;
use spanwise_corpus::Input;
use spanwise_corpus::conll::{Metric, Sentence};
use spanwise_dep::{Model, Parser};

use super::udpipe::{Search, UdPipe};
use super::{SLICES, Treebank, percent, read, text};
use crate::Bench;
use crate::race::{Entry, Race, time};
use crate::table::{self, figure};

pub(super) fn slices(treebank: &Treebank) -> Vec<Vec<Sentence>> {
    treebank.unparsed().chunks(treebank.dev.len().div_ceil(SLICES)).map(<[_]>::to_vec).collect()
}

/// Enters a parser on sentences that are already read.
pub(super) fn enter(race: &mut Race<'_>, treebank: &Treebank, parser: Parser) -> Entry {
    let slices = slices(treebank);
    race.enter(slices.len(), move |slice| {
        let mut sentences = slices[slice].clone();
        time(|| {
            parser.parse_batch(&mut sentences);
            Ok(())
        })
    })
}

/// `model` was trained on `train` in so many seconds, with its tokeniser, tagger and both parsers.
pub(super) fn against_udpipe(
    bench: &Bench,
    english: &Treebank,
    train: &[Sentence],
    model: &Model,
    seconds: f64,
) -> Result<()> {
    let peer = bench.peers.then(|| UdPipe::parser(train)).transpose()?;
    let texts: Vec<String> = slices(english).iter().map(|slice| text(slice)).collect();
    let parser = Parser::builder().threads(1).build(model.clone())?;
    let mut race = Race::default();
    let ours = race.enter(texts.len(), |slice| {
        time(|| {
            let mut sentences = read(Input::from_bytes("dev", texts[slice].clone())?)?;
            parser.parse_batch(&mut sentences);
            std::hint::black_box(text(&sentences));
            Ok(())
        })
    });
    let mut rows =
        vec![("Spanwise".to_owned(), ours, english.evaluate(Parser::builder(), model)?, seconds)];
    for (peer, search) in peer.iter().flat_map(|peer| Search::BOTH.map(|search| (peer, search))) {
        let entry = peer.enter(&mut race, &texts, search);
        let scores = english.score(&peer.parse(&texts.concat(), search)?)?;
        rows.push((peer.name(search), entry, scores, peer.training_seconds()?));
    }
    let times = race.run(bench.rounds)?;
    table::begin(
        "From tagged words, trained on 1,000 English sentences, one thread",
        &["Parser", "LAS", "Words/s", "Time against Spanwise", "Training, s"],
    );
    for (name, entry, scores, seconds) in rows {
        let figures = [english.dev_words() / times[entry], times[entry] / times[ours], seconds];
        table::row(&[&[name, percent(&scores, Metric::Las)][..], &figures.map(figure)].concat());
    }
    Ok(())
}

pub(super) fn full_model(bench: &Bench, english: &Treebank, model: &Model) -> Result<()> {
    let many = format!("{} threads", bench.threads);
    table::begin(
        "The English model, words/s without reading and writing",
        &["Input", "1 thread", &many, "Speed-up"],
    );
    let builder = Parser::builder();
    for (name, builder, rounds) in [
        ("Tagged", builder.clone(), 4 * bench.rounds),
        ("Words", builder.clone().retag(true), 4 * bench.rounds),
        ("Tagged, `--exact`", builder.exact(true), bench.rounds.min(2)),
    ] {
        let mut race = Race::default();
        let mut entries = Vec::new();
        for threads in [1, bench.threads] {
            entries.push(enter(
                &mut race,
                english,
                builder.clone().threads(threads).build(model.clone())?,
            ));
        }
        let times = race.run(rounds)?;
        let [one, all] = [0, 1].map(|at| english.dev_words() / times[entries[at]]);
        table::row(&[name.into(), figure(one), figure(all), figure(all / one)]);
    }
    Ok(())
}
