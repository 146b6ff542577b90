//! From raw text to CoNLL-U: scores, and speed against UDPipe's whole pipeline.

use anyhow::Result;
use spanwise_corpus::conll::{Metric, Passage, Scores, Sentence, Side, Unit};
use spanwise_dep::{Model, Parser};

use super::udpipe::{Search, UdPipe};
use super::{SLICES, Treebank, percent, text};
use crate::Bench;
use crate::race::{Race, time};
use crate::table::{self, figure};

/// The sentences' `# text` lines joined by their last tokens' spaces, with an empty line before each
/// paragraph. `None` if one has no text.
fn raw_text(sentences: &[Sentence]) -> Option<String> {
    let mut text = String::new();
    for sentence in sentences {
        if ["newpar", "newdoc"].iter().any(|name| sentence.comment(name).is_some())
            && !text.is_empty()
        {
            text = text.trim_end().to_owned() + "\n\n";
        }
        text += sentence.comment("text")?;
        text += if sentence.tokens().last()?.has_space_after { " " } else { "" };
    }
    Some(text)
}

fn parse(parser: &Parser, raw: &str) -> Vec<Sentence> {
    parser.parse_text(raw).into_iter().map(|parsed| parsed.tree).collect()
}

fn score(gold: &[Sentence], system: Vec<Sentence>) -> Result<Scores> {
    let mut passage = Passage::new();
    let mut scores = Scores::new();
    gold.iter().for_each(|sentence| passage.push(Side::Gold, sentence.clone()));
    system.into_iter().for_each(|sentence| passage.push(Side::System, sentence));
    scores.add_passage(&passage)?;
    Ok(scores)
}

fn units(scores: &Scores) -> impl Iterator<Item = String> {
    Unit::ALL.iter().map(|&unit| format!("{:.2}", 100.0 * scores.segmentation(unit)))
}

pub(super) fn accuracy(bench: &Bench, treebanks: &[Treebank], models: &[Model]) -> Result<()> {
    table::begin(
        "From raw text, development sets",
        &["Treebank", "Tokens", "Sentences", "Words", "UPOS", "Lemmas", "UAS", "LAS"],
    );
    for (treebank, model) in treebanks.iter().zip(models) {
        let Some(raw) = raw_text(&treebank.dev) else { continue };
        let parser = Parser::builder().threads(bench.threads).build(model.clone())?;
        let scores = score(&treebank.dev, parse(&parser, &raw))?;
        let mut row = Vec::from_iter([treebank.name.to_owned()].into_iter().chain(units(&scores)));
        row.extend(
            [Metric::Upos, Metric::Lemmas, Metric::Uas, Metric::Las]
                .map(|metric| percent(&scores, metric)),
        );
        if !model.has_lemmatiser() {
            row[5].clear();
        }
        table::row(&row);
    }
    Ok(())
}

/// `model` is trained on `train`.
pub(super) fn against_udpipe(
    bench: &Bench,
    english: &Treebank,
    train: &[Sentence],
    model: &Model,
) -> Result<()> {
    let raw = raw_text(&english.dev).unwrap_or_default();
    let paragraphs = Vec::from_iter(raw.split_inclusive("\n\n"));
    let slices =
        Vec::from_iter(paragraphs.chunks(paragraphs.len().div_ceil(SLICES)).map(<[_]>::concat));
    let peer = bench.peers.then(|| UdPipe::pipeline(train)).transpose()?;
    let parser = Parser::builder().threads(1).build(model.clone())?;
    let mut race = Race::default();
    let ours = race.enter(slices.len(), |slice| {
        time(|| {
            std::hint::black_box(text(&parse(&parser, &slices[slice])));
            Ok(())
        })
    });
    let mut columns =
        vec![("Spanwise".to_owned(), ours, score(&english.dev, parse(&parser, &raw))?)];
    for (peer, search) in peer.iter().flat_map(|peer| Search::BOTH.map(|search| (peer, search))) {
        let entry = peer.enter(&mut race, &slices, search);
        columns.push((peer.name(search), entry, score(&english.dev, peer.parse(&raw, search)?)?));
    }
    let times = race.run(bench.rounds)?;

    let names =
        Vec::from_iter([""].into_iter().chain(columns.iter().map(|(name, ..)| name.as_str())));
    table::begin("From raw text to CoNLL-U, trained on the same sentences, one thread", &names);
    let metrics = || Metric::ALL.iter().filter(|&&metric| metric != Metric::FullLas);
    let rows = Unit::ALL.iter().map(Unit::to_string).chain(metrics().map(Metric::to_string));
    let rows = rows.chain(["Words/s", "Time against Spanwise"].map(String::from));
    let mut rows = Vec::from_iter(rows.map(|name| vec![name]));
    for (_, entry, scores) in &columns {
        let speeds = [english.dev_words() / times[*entry], times[*entry] / times[ours]].map(figure);
        let cells =
            units(scores).chain(metrics().map(|&metric| percent(scores, metric))).chain(speeds);
        rows.iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell));
    }
    rows.iter().for_each(|row| table::row(row));
    if let Some(peer) = &peer {
        println!("\nIts pipeline took {} CPU seconds to train.", figure(peer.training_seconds()?));
    }
    Ok(())
}
